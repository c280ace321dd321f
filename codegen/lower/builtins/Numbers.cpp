// Arithmetic on integers, doubles and small decimals.
#include "codegen/lower/builtins/BuiltinCall.h"
#include "runtime/values/Decimal.h"

#include <cmath>

namespace tutti::codegen {

using enum Kind;

/// Without their signs, doubles are ordered as integers are, with NaN above all.
static void jumpUnlessSmaller(low::Builder &b, Word number, double limit, BlockId target) {
  b.jumpUnless(Condition::Below, b.compute(Op::ShiftLeft, number, 1),
               std::bit_cast<uint64_t>(limit) << 1, target);
}

void jumpUnlessFinite(low::Builder &b, Word number, BlockId target) {
  jumpUnlessSmaller(b, number, HUGE_VAL, target);
}

Word emitTruncation(Emitter &e, Word number, BlockId ifOutOfRange) {
  jumpUnlessSmaller(e.b, number, 0x1p63, ifOutOfRange);
  return e.b.compute(Op::ToInteger, number);
}

static Operand onIntegers(BuiltinCall &call, Op op) {
  low::Builder &b = call.b;
  Word left = call.payload(0), right = call.payload(1);
  if (op != Op::Divide && op != Op::Remainder)
    return integerOperand(b.checked(op, left, right, call.kernelFails()));
  if (!right.isConstant() || right.bits <= 0) // 0 and -1 are the special ones.
    b.jumpIf(Condition::Below, b.add(right, 1), 2, call.askKernel());
  return integerOperand(b.compute(op, left, right));
}

static void askUnlessSmall(BuiltinCall &call) {
  low::Builder &b = call.b;
  Word heads = b.compute(Op::Or, call.arguments[0].head, call.arguments[1].head);
  b.jumpUnless(Condition::Equal, b.compute(Op::And, heads, layout::countedBit), 0,
               call.askKernel());
}

static Word scaleOf(BuiltinCall &call, size_t index) {
  return call.b.compute(Op::ShiftRight, call.arguments[index].head, layout::extentShift);
}

AlignedDecimals alignDecimals(BuiltinCall &call) {
  static constexpr auto powersOfTen = [] {
    std::array<int64_t, 19> powers{1};
    for (size_t i = 1; i < powers.size(); ++i)
      powers[i] = powers[i - 1] * 10;
    return powers;
  }();
  low::Builder &b = call.b;
  askUnlessSmall(call);
  Word scales[] = {scaleOf(call, 0), scaleOf(call, 1)};
  AlignedDecimals aligned{{b.variable(call.payload(0)), b.variable(call.payload(1))},
                          b.variable(scales[0])};
  BlockId done = b.newBlock(), isFiner[] = {b.newBlock(), b.newBlock()};
  b.jumpIf(Condition::Equal, scales[0], scales[1], done);
  b.branch(Condition::Less, scales[1], scales[0], isFiner[0], isFiner[1]);
  for (size_t finer = 0; finer < 2; ++finer) {
    b.enter(isFiner[finer]);
    Word places = b.compute(Op::Subtract, scales[finer], scales[1 - finer]),
         digits = aligned.digits[1 - finer];
    b.jumpUnless(Condition::Below, places, powersOfTen.size(), call.askKernel());
    Word factor = b.load(b.add(b.compute(Op::ShiftLeft, places, 3), powersOfTen.data()), 0);
    b.move(digits, b.checked(Op::Multiply, digits, factor, call.askKernel()));
    b.move(aligned.scale, scales[finer]);
    b.jump(done);
  }
  b.enter(done);
  return aligned;
}

/// Where the digits fit a word. An integer has the layout of a decimal without places.
static Operand onDecimals(BuiltinCall &call, Op op) {
  using namespace layout;
  low::Builder &b = call.b;
  AlignedDecimals operands{{call.payload(0), call.payload(1)}, {}};
  if (op == Op::Multiply) {
    askUnlessSmall(call);
    operands.scale = b.add(scaleOf(call, 0), scaleOf(call, 1));
    b.jumpIf(Condition::Less, decimal::maxScale, operands.scale, call.askKernel());
  } else {
    operands = alignDecimals(call);
  }
  return {b.compute(Op::Or, b.compute(Op::ShiftLeft, operands.scale, extentShift), headOf(Decimal)),
          b.checked(op, operands.digits[0], operands.digits[1], call.askKernel()), Decimal};
}

Operand emitArithmetic(BuiltinCall &call, Op onWords, Op onFloats) {
  low::Builder &b = call.b;
  if (call.type.notNull() == Decimal && onWords != Op::Divide)
    return call.dispatch({{Decimal, Decimal}, {Decimal, Integer}, {Integer, Decimal}},
                         [&](Kinds) { return onDecimals(call, onWords); });
  return call.dispatch({{Integer, Integer}, {Double, Double}, {Double, Integer}, {Integer, Double}},
                       [&](Kinds kinds) {
                         if (std::ranges::count(kinds, Integer) == 2)
                           return onIntegers(call, onWords);
                         Word left = call.asFloat(kinds, 0), right = call.asFloat(kinds, 1);
                         if (onFloats == Op::FloatDivide)
                           b.jumpIf(Condition::FloatEqual, right, 0, call.kernelFails());
                         Word result = b.compute(onFloats, left, right);
                         jumpUnlessFinite(b, result, call.askKernel());
                         return Emitter::scalar(Double, result);
                       });
}

Operand emitModulo(BuiltinCall &call) {
  return call.dispatch({{Integer, Integer}},
                       [&](Kinds) { return onIntegers(call, Op::Remainder); });
}

Operand emitNegation(BuiltinCall &call, bool onlyIfNegative) {
  low::Builder &b = call.b;
  return call.dispatch({{Integer}, {Double}}, [&](Kinds kinds) {
    Kind kind = *kinds.begin();
    Word number = call.payload(0);
    Word negated = kind == Integer ? b.checked(Op::Subtract, 0, number, call.kernelFails())
                                   : b.compute(Op::FloatSubtract, 0, number);
    if (onlyIfNegative)
      negated =
          b.select(b.compare(kind == Integer ? Condition::Less : Condition::FloatLess, number, 0),
                   negated, number);
    return Emitter::scalar(kind, negated);
  });
}

Operand emitSquareRoot(BuiltinCall &call) {
  return call.dispatch({{Double}, {Integer}}, [&](Kinds kinds) {
    Word number = call.asFloat(kinds, 0);
    call.b.jumpIf(Condition::FloatLess, number, 0, call.askKernel());
    return Emitter::scalar(Double, call.b.compute(Op::FloatSquareRoot, number));
  });
}

Operand emitRounding(BuiltinCall &call, bool roundsUp) {
  low::Builder &b = call.b;
  return call.dispatch({{Double}, {Integer}}, [&](Kinds kinds) {
    Word exact = call.payload(0);
    if (*kinds.begin() == Integer)
      return integerOperand(exact);
    Word whole = emitTruncation(call.e, exact, call.askKernel()),
         cut = b.compute(Op::ToFloat, whole);
    return integerOperand(
        roundsUp ? b.add(whole, b.compare(Condition::FloatLess, cut, exact))
                 : b.compute(Op::Subtract, whole, b.compare(Condition::FloatLess, exact, cut)));
  });
}

Operand emitExtreme(BuiltinCall &call, bool wantsLargest) {
  constexpr size_t mostArguments = 4;
  if (call.arguments.size() > mostArguments)
    return call.callKernel();
  low::Builder &b = call.b;
  return call.dispatch({{Integer}, {Double}}, [&](Kinds kinds) {
    Kind kind = *kinds.begin();
    Condition less = kind == Integer ? Condition::Less : Condition::FloatLess;
    Word best = call.payload(0);
    for (size_t i = 1; i < call.arguments.size(); ++i) {
      Word other = call.payload(i);
      call.e.jumpUnlessKind(call.arguments[i], kind, call.askKernel());
      if (kind == Double) // NaN has a place in the order, but fails every comparison.
        for (Word number : {best, other})
          b.jumpIf(Condition::FloatNotEqual, number, number, call.askKernel());
      best = b.select(wantsLargest ? b.compare(less, best, other) : b.compare(less, other, best),
                      other, best);
    }
    return Emitter::scalar(kind, best);
  });
}

Operand emitBitwise(BuiltinCall &call, Op op) {
  return call.dispatch({{Integer, Integer}}, [&](Kinds) {
    return integerOperand(call.b.compute(op, call.payload(0), call.payload(1)));
  });
}

Operand emitShift(BuiltinCall &call) {
  constexpr int64_t farthest = 63;
  low::Builder &b = call.b;
  return call.dispatch({{Integer, Integer}}, [&](Kinds) {
    Word bits = call.payload(0), distance = call.payload(1);
    b.jumpUnless(Condition::Below, b.add(distance, farthest), 2 * farthest + 1, call.askKernel());
    Word left = b.compute(Op::ShiftLeft, bits, b.compute(Op::And, distance, farthest));
    Word right = b.compute(Op::ShiftRightSigned, bits,
                           b.compute(Op::And, b.compute(Op::Subtract, 0, distance), farthest));
    return integerOperand(b.select(b.compare(Condition::Less, distance, 0), right, left));
  });
}

} // namespace tutti::codegen
