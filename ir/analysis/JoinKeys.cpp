#include "ir/analysis/JoinKeys.h"

#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"

namespace tutti::ir {

JoinKeys findJoinKeys(const Rel &rel, const Function &function) {
  const Join &join = *rel.as<Join>();
  VarSet left(outputsOf(rel.inputs[0])), right(outputsOf(rel.inputs[1]));
  auto asKey = [&](const Expr &condition) -> std::optional<JoinKey> {
    bool nullsMatch = condition.is(Intrinsic::NotDistinct);
    if ((!nullsMatch && !condition.is(Intrinsic::Equal)) || factsOf(condition, function).isVolatile)
      return std::nullopt;
    for (size_t side = 0; side < 2; ++side) {
      const Expr &probe = condition.operands[side], &stored = condition.operands[1 - side];
      VarSet storedUses = freeVariables(stored);
      if (!freeVariables(probe).intersects(right) && storedUses.intersects(right) &&
          !storedUses.intersects(left))
        return JoinKey{&probe, &stored, nullsMatch};
    }
    return std::nullopt;
  };

  JoinKeys found;
  for (const Expr &condition : join.conditions) {
    if (std::optional<JoinKey> key = asKey(condition))
      found.keys.push_back(*key);
    else if (!freeVariables(condition).intersects(right) &&
             !factsOf(condition, function).isVolatile)
      found.guards.push_back(&condition);
    else
      found.residual.push_back(&condition);
  }
  if (join.test && join.test->is(Intrinsic::Equal))
    found.test = asKey(*join.test);
  return found;
}

} // namespace tutti::ir
