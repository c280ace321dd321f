#include "ir/analysis/Loops.h"

namespace tutti::ir {

BlockSet reachedFrom(const Function &function, std::vector<BlockId> starts,
                     FunctionRef<bool(BlockId)> mayEnter, bool followsErrors) {
  BlockSet isReached(function.blocks.size());
  while (!starts.empty()) {
    BlockId id = starts.back();
    starts.pop_back();
    if (isReached[id] || !mayEnter(id))
      continue;
    isReached[id] = true;
    const Block &block = function.blocks[id];
    for (const Edge &edge : block.terminator.edges)
      starts.push_back(edge.target);
    if (block.onError && followsErrors)
      starts.push_back(block.onError->target);
  }
  return isReached;
}

namespace {

/// A depth-first search without the error edges. Where one leads, a new tree starts.
struct Forest {
  std::vector<size_t> treeOf; ///< From 1; zero for a block that cannot run.
  std::vector<std::vector<BlockId>> predecessors;
  std::map<BlockId, std::vector<BlockId>> latches; ///< By their header.

  explicit Forest(const Function &function)
      : treeOf(function.blocks.size()), predecessors(function.blocks.size()) {
    BlockSet isOpen(function.blocks.size());
    std::vector<BlockId> roots{0};
    std::vector<std::pair<BlockId, size_t>> path;
    for (size_t tree = 1; tree <= roots.size(); ++tree) {
      auto enter = [&](BlockId id) {
        if (treeOf[id])
          return;
        treeOf[id] = tree;
        isOpen[id] = true;
        path.emplace_back(id, 0);
        if (const std::optional<Edge> &edge = function.blocks[id].onError)
          roots.push_back(edge->target);
      };
      for (enter(roots[tree - 1]); !path.empty();) {
        auto [id, next] = path.back();
        const std::vector<Edge> &edges = function.blocks[id].terminator.edges;
        if (path.back().second++ == edges.size()) {
          isOpen[id] = false;
          path.pop_back();
          continue;
        }
        BlockId target = edges[next].target;
        predecessors[target].push_back(id);
        if (isOpen[target])
          latches[target].push_back(id);
        enter(target);
      }
    }
  }

  /// Adds the candidates that lead to one of the pending blocks.
  void addLeadingTo(std::vector<BlockId> pending, const BlockSet &candidates, BlockSet &set) const {
    while (!pending.empty()) {
      BlockId id = pending.back();
      pending.pop_back();
      if (set[id] || !candidates[id])
        continue;
      set[id] = true;
      pending.insert(pending.end(), predecessors[id].begin(), predecessors[id].end());
    }
  }
};

} // namespace

std::vector<Loop> findLoops(const Function &function) {
  Forest forest(function);
  std::vector<Loop> loops;
  for (const auto &[header, latches] : forest.latches) {
    size_t tree = forest.treeOf[header];
    BlockSet &blocks = loops.emplace_back(Loop{header, BlockSet(function.blocks.size())}).blocks;
    blocks[header] = true;
    forest.addLeadingTo(
        latches,
        reachedFrom(function, {header}, [&](BlockId id) { return forest.treeOf[id] == tree; }),
        blocks);

    std::vector<BlockId> handlers, resuming;
    for (BlockId id = 0; id < blocks.size(); ++id) {
      if (!blocks[id])
        continue;
      resuming.insert(resuming.end(), forest.predecessors[id].begin(),
                      forest.predecessors[id].end());
      if (const std::optional<Edge> &edge = function.blocks[id].onError)
        handlers.push_back(edge->target);
    }
    auto isLater = [&](BlockId id) { return forest.treeOf[id] > tree; };
    forest.addLeadingTo(resuming, reachedFrom(function, handlers, isLater), blocks);
  }
  return loops;
}

BlockId splitBlock(Function &function, BlockId id, size_t first) {
  BlockId added = function.addBlock(function.blocks[id].name);
  Block &head = function.blocks[id], &tail = function.blocks[added];
  std::ranges::move(std::span(head.instructions).subspan(first),
                    std::back_inserter(tail.instructions));
  head.instructions.resize(first);
  tail.onError = head.onError;
  tail.terminator = std::exchange(head.terminator, {std::nullopt, {{added}}});
  return added;
}

void splitExits(Function &function, const Loop &loop, FunctionRef<void(BlockId)> fill) {
  std::map<BlockId, BlockId> exits; // By their target.
  auto next = static_cast<BlockId>(function.blocks.size());
  for (BlockId id = 0; id < loop.blocks.size(); ++id) {
    forEachEdge(function.blocks[id], [&](Edge &edge) {
      if (loop.contains(id) && !loop.contains(edge.target))
        edge.target = exits.try_emplace(edge.target, next + exits.size()).first->second;
    });
  }
  function.blocks.resize(next + exits.size());
  for (auto [target, exit] : exits)
    function.blocks[exit] = {.name = "leave", .terminator = {std::nullopt, {{target}}}};
  for (auto [target, exit] : exits)
    fill(exit);
}

} // namespace tutti::ir
