#include "ir/analysis/ControlFlow.h"

namespace tutti::ir {

std::vector<BlockId> reversePostorder(const Function &function) {
  std::vector<BlockId> order;
  std::vector<bool> isSeen(function.blocks.size());
  // A block is pushed twice: to be entered, and beneath its successors to be finished.
  std::vector<std::pair<BlockId, bool>> stack{{0, false}};
  while (!stack.empty()) {
    auto [id, isFinished] = stack.back();
    stack.pop_back();
    if (isFinished) {
      order.push_back(id);
    } else if (!isSeen[id]) {
      isSeen[id] = true;
      stack.emplace_back(id, true);
      forEachEdge(function.blocks[id],
                  [&](const Edge &edge) { stack.emplace_back(edge.target, false); });
    }
  }
  std::ranges::reverse(order);
  return order;
}

std::vector<uint32_t> countPredecessors(const Function &function) {
  std::vector<uint32_t> counts(function.blocks.size());
  for (const Block &block : function.blocks)
    forEachEdge(block, [&](const Edge &edge) { ++counts[edge.target]; });
  return counts;
}

void removeUnreachableBlocks(Function &function) {
  if (function.blocks.size() == 1)
    return;
  std::vector<BlockId> newIds(function.blocks.size());
  std::vector<Block> kept;
  for (BlockId id : reversePostorder(function)) {
    newIds[id] = static_cast<BlockId>(kept.size());
    kept.push_back(std::move(function.blocks[id]));
  }
  for (Block &block : kept)
    forEachEdge(block, [&](Edge &edge) { edge.target = newIds[edge.target]; });
  function.blocks = std::move(kept);
}

VarSet liveOnEdge(const Function &function, const Edge &edge, const std::vector<VarSet> &live,
                  const VarSet &tracked) {
  VarSet needed = live[edge.target] - VarSet(function.blocks[edge.target].parameters);
  for (const Expr &argument : edge.arguments)
    if (argument.is(ExprKind::Variable) && tracked.contains(argument.variable))
      needed.insert(argument.variable);
  return needed;
}

std::vector<VarSet> findLiveVariables(const Function &function, const VarSet &tracked) {
  size_t count = function.blocks.size();
  std::vector<VarSet> live(count), defined(count);
  if (tracked.empty())
    return live;
  for (BlockId id = 0; id < count; ++id) {
    VarList used, results;
    for (const Instruction &instruction : function.blocks[id].instructions)
      results.push_back(instruction.result);
    forEachExpr(function.blocks[id], [&](const Expr &expr) {
      forEachUse(expr, [&](VarId variable) {
        if (tracked.contains(variable))
          used.push_back(variable);
      });
    });
    defined[id] = VarSet(std::move(results));
    live[id] = VarSet(std::move(used)) - defined[id];
  }
  std::vector<BlockId> order = reversePostorder(function);
  for (bool changed = true; std::exchange(changed, false);) {
    for (size_t i = order.size(); i-- > 0;) {
      BlockId id = order[i];
      size_t before = live[id].size();
      forEachEdge(function.blocks[id], [&](const Edge &edge) {
        live[id].insert(liveOnEdge(function, edge, live, tracked) - defined[id]);
      });
      changed |= live[id].size() != before;
    }
  }
  return live;
}

} // namespace tutti::ir
