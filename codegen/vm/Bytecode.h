// The low IR as a flat array for the VM. An operand is an index into the frame, which holds the
// registers, then the constants, then the arguments of the call being made.
#pragma once

#include "codegen/low/Speculation.h"

namespace tutti::vm {

/// The operations of low::Op come first, with their numbers: `a = b op c`.
enum class Opcode : uint8_t {
  Jump = static_cast<uint8_t>(low::Op::CallRoutine) + 1, ///< To `d`.
  Loop,                                                  ///< The header of loop number `a`.
  Return,                                                ///< `b` and `c`.
  CheckedAdd,                                            ///< `a = b + c`; to `d` on overflow.
  CheckedSubtract,
  CheckedMultiply,
  /// Plus a low::Condition: to `a` if it holds of `b` and `c`, else to `d`.
  Branch,
};

struct Instruction {
  uint8_t opcode;
  /// A Loop sets the first once it has run. A branch sets one for each way that it has gone, and
  /// a checked operation the second once it has overflowed.
  mutable bool seen[2] = {};
  uint32_t a = 0, b = 0, c = 0, d = 0;

  // Several threads run a fragment, so they write only what is new.
  bool hasSeen(size_t way) const { return __atomic_load_n(&seen[way], __ATOMIC_RELAXED); }
  void note(size_t way) const {
    if (!hasSeen(way)) [[unlikely]]
      __atomic_store_n(&seen[way], true, __ATOMIC_RELAXED);
  }
};

/// An instruction that calls has the number of one of these in `d`, and its results in `a` and `b`.
struct CallSite {
  const low::RuntimeFunction *runtime;
  codegen::Routine *routine;
  absl::InlinedVector<uint32_t, 6> arguments;
};

struct Bytecode {
  std::vector<Instruction> code;
  std::vector<CallSite> calls;
  std::vector<uint64_t> constants;
  std::vector<low::BlockId> loops; ///< The header of each.
  std::vector<uint32_t> starts;    ///< Of each block, and the end of the last.
  uint32_t parameters = 0;
  uint32_t registers = 0; ///< One more than the function's, to take unwanted results.
  uint32_t mostArguments = 0;
  uint32_t frameSize = 0;
};

Bytecode assemble(const low::Function &function);

/// What the VM has noted so far.
low::Profile profileOf(const Bytecode &bytecode);

} // namespace tutti::vm
