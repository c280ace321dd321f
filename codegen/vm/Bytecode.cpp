#include "codegen/vm/Bytecode.h"

#include <absl/container/flat_hash_map.h>

namespace tutti::vm {

using low::Exit;
using low::Op;

namespace {

class Assembler {
public:
  explicit Assembler(const low::Function &function) : function(function) {
    out.parameters = function.parameters;
    out.registers = static_cast<uint32_t>(function.registers.size()) + 1;
    out.frameSize = function.frameSize;
  }

  Bytecode run() {
    std::vector<uint32_t> &starts = out.starts;
    for (const low::Block &block : function.blocks) {
      auto id = static_cast<low::BlockId>(starts.size());
      starts.push_back(static_cast<uint32_t>(out.code.size()));
      if (block.role == low::BlockRole::LoopHeader) {
        add(Opcode::Loop, static_cast<uint32_t>(out.loops.size()));
        out.loops.push_back(id);
      }
      for (const low::Instruction &instruction : block.instructions)
        assemble(instruction);
      assemble(block.terminator, id + 1);
    }
    starts.push_back(static_cast<uint32_t>(out.code.size()));
    for (Instruction &instruction : out.code) {
      auto opcode = static_cast<Opcode>(instruction.opcode);
      if (opcode >= Opcode::Branch)
        instruction.a = starts[instruction.a];
      if (opcode == Opcode::Jump || opcode >= Opcode::CheckedAdd)
        instruction.d = starts[instruction.d];
    }
    return std::move(out);
  }

private:
  uint32_t slotOf(low::Word word) {
    if (!word.isConstant())
      return word.reg;
    auto [entry, isNew] =
        constantSlots.try_emplace(word.bits, out.registers + out.constants.size());
    if (isNew)
      out.constants.push_back(word.bits);
    return entry->second;
  }

  uint32_t resultSlot(low::Register result) const {
    return result == low::noRegister ? out.registers - 1 : result;
  }

  template <class Code>
  void add(Code opcode, uint32_t a = 0, uint32_t b = 0, uint32_t c = 0, uint32_t d = 0) {
    out.code.push_back({static_cast<uint8_t>(opcode), {}, a, b, c, d});
  }

  void assemble(const low::Instruction &instruction) {
    const low::Words &operands = instruction.operands;
    if (instruction.runtime || instruction.routine) {
      add(instruction.op, resultSlot(instruction.results[0]), resultSlot(instruction.results[1]), 0,
          out.calls.size());
      CallSite &site =
          out.calls.emplace_back(CallSite{instruction.runtime, instruction.routine, {}});
      for (low::Word operand : operands)
        site.arguments.push_back(slotOf(operand));
      out.mostArguments = std::max<uint32_t>(out.mostArguments, operands.size());
      return;
    }
    auto operand = [&](size_t index) {
      return index < operands.size() ? slotOf(operands[index]) : 0;
    };
    add(instruction.op, resultSlot(instruction.results[0]), operand(0), operand(1),
        instruction.op == Op::Compare ? static_cast<uint32_t>(instruction.condition) : operand(2));
  }

  void assemble(const low::Terminator &end, low::BlockId following) {
    if (end.exit != Exit::Jump) {
      uint32_t b = slotOf(end.operands[0]), c = slotOf(end.operands[1]);
      if (end.exit == Exit::Return)
        return add(Opcode::Return, 0, b, c);
      if (end.exit == Exit::Branch)
        return add(static_cast<int>(Opcode::Branch) + static_cast<int>(end.condition),
                   end.targets[0], b, c, end.targets[1]);
      add(end.op == Op::Add        ? Opcode::CheckedAdd
          : end.op == Op::Subtract ? Opcode::CheckedSubtract
                                   : Opcode::CheckedMultiply,
          end.result, b, c, end.targets[1]);
    }
    if (end.targets[0] != following)
      add(Opcode::Jump, 0, 0, 0, end.targets[0]);
  }

  const low::Function &function;
  Bytecode out;
  absl::flat_hash_map<int64_t, uint32_t> constantSlots;
};

} // namespace

Bytecode assemble(const low::Function &function) { return Assembler(function).run(); }

low::Profile profileOf(const Bytecode &bytecode) {
  low::Profile profile(bytecode.starts.size() - 1);
  for (size_t block = 0; block < profile.size(); ++block) {
    for (uint32_t at = bytecode.starts[block]; at < bytecode.starts[block + 1]; ++at) {
      const Instruction &instruction = bytecode.code[at];
      auto opcode = static_cast<Opcode>(instruction.opcode);
      if (opcode == Opcode::Loop)
        profile[block].hasLooped = instruction.hasSeen(0);
      else if (opcode >= Opcode::CheckedAdd)
        profile[block].takenEdges =
            (instruction.hasSeen(0) || opcode < Opcode::Branch) | instruction.hasSeen(1) << 1;
    }
  }
  return profile;
}

} // namespace tutti::vm
