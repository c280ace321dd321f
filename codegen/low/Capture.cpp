#include "codegen/low/LowIr.h"

#include <absl/container/flat_hash_map.h>

namespace tutti::low {

static void forEachRegister(Function &function, auto visit) {
  auto use = [&](Register &reg) {
    if (reg != noRegister)
      visit(reg);
  };
  for (Block &block : function.blocks) {
    for (Instruction &instruction : block.instructions) {
      for (Word &operand : instruction.operands)
        use(operand.reg);
      for (Register &result : instruction.results)
        use(result);
    }
    for (Word &operand : block.terminator.operands)
      use(operand.reg);
    use(block.terminator.result);
  }
}

std::vector<Word> capture(Function &function, Register firstOwn, std::span<const Word> parameters) {
  absl::flat_hash_map<Register, Register> numbers;
  std::vector<Type> types;
  auto add = [&](Register reg) {
    bool isNew = numbers.try_emplace(reg, types.size()).second;
    if (isNew)
      types.push_back(function.registers[reg]);
    return isNew;
  };
  add(contextRegister);
  add(frameRegister);
  for (Word parameter : parameters)
    add(parameter.reg);
  std::vector<Word> captured;
  forEachRegister(function, [&](Register reg) {
    if (reg < firstOwn && add(reg))
      captured.push_back(Word::in(reg));
  });
  function.parameters = static_cast<uint32_t>(parameters.size() + captured.size());
  forEachRegister(function, [&](Register &reg) {
    add(reg);
    reg = numbers[reg];
  });
  function.registers = std::move(types);
  return captured;
}

} // namespace tutti::low
