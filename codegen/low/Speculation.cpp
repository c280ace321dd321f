#include "codegen/low/Speculation.h"

#include <algorithm>

namespace tutti::low {

/// The blocks from which the function can still loop or succeed. The rest only report an error,
/// which disturbs no other code.
static std::vector<bool> findBlocksThatGoOn(const Function &function) {
  std::vector<std::vector<BlockId>> predecessors(function.blocks.size());
  std::vector<BlockId> pending;
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    const Terminator &end = function.blocks[id].terminator;
    for (BlockId successor : end.successors())
      predecessors[successor].push_back(id);
    if (function.blocks[id].role == BlockRole::LoopHeader ||
        (end.exit == Exit::Return && end.operands[0] != Word(layout::failureHead)))
      pending.push_back(id);
  }
  std::vector<bool> goesOn(function.blocks.size());
  while (!pending.empty()) {
    BlockId id = pending.back();
    pending.pop_back();
    if (!goesOn[id])
      pending.insert(pending.end(), predecessors[id].begin(), predecessors[id].end());
    goesOn[id] = true;
  }
  return goesOn;
}

SideExits::SideExits(const Function &function, const Profile &profile)
    : function(function), edges(profile.size()) {
  std::vector<bool> goesOn = findBlocksThatGoOn(function);
  for (BlockId id = 0; id < profile.size(); ++id) {
    const Terminator &end = function.blocks[id].terminator;
    auto isCold = [&](BlockId target) { return function.blocks[target].role == BlockRole::Cold; };
    bool isGuard = end.isGuard || std::ranges::any_of(end.successors(), isCold);
    for (size_t edge = 0; edge < end.successors().size(); ++edge) {
      BlockId target = end.targets[edge];
      bool isAvoided = isGuard && profile[id].takenEdges == 1 << (1 - edge) && goesOn[target];
      bool isNewLoop =
          function.blocks[target].role == BlockRole::LoopHeader && !profile[target].hasLooped;
      edges[id] |= (isAvoided || isNewLoop) << edge;
    }
  }
}

constexpr size_t wordBits = 64;
using RegisterSet = std::vector<uint64_t>;

/// Turns the registers that are live after the block into those that are live before it.
static void walkBackwards(const Block &block, RegisterSet &live) {
  auto define = [&](Register reg) {
    if (reg != noRegister)
      live[reg / wordBits] &= ~(uint64_t{1} << reg % wordBits);
  };
  auto use = [&](Word word) {
    if (!word.isConstant())
      live[word.reg / wordBits] |= uint64_t{1} << word.reg % wordBits;
  };
  define(block.terminator.result);
  std::ranges::for_each(block.terminator.operands, use);
  for (size_t i = block.instructions.size(); i-- > 0;) {
    std::ranges::for_each(block.instructions[i].results, define);
    std::ranges::for_each(block.instructions[i].operands, use);
  }
}

static std::vector<RegisterSet> findLiveRegisters(const Function &function) {
  RegisterSet always(function.registers.size() / wordBits + 1);
  always[0] = 1 << contextRegister; // A call of a routine passes it without naming it.
  std::vector live(function.blocks.size(), always);
  for (bool hasGrown = true; std::exchange(hasGrown, false);) {
    for (size_t id = function.blocks.size(); id-- > 0;) {
      RegisterSet now = always;
      for (BlockId successor : function.blocks[id].terminator.successors())
        std::ranges::transform(now, live[successor], now.begin(), std::bit_or());
      walkBackwards(function.blocks[id], now);
      hasGrown |= now != live[id];
      live[id] = std::move(now);
    }
  }
  return live;
}

std::vector<Register> SideExits::liveAt(BlockId block) {
  if (live.empty())
    live = findLiveRegisters(function);
  std::vector<Register> registers;
  for (Register reg = 0; reg < function.registers.size(); ++reg)
    if (live[block][reg / wordBits] >> reg % wordBits & 1)
      registers.push_back(reg);
  return registers;
}

} // namespace tutti::low
