#include "tools/driver/Execution.h"

#include "codegen/engine/Fragment.h"
#include "frontend/bind/Binder.h"
#include "frontend/define/Define.h"
#include "ir/core/Literals.h"
#include "ir/core/Walk.h"
#include "ir/explain/PlanText.h"
#include "ir/text/Text.h"
#include "runtime/exec/ResultCapture.h"
#include "runtime/support/CompileTime.h"
#include "runtime/support/Text.h"
#include "tools/driver/CodeCache.h"

#include <algorithm>

namespace tutti {

bool isRoutine(const ast::Statement &statement) {
  return statement.as<ast::Query *>() || statement.as<ast::Change>() ||
         statement.as<ast::Evaluate>() || statement.as<ast::Lock>();
}

Status Execution::run(const ast::Statement &statement) {
  if (given && given->values.size() != statement.parameters)
    return makeError(sqlstate::wrongArgumentCount, "the statement takes {}, not {}",
                     counted(statement.parameters, "parameter"), given->values.size());
  if (isRoutine(statement))
    return connection.goal != Goal::Run ? compileAndRun(statement)
           : given                      ? runForClient(statement)
                                        : runFromCache(statement);
  if (const auto *request = statement.as<ast::Explain>())
    return connection.goal == Goal::Run ? explainInSql(*request) : run(*request->statement);
  if (const auto *procedure = statement.as<ast::CreateProcedure>();
      procedure && procedure->remoteName)
    return mayAttach(statement.range) ? attachProcedure(statement) : Status();
  if (const auto *alteration = statement.as<ast::AlterTable>();
      alteration && alteration->action == ast::AlterTable::Refresh)
    return mayAttach(alteration->table->range) ? refresh(*alteration->table) : Status();
  if (const auto *transfer = statement.as<ast::Copy>())
    return copy(*transfer, statement.range);
  if (const auto *attachment = statement.as<ast::Attach>())
    return mayAttach(attachment->source.range) ? attach(*attachment) : Status();
  if (const auto *backup = statement.as<ast::Backup>())
    return holds(Privilege::Backup, statement.range) && connection.goal == Goal::Run
               ? transaction.store.backUp(backup->directory.text)
               : Status();
  if (statement.as<ast::Checkpoint>()) // Every commit is on the disk already.
    return {};
  return define(statement);
}

Status Execution::runRoutine(const ast::Statement &statement, codegen::Routine &routine,
                             std::span<const Value> literals) {
  Value returned = TRY(codegen::run(routine, context, literals));
  if (statement.as<ast::Evaluate>())
    outcome.returned = std::move(returned);
  else if (statement.as<ast::Change>())
    outcome.rowCount = context.rowCount;
  return {};
}

std::string Execution::keyOfText(std::string_view prefix, const ast::Statement &statement) const {
  const StoredText &source = diagnostics.source;
  std::string key = fmt::format("{}{} {:d}{}{}{}{}", prefix, source.author, source.cEscapes,
                                source.qualifier, '\0', source.text, '\0');
  // Which arguments of a call were placeholders does not show in the text.
  if (const auto *call = statement.as<ast::Evaluate>(); call && given)
    for (const ast::Expr *argument : call->value->operands)
      key += fmt::format("{},", argument->range.begin);
  return key;
}

/// A statement that comes again finds its plan, and the native code that it has earned: by its
/// text, or else by its IR once the literals are parameters.
Result<Execution::Plan> Execution::findPlan(const ast::Statement &statement) {
  constexpr size_t longestKept = 16'384;
  const StoredText &source = diagnostics.source;
  std::span<const Value> parameters = given ? given->values : std::span<const Value>();
  Plan plan{TRY(connection.currentCode())};
  std::string key;
  if (source.text.size() <= longestKept) {
    key = keyOfText(given ? "client" : "text", statement);
    for (const Value &parameter : parameters)
      key += static_cast<char>(parameter.kind());
    if (plan.compiled = plan.code->findStatement(key); plan.compiled)
      return plan;
  }

  CompileTimer timer(CompileStage::Plan);
  const Catalog &catalog = *plan.code->catalog;
  uint64_t policiesBefore = connection.policiesAsked;
  ClientStatement bound =
      given ? bindForClient(statement, catalog, diagnostics, &connection)
            : ClientStatement{bindStatement(statement, catalog, diagnostics, false, &connection)};
  if (diagnostics.hasErrors())
    return plan;
  ir::Function &function = bound.function;
  for (size_t i = 0; i < parameters.size(); ++i)
    function.variables[function.parameters[i]].type = parameters[i].kind();
  if (parameters.empty() && !key.empty() && !bound.call)
    plan.literals = liftLiterals(function);
  plan.offsets = offsetsIn(function);
  // A policy may answer the same text otherwise next time.
  bool goesByShape =
      !key.empty() && (!plan.literals.empty() || connection.policiesAsked != policiesBefore);
  if (goesByShape)
    plan.compiled = plan.code->findStatement(
        key = fmt::format("shape{} {:d}{}", source.author, given != nullptr, print(function)));
  if (!plan.compiled) {
    plan.compiled = std::make_shared<CompiledStatement>();
    plan.compiled->function = std::move(function);
    plan.compiled->offsets = plan.offsets;
    plan.compiled->call = std::move(bound.call);
    TRY(plan.code->addStatement(key, plan.compiled));
  }
  refineColumns(bound.columns, plan.compiled->function);
  (goesByShape ? plan.columns : plan.compiled->columns) = std::move(bound.columns);
  return plan;
}

Status Execution::runPlan(const ast::Statement &statement, const Plan &plan,
                          std::span<const Value> arguments) {
  Status status = runRoutine(statement, *plan.compiled->routine, arguments);
  // The code has the places of the text that it was compiled from.
  const std::vector<uint32_t> &theirs = plan.compiled->offsets;
  for (TraceFrame &frame : status ? std::span<TraceFrame>() : status.error().trace)
    if (size_t place = std::ranges::find(theirs, frame.offset) - theirs.begin();
        frame.procedure == 0 && place < plan.offsets.size())
      frame.offset = plan.offsets[place];
  return status;
}

Status Execution::runFromCache(const ast::Statement &statement) {
  Plan plan = TRY(findPlan(statement));
  return plan.compiled ? runPlan(statement, plan, plan.literals) : Status();
}

/// For code that runs just once, a client's values become constants.
ir::Function Execution::bindWithValues(const ast::Statement &statement, const Catalog &catalog,
                                       bool needsNoValues) {
  bool hasValues = given && !given->values.empty();
  ir::Function function =
      bindStatement(statement, catalog, diagnostics, hasValues || needsNoValues, &connection);
  if (!hasValues || diagnostics.hasErrors())
    return function;
  ir::VarList parameters = std::exchange(function.parameters, {});
  walkExprs(function, [&](ir::Expr &expr) {
    if (size_t at = std::ranges::find(parameters, expr.variable) - parameters.begin();
        expr.is(ir::ExprKind::Variable) && at < parameters.size())
      expr = ir::constant(given->values[at]);
  });
  return function;
}

Status Execution::compileAndRun(const ast::Statement &statement) {
  std::shared_ptr<CodeCache> held = TRY(connection.currentCode());
  CodeCache &code = *held;
  ir::Function function = bindWithValues(statement, *code.catalog, false);
  if (diagnostics.hasErrors() || connection.goal == Goal::Check)
    return {};
  if (connection.goal == Goal::Ir) {
    outcome.listing = print(function);
    return {};
  }
  TRY(code.specialiser.optimise(function));

  if (touchesRows()) {
    for (auto &[rel, count] : code.rowCounts)
      count = {};
    codegen::Routine routine(code.engine, function);
    TRY(runRoutine(statement, routine));
  }
  return show(function, code, touchesRows());
}

/// With ANALYZE the statement runs for real, in code of its own that counts.
Status Execution::explainInSql(const ast::Explain &request) {
  CodeCache code(connection.database, context, TRY(transaction.catalog()), connection.statistics,
                 request.analyses);
  ir::Function function = bindWithValues(*request.statement, *code.catalog, !request.analyses);
  if (diagnostics.hasErrors() || !mayExplain(function, code, request.statement->range))
    return {};
  TRY(code.specialiser.optimise(function));
  if (request.analyses) {
    ResultCapture nobodyListens(context);
    codegen::Routine routine(code.engine, function);
    TRY(codegen::run(routine, context));
  }
  static const std::vector<std::string> columns{"REPORT"};
  context.beginResult(columns);
  for (const ir::PlanNode &plan :
       explain(function, connection.statistics, request.analyses ? &code.rowCounts : nullptr))
    for (const std::string &line :
         linesOf(plan, [](ir::PlanPart, const std::string &text) { return text; }))
      TRY(context.results->addRow({{Value::string(line)}}));
  context.endResult();
  return {};
}

Status Execution::show(const ir::Function &function, CodeCache &code, bool hasRun) {
  Goal goal = connection.goal;
  if (goal == Goal::Plan || goal == Goal::AnalysedPlan) {
    std::ranges::move(explain(function, connection.statistics, hasRun ? &code.rowCounts : nullptr),
                      std::back_inserter(outcome.plans));
  } else if (goal == Goal::OptimisedIr) {
    outcome.listing += print(reachableFrom(function));
  } else if (goal != Goal::Run) {
    codegen::Routine statement(code.engine, function);
    codegen::CompileUnit unit = (function.procedure ? code.engine.routineFor(function) : statement)
                                    .unitFrom(std::nullopt, SIZE_MAX);
    std::vector units{unit};
    for (const codegen::CompileUnit::Member &member : unit.functions)
      for (const auto &fragment : member.routine->fragments())
        units.push_back(fragment->unit());
    using enum codegen::Jit::Listing;
    for (const codegen::CompileUnit &each : units) {
      if (goal != Goal::LowIr)
        outcome.listing += TRY(code.engine.jit.list(each, goal == Goal::Llvm ? Llvm : Assembly));
      for (size_t i = 0; goal == Goal::LowIr && i < each.functions.size(); ++i)
        outcome.listing += print(*each.functions[i].code);
    }
  }
  return {};
}

/// As it is compiled for arguments of the declared types.
Status Execution::showProcedure(ObjectId id) {
  std::shared_ptr<CodeCache> held = TRY(connection.currentCode());
  CodeCache &code = *held;
  ProcedurePtr procedure = code.catalog->get<Procedure>(id);
  ir::Callee callee{procedure->name.toString(), id};
  std::vector<TypeSet> arguments;
  for (const Parameter &parameter : procedure->parameters)
    arguments.push_back(parameter.mode != ParameterMode::In ? Kind::Reference
                        : parameter.type.kind()             ? parameter.type.values()
                                                            : TypeSet::any());
  if (procedure->kind == ProcedureKind::Aggregate)
    arguments = {Kind::Vector};
  if (TablePtr table = code.catalog->get<Table>(procedure->owner);
      procedure->kind == ProcedureKind::Trigger)
    arguments.assign(
        (table ? table->columns : code.catalog->get<View>(procedure->owner)->columns).size() *
            (procedure->trigger.event == TriggerEvent::Update ? 2 : 1),
        TypeSet::any());
  if (connection.goal != Goal::Ir)
    return show(code.specialiser.specialise(callee, arguments), code, false);
  outcome.listing += print(code.bindCallee(callee, arguments.size()));
  return {};
}

Status Execution::fill(const ast::CreateTable &table, SourceRange range) {
  ast::TableRef target{.range = table.name->range, .path = table.name};
  return compileAndRun({range, ast::Change{.target = &target, .source = table.query}});
}

Status Execution::define(const ast::Statement &statement) {
  Catalog &catalog = *TRY(transaction.changeCatalog());
  ObjectId firstNew = catalog.nextId;
  Defined defined = tutti::define(statement, catalog, diagnostics);
  if (diagnostics.hasErrors())
    return {};
  // An id that was rolled back is given out again, but a count is never rolled back.
  for (ObjectId id = firstNew; id < catalog.nextId; ++id)
    TRY(transaction.store.sequences.update(identitySequence(id), [](std::optional<int64_t> &next) {
      next.reset();
      return Status();
    }));

  if (defined.changedTable && touchesRows()) {
    TRY(connection.currentCode());
    Status redefined = redefineTable(context, catalog, *defined.changedTable);
    connection.code.reset(); // The catalog has changed beneath it.
    return redefined;
  }
  if (const auto *table = statement.as<ast::CreateTable>();
      table && defined.object && table->query && table->withData)
    return fill(*table, statement.range);
  bool isModule = statement.as<ast::CreateModule>();
  if (touchesRows() || (!statement.as<ast::CreateProcedure>() && !isModule))
    return {};
  if (connection.goal == Goal::Check) {
    std::erase(connection.definedProcedures, defined.object);
    connection.definedProcedures.push_back(defined.object);
    return {};
  }
  if (!isModule)
    return showProcedure(defined.object);
  for (const ProcedurePtr &member : catalog.partsOf(defined.object))
    TRY(showProcedure(member->id));
  return {};
}

} // namespace tutti
