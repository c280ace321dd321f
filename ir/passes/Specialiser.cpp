#include "ir/passes/Specialiser.h"

#include "ir/batching/Lookups.h"
#include "ir/batching/Probes.h"
#include "ir/core/Walk.h"
#include "ir/text/Text.h"
#include "ir/vectorise/Vectorise.h"
#include "runtime/support/CompileTime.h"
#include "runtime/support/Stack.h"

namespace tutti::ir {

/// Beyond this many copies of one procedure, further callers share one that takes anything.
constexpr size_t mostCopies = 12;

Function failingFunction(std::string name, size_t parameters, const Error &error) {
  Function function{.name = std::move(name)};
  for (size_t i = 0; i < parameters; ++i)
    function.parameters.push_back(function.addVariable("unused"));
  function.blocks.push_back({.name = "entry", .terminator = {makeFailure(error)}});
  return function;
}

Status Specialiser::optimise(Function &function) {
  CompileTimer timer(CompileStage::Plan);
  TRY(ir::optimise(function, context, options));
  return std::exchange(firstFailure, {});
}

static bool takes(const Function &copy, const std::vector<TypeSet> &arguments, bool exactly) {
  return std::ranges::equal(copy.parameters, arguments, [&](VarId parameter, TypeSet given) {
    return exactly ? given == copy.typeOf(parameter) : given.isWithin(copy.typeOf(parameter));
  });
}

Specialiser::Procedure &Specialiser::procedureFor(const Callee &callee, size_t arguments) {
  auto [entry, isNew] = procedures.try_emplace({callee.procedure, callee.name});
  if (!isNew)
    return entry->second;
  Function &generic = entry->second.generic;
  if (callee.form >= CallForm::Probe) {
    Callee plain{callee.name.substr(0, callee.name.rfind('.')), callee.procedure};
    generic = probeOfProcedure(procedureFor(plain, arguments).generic, context);
  } else {
    generic = source(callee, arguments);
    numberLookups(generic, context.statistics);
  }
  return entry->second;
}

const Function &Specialiser::genericOf(const Expr &call) {
  return procedureFor(*call.callee, call.operands.size()).generic;
}

Callee Specialiser::adopt(Function function) {
  auto [entry, isNew] =
      adopted.try_emplace(fmt::format("{} {}", function.procedure, print(function)));
  if (isNew) {
    entry->second = function.name;
    for (size_t number = 2; procedures.contains({0, entry->second}); ++number)
      entry->second = fmt::format("{}.{}", function.name, number);
    function.name = entry->second;
    procedures[{0, entry->second}].generic = std::move(function);
  }
  return {entry->second, 0, CallForm::Probe};
}

void Specialiser::finish(Function &copy) {
  unfinished.push_back(&copy);
  if (Status optimised = ir::optimise(copy, context, options); !optimised && firstFailure)
    firstFailure = optimised;
  unfinished.pop_back();
}

const Function &Specialiser::specialiseForBatch(const Callee &callee, size_t arguments) {
  Procedure &procedure = procedureFor(callee, arguments);
  if (!procedure.forBatch)
    finish(procedure.forBatch.emplace(vectorise(procedure.generic)));
  return *procedure.forBatch;
}

const Function &Specialiser::specialise(const Callee &callee, std::vector<TypeSet> arguments) {
  CompileTimer timer(CompileStage::Plan);
  Procedure &procedure = procedureFor(callee, arguments.size());
  if (procedure.copies.size() >= mostCopies)
    for (TypeSet &type : arguments)
      type = type == Kind::Reference ? type : TypeSet::any();
  for (const Function &copy : procedure.copies)
    if (takes(copy, arguments, true))
      return copy;
  for (const Function &copy : procedure.copies)
    if (!unfinished.empty() && &copy == unfinished.back() && takes(copy, arguments, false))
      return copy;

  Function &copy = procedure.copies.emplace_back(procedure.generic);
  if (stackIsLow())
    copy = failingFunction(callee.name, arguments.size(),
                           makeError(sqlstate::tooDeep, "procedures call each other too deeply"));
  for (size_t i = 0; i < arguments.size() && i < copy.parameters.size(); ++i)
    copy.variables[copy.parameters[i]].type = arguments[i];
  finish(copy);
  return copy;
}

TypeSet Specialiser::resultSeenBy(const Function &caller, const Function &callee) const {
  return &caller != &callee && std::ranges::count(unfinished, &callee) ? TypeSet::any()
                                                                       : callee.result;
}

std::vector<const Function *> reachableFrom(const Function &function) {
  std::vector<const Function *> reached{&function};
  for (size_t i = 0; i < reached.size(); ++i) {
    walkExprs(*reached[i], [&](const Expr &expr) {
      const Function *callee = !expr.callee            ? nullptr
                               : expr.callee->forBatch ? expr.callee->forBatch
                                                       : expr.callee->specialisation;
      if (callee && !std::ranges::count(reached, callee))
        reached.push_back(callee);
    });
  }
  return reached;
}

} // namespace tutti::ir
