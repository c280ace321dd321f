#include "codegen/engine/Routine.h"
#include "codegen/low/LowIr.h"
#include "runtime/support/Text.h"

namespace tutti::low {

// In the order of their enums.
constexpr std::string_view opNames[] = {
    "move",  "add",      "sub",           "mul",   "div",     "rem",    "and",  "or",
    "xor",   "shl",      "shr",           "sar",   "fadd",    "fsub",   "fmul", "fdiv",
    "fsqrt", "float",    "integer",       "mulhi", "compare", "select", "load", "load_shared",
    "store", "prefetch", "stack_pointer", "call",  "call"};
constexpr std::string_view conditionNames[] = {"eq",  "ne",  "lt",  "le", "below",
                                               "feq", "fne", "flt", "fle"};

namespace {

struct Printer {
  const Function &function;

  std::string word(Word operand) const {
    constexpr int64_t largestInDecimal = 1 << 20;
    if (operand.isConstant())
      return operand.bits > -largestInDecimal && operand.bits < largestInDecimal
                 ? std::to_string(operand.bits)
                 : fmt::format("{:#x}", static_cast<uint64_t>(operand.bits));
    if (operand.reg < firstParameter)
      return operand.reg == contextRegister ? "context" : "frame";
    return fmt::format("{}{}", function.registers[operand.reg] == Type::Float ? 'f' : 'r',
                       operand.reg);
  }

  std::string words(std::span<const Word> list) const {
    return joinMapped(list, ", ", [&](Word operand) { return word(operand); });
  }

  std::string line(const Instruction &instruction) const {
    std::string text;
    for (Register result : instruction.results)
      if (result != noRegister)
        text += (text.empty() ? "" : ", ") + word(Word::in(result));
    text.append(text.empty() ? "" : " = ").append(opNames[static_cast<size_t>(instruction.op)]);
    if (instruction.op == Op::Compare)
      text.append(" ").append(conditionNames[static_cast<size_t>(instruction.condition)]);
    if (instruction.runtime)
      return fmt::format("{} {}({})", text, instruction.runtime->name, words(instruction.operands));
    if (instruction.routine)
      return fmt::format("{} @{}({})", text, instruction.routine->name(),
                         words(instruction.operands));
    return instruction.operands.empty() ? text : text + ' ' + words(instruction.operands);
  }

  std::string line(const Terminator &end) const {
    switch (end.exit) {
    case Exit::Jump:
      return fmt::format("jump b{}", end.targets[0]);
    case Exit::Branch:
      return fmt::format("if {} {} then b{} else b{}",
                         conditionNames[static_cast<size_t>(end.condition)], words(end.operands),
                         end.targets[0], end.targets[1]);
    case Exit::Checked:
      return fmt::format("{} = checked {} {} then b{} overflow b{}", word(Word::in(end.result)),
                         opNames[static_cast<size_t>(end.op)], words(end.operands), end.targets[0],
                         end.targets[1]);
    case Exit::Return:
      break;
    }
    return "return " + words(end.operands);
  }
};

} // namespace

std::string print(const Function &function) {
  Printer printer{function};
  Words parameters;
  for (Register i = 0; i < function.parameters; ++i)
    parameters.push_back(Word::in(firstParameter + i));
  std::string text = fmt::format("function @{}({}) frame {} {{\n", function.name,
                                 printer.words(parameters), function.frameSize);
  for (size_t id = 0; id < function.blocks.size(); ++id) {
    const Block &block = function.blocks[id];
    text += fmt::format("b{}:{}\n", id,
                        block.role == BlockRole::Cold         ? " cold"
                        : block.role == BlockRole::LoopHeader ? " loop"
                                                              : "");
    for (const Instruction &instruction : block.instructions)
      text += "  " + printer.line(instruction) + '\n';
    text += "  " + printer.line(block.terminator) + '\n';
  }
  return text + "}\n";
}

} // namespace tutti::low
