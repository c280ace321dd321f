// probe-calls: has a query fetch, for many rows at once, what its functions will look up.
//
//   map y = (call @f %x) (R)   =>   map y = (call @f %x) (map (call @probe as queued %x) (R))
//
// The new Map collects its input, and runs the probes (see runtime/exec/Lookahead.h) for the next
// rows before it passes them on. The calls stay where they are, so the functions may have any
// shape, and any effects. It is not done beneath a limit, which may want only the first rows; above
// something with effects, which would then come earlier; or if the query waits, or runs unknown
// code.
#include "ir/analysis/Facts.h"
#include "ir/batching/Effects.h"
#include "ir/batching/Probes.h"
#include "ir/passes/Specialiser.h"

namespace tutti::ir {

namespace {

/// An operator's expressions, as the statements of a procedure.
class Outline {
public:
  explicit Outline(const Function &origin) : origin(origin) {
    procedure.name = origin.name.empty() ? "row" : origin.name + ".row";
    procedure.addBlock("entry");
    procedure.blocks[procedure.addBlock("rejected")].terminator = {integer(0)};
  }

  void addCondition(const Expr &condition) {
    if (!canTake(condition))
      return;
    BlockId next = procedure.addBlock("passed");
    procedure.blocks[current].terminator = {take(condition), {{next}, {1}}};
    current = next;
  }

  void addValue(const Expr &value, VarId column) {
    if (!canTake(value))
      return missing.insert(column);
    Expr taken = take(value);
    VarId cell = renamed[column] = procedure.addCell(origin.variables[column].name);
    procedure.blocks[current].instructions.push_back({noVariable, store(cell, std::move(taken))});
  }

  Expr finish(PassContext &context) {
    procedure.blocks[current].terminator = {std::nullopt, {{1}}};
    Expr call = makeExpr(ExprKind::Call, std::move(arguments));
    call.callee = context.specialiser->adopt(probeOfProcedure(std::move(procedure), context));
    call.callee->form = CallForm::Queued;
    return call;
  }

private:
  bool canTake(const Expr &expr) const {
    return !containsQuery(expr) && !writesCells(expr) && !freeVariables(expr).intersects(missing);
  }

  Expr take(const Expr &expr) {
    VarSet used = freeVariables(expr);
    walkExprs(expr, [&](const Expr &part) {
      if (!used.contains(part.variable) || renamed.contains(part.variable))
        return;
      const std::string &name = origin.variables[part.variable].name;
      VarId parameter = procedure.parameters.emplace_back(procedure.addVariable(name));
      VarId cell = renamed[part.variable] = procedure.addCell(name);
      procedure.blocks[0].instructions.push_back({noVariable, store(cell, variable(parameter))});
      arguments.push_back(part);
    });
    Expr copy = copyInto(procedure, expr, origin, renamed);
    walkExprs(copy, [&](Expr &part) {
      if (part.is(ExprKind::Variable) && std::ranges::count(procedure.cells, part.variable))
        part.kind = ExprKind::Load;
    });
    return copy;
  }

  const Function &origin;
  Function procedure;
  BlockId current = 0;
  ExprList arguments;
  std::map<VarId, VarId> renamed;
  VarSet missing;
};

class CallProber {
public:
  CallProber(Function &function, PassContext &context) : function(function), context(context) {}

  void rewrite(Rel &rel, bool mayStopEarly) {
    if (rel.as<Remote>())
      return;
    limitBeforeCalls(rel);
    mayStopEarly = !readsAllInput(rel) && (mayStopEarly || rel.as<Limit>());
    for (Rel &input : rel.inputs)
      rewrite(input, mayStopEarly);
    if (mayStopEarly || !isWorthProbing(rel))
      return;
    Outline outline(function);
    if (const auto *map = rel.as<Map>())
      for (const Binding &binding : map->bindings)
        outline.addValue(binding.value, binding.variable);
    else if (const auto *group = rel.as<Aggregate>())
      for (const AggregateCall &call : group->calls)
        outline.addValue(call.argument, call.result);
    else
      forEachExpr(rel, [&](const Expr &condition) { outline.addCondition(condition); });
    rel.inputs[0] =
        mapped(std::move(rel.inputs[0]),
               {{function.addVariable("probed", Kind::Integer), outline.finish(context)}});
  }

private:
  /// A limit without an offset lets the same rows reach the calls from either side.
  void limitBeforeCalls(Rel &rel) {
    const auto *limit = rel.as<Limit>();
    if (!limit || !limit->partition.empty() || !sameExpr(limit->offset, integer(0)) ||
        sameExpr(limit->count, integer(1)) || !rel.inputs[0].as<Map>() ||
        !isWorthProbing(rel.inputs[0]))
      return;
    std::swap(rel.op, rel.inputs[0].op);
  }

  bool isWorthProbing(const Rel &rel) {
    if ((!rel.as<Map>() && !rel.as<Filter>() && !rel.as<Aggregate>()) || isOneRow(rel.inputs[0]))
      return false;
    EffectFinder own(context);
    bool isPlain = true;
    forEachExpr(rel, [&](const Expr &expr) {
      isPlain &= !expr.callee || expr.callee->form < CallForm::Batched;
      if (!containsQuery(expr))
        own.add(expr, function);
    });
    auto isChanged = [&](const TablePtr &table) {
      return containsTable(own.effects.changed, *table);
    };
    if (!isPlain || !own.effects.unbounded.empty() ||
        std::ranges::all_of(own.effects.lookedUp, isChanged))
      return false;
    EffectFinder beneath(context);
    walkRels(rel.inputs[0], [&](const Rel &input) {
      isPlain &= !input.as<Modify>();
      forEachExpr(input, [&](const Expr &expr) { beneath.add(expr, function); });
    });
    return isPlain && beneath.effects.irreversible.empty() && beneath.effects.changed.empty() &&
           ((own.effects.irreversible.empty() && own.effects.changed.empty()) ||
            !factsOf(rel.inputs[0], function).isVolatile);
  }

  Function &function;
  PassContext &context;
};

} // namespace

void probeCalls(Function &function, PassContext &context) {
  if (!context.specialiser || function.isProbe)
    return;
  walkQueries(function, [&](Query &query) {
    CallProber(function, context)
        .rewrite(query.root, query.mode == QueryMode::Exists || query.mode == QueryMode::Any);
  });
}

} // namespace tutti::ir
