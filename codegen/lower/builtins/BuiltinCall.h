// Calls of builtins. An intrinsic has inline paths for the common kinds. Everything else, and
// every error, is left to its kernel, so the two can never disagree on a message.
#pragma once

#include "codegen/lower/Emitter.h"

namespace tutti::codegen {

using Kinds = std::initializer_list<Kind>;

class BuiltinCall {
public:
  BuiltinCall(Emitter &e, const Builtin &entry, const Operands &arguments);

  Emitter &e;
  low::Builder &b;
  const Builtin &entry;
  const Operands &arguments;
  TypeSet type; ///< Of the result.
  /// Set where an argument keeps the result alive.
  bool borrowsResult = false;

  Word payload(size_t index) const { return arguments[index].payload; }
  /// Of an argument that has the kind which the path gives it, integer or double.
  Word asFloat(Kinds kinds, size_t index);

  /// Tries each list of kinds on the first arguments in turn, then NULL, then the kernel.
  Operand dispatch(std::initializer_list<Kinds> paths, FunctionRef<Operand(Kinds)> emitPath);
  Operand callKernel() { return e.succeed(invoke(), type); }

  /// For an inline path: where to go if the kernel must decide.
  BlockId askKernel() {
    return general ? *general : general.emplace(b.newBlock(low::BlockRole::Cold));
  }
  /// Where to go if the kernel is sure to fail.
  BlockId kernelFails() {
    return b.aside([&] { e.succeed(invoke(), {}); });
  }

private:
  low::Builder::Results invoke();
  bool isWorthInlining(Kinds kinds) const;

  std::optional<BlockId> general;
};

inline Operand integerOperand(Word number) { return Emitter::scalar(Kind::Integer, number); }

// Numbers.cpp.
void jumpUnlessFinite(low::Builder &b, Word number, BlockId target);
struct AlignedDecimals {
  Word digits[2], scale;
};
/// The two arguments, decimals or integers, at the finer of their scales.
AlignedDecimals alignDecimals(BuiltinCall &call);
Operand emitArithmetic(BuiltinCall &call, Op onWords, Op onFloats);
Operand emitModulo(BuiltinCall &call);
Operand emitNegation(BuiltinCall &call, bool onlyIfNegative);
Operand emitSquareRoot(BuiltinCall &call);
Operand emitRounding(BuiltinCall &call, bool roundsUp);
Operand emitExtreme(BuiltinCall &call, bool wantsLargest);
Operand emitBitwise(BuiltinCall &call, Op op);
Operand emitShift(BuiltinCall &call);

// Tests.cpp.
Operand emitComparison(BuiltinCall &call);
Operand emitKindTest(BuiltinCall &call);

// Sequences.cpp.
Operand emitLength(BuiltinCall &call);
Operand emitGetElement(BuiltinCall &call);
Operand emitSetElement(BuiltinCall &call);
Operand emitAppend(BuiltinCall &call);
Operand emitFromCode(BuiltinCall &call);
Operand emitSlice(BuiltinCall &call);

// Dictionaries.cpp.
Operand emitKeyAccess(BuiltinCall &call);

// ShortTexts.cpp.
Operand emitConcat(BuiltinCall &call);
Operand emitFindCharacter(BuiltinCall &call);

} // namespace tutti::codegen
