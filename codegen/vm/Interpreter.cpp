#include "codegen/vm/Interpreter.h"

#include "codegen/engine/Routine.h"

#include <alloca.h>

#include <algorithm>
#include <cmath>

namespace tutti::vm {

using low::Condition;
using low::Op;

static int64_t asSigned(uint64_t word) { return static_cast<int64_t>(word); }
static __int128 widened(uint64_t word) { return asSigned(word); }
static double asFloat(uint64_t word) { return std::bit_cast<double>(word); }
static uint64_t asWord(double number) { return std::bit_cast<uint64_t>(number); }

[[gnu::always_inline]] static inline bool holds(Condition condition, uint64_t x, uint64_t y) {
  switch (condition) {
  case Condition::Equal:
    return x == y;
  case Condition::NotEqual:
    return x != y;
  case Condition::Less:
    return asSigned(x) < asSigned(y);
  case Condition::LessOrEqual:
    return asSigned(x) <= asSigned(y);
  case Condition::Below:
    return x < y;
  case Condition::FloatEqual:
    return asFloat(x) == asFloat(y);
  case Condition::FloatNotEqual:
    return asFloat(x) != asFloat(y);
  case Condition::FloatLess:
    return asFloat(x) < asFloat(y);
  case Condition::FloatLessOrEqual:
    break;
  }
  return asFloat(x) <= asFloat(y);
}

template <class Enum>
constexpr uint8_t code(Enum opcode) {
  return static_cast<uint8_t>(opcode);
}

constexpr uint8_t branchOn(Condition condition) { return code(Opcode::Branch) + code(condition); }

static size_t slotsOf(const Bytecode &bytecode) {
  return bytecode.registers + bytecode.constants.size() + bytecode.mostArguments;
}

static RawValue run(const Bytecode &bytecode, codegen::Routine *routine, Context &context,
                    uint64_t *r, low::BlockId block) {
  uint64_t *outgoing = std::ranges::copy(bytecode.constants, r + bytecode.registers).out;
  const Instruction *start = bytecode.code.data(), *next = start + bytecode.starts[block];
  while (true) {
    const Instruction &i = *next++;
    auto address = [&] { return reinterpret_cast<uint64_t *>(r[i.b] + r[i.c]); };
    auto branch = [&](Condition condition) {
      bool isTaken = holds(condition, r[i.b], r[i.c]);
      i.note(!isTaken);
      next = start + (isTaken ? i.a : i.d);
    };
    auto checked = [&](__int128 exact) {
      r[i.a] = static_cast<uint64_t>(exact);
      if (exact != asSigned(r[i.a])) [[unlikely]] {
        i.note(1);
        next = start + i.d;
      }
    };
    switch (i.opcode) {
      // clang-format off
    case code(Op::Move):            r[i.a] = r[i.b]; break;
    case code(Op::Add):             r[i.a] = r[i.b] + r[i.c]; break;
    case code(Op::Subtract):        r[i.a] = r[i.b] - r[i.c]; break;
    case code(Op::Multiply):        r[i.a] = r[i.b] * r[i.c]; break;
    case code(Op::Divide):          r[i.a] = asSigned(r[i.b]) / asSigned(r[i.c]); break;
    case code(Op::Remainder):       r[i.a] = asSigned(r[i.b]) % asSigned(r[i.c]); break;
    case code(Op::And):             r[i.a] = r[i.b] & r[i.c]; break;
    case code(Op::Or):              r[i.a] = r[i.b] | r[i.c]; break;
    case code(Op::Xor):             r[i.a] = r[i.b] ^ r[i.c]; break;
    case code(Op::ShiftLeft):       r[i.a] = r[i.b] << r[i.c]; break;
    case code(Op::ShiftRight):      r[i.a] = r[i.b] >> r[i.c]; break;
    case code(Op::ShiftRightSigned): r[i.a] = asSigned(r[i.b]) >> r[i.c]; break;
    case code(Op::FloatAdd):        r[i.a] = asWord(asFloat(r[i.b]) + asFloat(r[i.c])); break;
    case code(Op::FloatSubtract):   r[i.a] = asWord(asFloat(r[i.b]) - asFloat(r[i.c])); break;
    case code(Op::FloatMultiply):   r[i.a] = asWord(asFloat(r[i.b]) * asFloat(r[i.c])); break;
    case code(Op::FloatDivide):     r[i.a] = asWord(asFloat(r[i.b]) / asFloat(r[i.c])); break;
    case code(Op::FloatSquareRoot): r[i.a] = asWord(std::sqrt(asFloat(r[i.b]))); break;
    case code(Op::ToFloat):         r[i.a] = asWord(static_cast<double>(asSigned(r[i.b]))); break;
    case code(Op::ToInteger):       r[i.a] = static_cast<int64_t>(asFloat(r[i.b])); break;
    case code(Op::MultiplyHigh):    r[i.a] = static_cast<unsigned __int128>(r[i.b]) * r[i.c] >> 64; break;
    case code(Op::Compare):         r[i.a] = holds(static_cast<Condition>(i.d), r[i.b], r[i.c]); break;
    case code(Op::Select):          r[i.a] = r[i.b] ? r[i.c] : r[i.d]; break;
    case code(Op::Load):            r[i.a] = *address(); break;
    case code(Op::LoadShared):      r[i.a] = __atomic_load_n(address(), __ATOMIC_RELAXED); break;
    case code(Op::Store):           *address() = r[i.d]; break;
    case code(Op::Prefetch):        __builtin_prefetch(address()); break;
    case code(Op::StackPointer):    r[i.a] = reinterpret_cast<uintptr_t>(r); break;
    case code(Opcode::Jump):        next = start + i.d; break;
    case code(Opcode::Return):      return {r[i.b], r[i.c]};

    case code(Opcode::CheckedAdd):      checked(widened(r[i.b]) + widened(r[i.c])); break;
    case code(Opcode::CheckedSubtract): checked(widened(r[i.b]) - widened(r[i.c])); break;
    case code(Opcode::CheckedMultiply): checked(widened(r[i.b]) * widened(r[i.c])); break;

    case branchOn(Condition::Equal):            branch(Condition::Equal); break;
    case branchOn(Condition::NotEqual):         branch(Condition::NotEqual); break;
    case branchOn(Condition::Less):             branch(Condition::Less); break;
    case branchOn(Condition::LessOrEqual):      branch(Condition::LessOrEqual); break;
    case branchOn(Condition::Below):            branch(Condition::Below); break;
    case branchOn(Condition::FloatEqual):       branch(Condition::FloatEqual); break;
    case branchOn(Condition::FloatNotEqual):    branch(Condition::FloatNotEqual); break;
    case branchOn(Condition::FloatLess):        branch(Condition::FloatLess); break;
    case branchOn(Condition::FloatLessOrEqual): branch(Condition::FloatLessOrEqual); break;
      // clang-format on

    case code(Opcode::Loop):
      i.note(0);
      if (codegen::NativeEntry native = routine->enterLoop(i.a)) {
        RawValue result = native(&context, r);
        if (result.head != codegen::sideExitHead)
          return result;
        next = start + bytecode.starts[result.payload];
      }
      break;
    case code(Op::CallRuntime):
    case code(Op::CallRoutine): {
      const CallSite &site = bytecode.calls[i.d];
      std::ranges::transform(site.arguments, outgoing, [&](uint32_t slot) { return r[slot]; });
      RawValue result =
          site.runtime ? site.runtime->callWith(outgoing) : site.routine->call(context, outgoing);
      r[i.a] = result.head;
      r[i.b] = result.payload;
      break;
    }
    default:
      __builtin_unreachable();
    }
  }
}

RawValue interpret(const Bytecode &bytecode, codegen::Routine &routine, Context &context,
                   const uint64_t *arguments) {
  size_t slots = slotsOf(bytecode);
  auto *r = static_cast<uint64_t *>(alloca(slots * sizeof(uint64_t) + bytecode.frameSize));
  r[low::contextRegister] = reinterpret_cast<uintptr_t>(&context);
  r[low::frameRegister] = reinterpret_cast<uintptr_t>(r + slots);
  std::copy_n(arguments, bytecode.parameters, r + low::firstParameter);
  return run(bytecode, &routine, context, r, 0);
}

RawValue resume(const Bytecode &bytecode, codegen::Routine *routine, Context &context,
                const uint64_t *registers, low::BlockId block) {
  auto *r = static_cast<uint64_t *>(alloca(slotsOf(bytecode) * sizeof(uint64_t)));
  std::copy_n(registers, bytecode.registers, r);
  return run(bytecode, routine, context, r, block);
}

} // namespace tutti::vm
