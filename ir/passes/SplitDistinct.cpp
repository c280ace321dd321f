// split-distinct: turns DISTINCT aggregates into two groupings, which can each run in parallel.
//
//   aggregate [g] count distinct x (R)   =>   aggregate [g] count x (aggregate [g, x] (R))
//
// All aggregates of the grouping are DISTINCT, and of the same column.
#include "ir/core/Walk.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

static void split(Rel &rel) {
  if (rel.as<Remote>())
    return;
  std::ranges::for_each(rel.inputs, split);
  auto *group = rel.as<Aggregate>();
  if (!group || group->calls.empty())
    return;
  const Expr &argument = group->calls[0].argument;
  auto isAlike = [&](const AggregateCall &call) {
    return call.isDistinct && sameExpr(call.argument, argument);
  };
  if (!argument.is(ExprKind::Variable) || !std::ranges::all_of(group->calls, isAlike))
    return;
  Aggregate pairs{group->keys};
  if (!std::ranges::count(pairs.keys, argument.variable))
    pairs.keys.push_back(argument.variable);
  for (AggregateCall &call : group->calls)
    call.isDistinct = false;
  rel.inputs[0] = Rel(std::move(pairs), std::move(rel.inputs[0]));
}

void splitDistinct(Function &function, PassContext &) {
  walkQueries(function, [](Query &query) { split(query.root); });
}

} // namespace tutti::ir
