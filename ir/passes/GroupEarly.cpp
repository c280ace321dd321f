// group-early: groups the right side of a join by its keys first, if that leaves few rows to hash.
//
//   aggregate [L.g] count R.x (join L.k = R.k (L, R))
//     =>   aggregate [L.g] sum n (join L.k = R.k (L, aggregate [R.k] n = count R.x (R)))
//
// The join is inner or left, and on keys alone. Each aggregate is a count, minimum, maximum or
// exact sum of a right column, without DISTINCT, and the groups are by left columns.
#include "ir/analysis/Estimates.h"
#include "ir/analysis/Facts.h"
#include "ir/analysis/JoinKeys.h"
#include "ir/passes/Pass.h"
#include "ir/remote/Absorb.h"

namespace tutti::ir {

static bool hasParts(const AggregateCall &call, const VarSet &right, const Function &function) {
  Accumulation how = call.function->accumulation;
  return !call.isDistinct && how <= Accumulation::Maximum && call.argument.is(ExprKind::Variable) &&
         right.contains(call.argument.variable) &&
         (how != Accumulation::Sum ||
          typeOf(call.argument, function).isWithin({Kind::Null, Kind::Integer, Kind::Decimal}));
}

/// Nothing unless the join uses the right side only by columns that it matches.
static std::optional<VarList> rightKeysOf(const Rel &rel, const Function &function) {
  const auto *join = rel.as<Join>();
  if (!join || join->isDependent || (join->kind != JoinKind::Left && join->kind != JoinKind::Inner))
    return std::nullopt;
  JoinKeys found = findJoinKeys(rel, function);
  VarSet keys;
  for (JoinKey key : found.keys) {
    if (!key.right->is(ExprKind::Variable) || !typeOf(*key.right, function).notNull().onlyKind())
      return std::nullopt;
    keys.insert(key.right->variable);
  }
  return keys.empty() || !found.residual.empty() ? std::nullopt : std::optional(keys.list());
}

static void groupBeneath(Rel &rel, Function &function, Estimator &estimator) {
  constexpr double manyRows = 10'000, leastShrinking = 4;
  auto *group = rel.as<Aggregate>();
  std::optional<VarList> keys =
      group && !group->calls.empty() ? rightKeysOf(rel.inputs[0], function) : std::nullopt;
  if (!keys)
    return;
  Rel &right = rel.inputs[0].inputs[1];
  VarSet columns(outputsOf(right));
  if (columns.intersects(VarSet(group->keys)) || factsOf(rel, function).isVolatile ||
      !std::ranges::all_of(group->calls, [&](const AggregateCall &call) {
        return hasParts(call, columns, function);
      }))
    return;
  Aggregate partial{*keys};
  double rows = estimator.rowsOf(right);
  // Where most right rows find no match, the join drops them more cheaply.
  if (rows < manyRows || estimator.rowsOf(Rel(partial), {&rows, 1}) * leastShrinking > rows ||
      estimator.rowsOf(rel.inputs[0]) * 2 < rows)
    return;

  std::vector<Binding> counts;
  for (AggregateCall &call : group->calls) {
    VarId part = function.addVariable(function.variables[call.result].name,
                                      function.typeOf(call.result).orNull());
    partial.calls.push_back(
        {part, call.function, false, std::exchange(call.argument, variable(part))});
    if (call.function->accumulation != Accumulation::Count)
      continue;
    call.function = findAggregate("sum");
    VarId total = function.addVariableLike(part);
    counts.push_back({std::exchange(call.result, total),
                      makeExpr(ExprKind::Coalesce, listOf(variable(total), integer(0)))});
  }
  right = Rel(std::move(partial), std::move(right));
  rel = mapped(std::move(rel), std::move(counts));
}

void groupEarly(Function &function, PassContext &context) {
  if (readsSources(function)) // There, send-partials does this.
    return;
  Estimator estimator(context.statistics);
  walkQueries(function, [&](Query &query) {
    walkRels(query.root, [&](Rel &rel) { groupBeneath(rel, function, estimator); });
  });
}

} // namespace tutti::ir
