// LLVM would do all this itself. It is here for the VM, which pays for every instruction.
#include "codegen/low/LowIr.h"

#include <algorithm>

namespace tutti::low {

size_t Function::size() const {
  size_t total = 0;
  for (const Block &block : blocks)
    total += block.instructions.size() + 1;
  return total;
}

static void skipEmptyBlocks(Function &function) {
  constexpr int longestChain = 16; // An empty loop has no end.
  for (Block &block : function.blocks) {
    for (size_t i = 0; i < block.terminator.successors().size(); ++i) {
      BlockId &target = block.terminator.targets[i];
      for (int step = 0; step < longestChain; ++step) {
        const Block &next = function.blocks[target];
        if (!next.instructions.empty() || next.terminator.exit != Exit::Jump ||
            next.role == BlockRole::LoopHeader)
          break;
        target = next.terminator.targets[0];
      }
    }
  }
}

/// Puts each block before its likely successor, and cold blocks last.
static void layOut(Function &function) {
  constexpr BlockId unplaced = UINT32_MAX;
  std::vector<BlockId> newIds(function.blocks.size(), unplaced), warm{0}, cold;
  std::vector<Block> placed;
  while (!warm.empty() || !cold.empty()) {
    std::vector<BlockId> &from = warm.empty() ? cold : warm;
    BlockId id = from.back();
    from.pop_back();
    if (newIds[id] != unplaced)
      continue;
    newIds[id] = static_cast<BlockId>(placed.size());
    std::span<const BlockId> successors =
        placed.emplace_back(std::move(function.blocks[id])).terminator.successors();
    for (size_t i = successors.size(); i-- > 0;)
      (function.blocks[successors[i]].role == BlockRole::Cold ? cold : warm)
          .push_back(successors[i]);
  }
  for (Block &block : placed)
    for (size_t i = 0; i < block.terminator.successors().size(); ++i)
      block.terminator.targets[i] = newIds[block.terminator.targets[i]];
  function.blocks = std::move(placed);
}

static std::vector<uint32_t> countUses(const Function &function) {
  std::vector<uint32_t> uses(function.registers.size());
  auto count = [&](Word word) {
    if (!word.isConstant())
      ++uses[word.reg];
  };
  for (const Block &block : function.blocks) {
    for (const Instruction &instruction : block.instructions)
      std::ranges::for_each(instruction.operands, count);
    std::ranges::for_each(block.terminator.operands, count);
  }
  return uses;
}

static void simplify(Block &block, std::vector<uint32_t> &uses) {
  std::vector<Instruction> &code = block.instructions;
  auto definesOnlyFor = [&](const Instruction &instruction, Word user) {
    return !user.isConstant() && instruction.results[0] == user.reg && uses[user.reg] == 1;
  };
  // From the back, so that what only an unused instruction needed goes too.
  size_t firstKept = code.size();
  for (size_t i = code.size(); i-- > 0;) {
    Instruction &instruction = code[i];
    bool isPure = instruction.op <= Op::Load;
    if (isPure && uses[instruction.results[0]] == 0) {
      for (Word operand : instruction.operands)
        if (!operand.isConstant())
          --uses[operand.reg];
      continue;
    }
    if (firstKept < code.size() && code[firstKept].op == Op::Move &&
        definesOnlyFor(instruction, code[firstKept].operands[0]))
      instruction.results[0] = code[firstKept++].results[0];
    if (--firstKept != i)
      code[firstKept] = std::move(instruction);
  }
  code.erase(code.begin(), code.begin() + static_cast<ptrdiff_t>(firstKept));

  Terminator &end = block.terminator;
  if (end.exit != Exit::Branch || end.condition > Condition::NotEqual ||
      end.operands[1] != Word(0) || code.empty() || code.back().op != Op::Compare ||
      !definesOnlyFor(code.back(), end.operands[0]))
    return;
  if (end.condition == Condition::Equal)
    std::swap(end.targets[0], end.targets[1]);
  end.condition = code.back().condition;
  std::ranges::copy(code.back().operands, end.operands);
  code.pop_back();
}

void tidy(Function &function) {
  skipEmptyBlocks(function);
  layOut(function);
  std::vector<uint32_t> uses = countUses(function);
  for (size_t i = function.blocks.size(); i-- > 0;)
    simplify(function.blocks[i], uses);
}

} // namespace tutti::low
