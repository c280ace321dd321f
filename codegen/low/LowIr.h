// The low IR: blocks of arithmetic, loads, stores and calls on 64-bit registers. Everything is
// lowered to it once, and both the VM and LLVM run all of it.
//
// Registers may be assigned many times. That makes a VM frame just the array of them, so native
// code can take over a running function by reading that array.
#pragma once

#include "runtime/values/Value.h"

#include <absl/container/inlined_vector.h>

#include <forward_list>
#include <string>
#include <vector>

namespace tutti::codegen {
class Routine;
}

namespace tutti::low {

using Register = uint32_t;
using BlockId = uint32_t;
inline constexpr Register noRegister = UINT32_MAX;

/// Where LLVM keeps a register. An operation reads the same bits as the type that it needs.
enum class Type : uint8_t { Word, Float };

/// Every function starts with these, then its parameters.
inline constexpr Register contextRegister = 0;
inline constexpr Register frameRegister = 1; ///< The address of `frameSize` bytes of memory.
inline constexpr Register firstParameter = 2;

/// A register or a constant.
struct Word {
  Register reg = noRegister;
  int64_t bits = 0;

  Word() = default;
  template <std::integral Integer>
  Word(Integer constant) : bits(static_cast<int64_t>(constant)) {}
  Word(const void *address) : bits(reinterpret_cast<intptr_t>(address)) {}
  static Word in(Register reg) {
    Word word;
    word.reg = reg;
    return word;
  }

  bool isConstant() const { return reg == noRegister; }
  friend bool operator==(Word, Word) = default;
};

/// A C++ function whose parameters are words, and that returns up to two.
struct RuntimeFunction {
  std::string_view name;
  const void *address;
  RawValue (*callWith)(const uint64_t *arguments); ///< For the VM.
  uint8_t results;
};

enum class Op : uint8_t {
  Move,
  Add, ///< These wrap around.
  Subtract,
  Multiply,
  Divide, ///< Signed; the divisor is neither 0 nor -1.
  Remainder,
  And,
  Or,
  Xor,
  ShiftLeft,
  ShiftRight, ///< Fills with zeros.
  ShiftRightSigned,
  FloatAdd,
  FloatSubtract,
  FloatMultiply,
  FloatDivide,
  FloatSquareRoot,
  ToFloat,
  ToInteger,    ///< Truncates a number that is in range.
  MultiplyHigh, ///< The upper word of the unsigned product.
  Compare,      ///< 1 if `condition` holds of the two operands, else 0.
  Select,       ///< The second operand if the first is not 0, else the third.
  Load,         ///< From an address plus an offset.
  LoadShared,   ///< The same, of a word that another thread may write.
  Store,        ///< Address, offset, value.
  Prefetch,     ///< Address, offset. It need not be valid.
  StackPointer, ///< An address near the top of the machine's stack.
  CallRuntime,
  CallRoutine, ///< Passes the context by itself, and gives a head and a payload.
};

enum class Condition : uint8_t {
  Equal,
  NotEqual,
  Less,
  LessOrEqual,
  Below, ///< Unsigned.
  FloatEqual,
  FloatNotEqual, ///< The only one that holds of NaN.
  FloatLess,
  FloatLessOrEqual,
};

/// A load or store in one never touches a word that is accessed as the other.
enum class Memory : uint8_t { General, Elements };

using Words = absl::InlinedVector<Word, 3>;

struct Instruction {
  Op op = Op::Move;
  Condition condition = Condition::Equal;
  Memory memory = Memory::General;
  Register results[2] = {noRegister, noRegister};
  Words operands = {};
  const RuntimeFunction *runtime = nullptr;
  codegen::Routine *routine = nullptr;
};

enum class Exit : uint8_t {
  Jump,
  Branch,  ///< To the first target if `condition` holds of the operands.
  Checked, ///< `result` = `op` of the operands; to the second target if that overflows.
  Return,  ///< A head and a payload.
};

struct Terminator {
  Exit exit = Exit::Return;
  Condition condition = Condition::Equal;
  Op op = Op::Add;
  bool isGuard = false; ///< It tests how a value is stored, and is no decision of the program.
  Register result = noRegister;
  Word operands[2] = {};
  BlockId targets[2] = {};

  std::span<const BlockId> successors() const {
    return {targets, exit == Exit::Return ? 0U : exit == Exit::Jump ? 1U : 2U};
  }
};

enum class BlockRole : uint8_t {
  Plain,
  Cold,       ///< Errors and rare kinds.
  LoopHeader, ///< Where the VM counts, and where native code can take over.
};

struct Block {
  BlockRole role = BlockRole::Plain;
  std::vector<Instruction> instructions = {};
  Terminator terminator = {};
};

struct Function {
  std::string name;
  uint32_t parameters = 0; ///< A head and a payload for each of the procedure's.
  uint32_t frameSize = 0;
  std::vector<Type> registers;
  std::vector<Block> blocks; ///< The first is the entry.
  /// Those of its callees that are not static. LLVM may read them after the statement has ended.
  std::forward_list<RuntimeFunction> callees;

  size_t size() const;
};

/// Drops unreachable blocks and unused results, and merges what the builder emitted in pieces.
void tidy(Function &function);

/// The function was emitted inside another, whose registers are those before `firstOwn`. Gives it
/// these parameters, and then one for each of the other's registers that it reads. Returns those.
std::vector<Word> capture(Function &function, Register firstOwn, std::span<const Word> parameters);

std::string print(const Function &function);

} // namespace tutti::low
