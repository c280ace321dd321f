// Comparisons, IN, and tests of a value's kind.
#include "codegen/lower/builtins/BuiltinCall.h"
#include "runtime/exec/HashTable.h"
#include "runtime/values/Compare.h"

namespace tutti::codegen {

using enum Kind;

static int64_t orderOfTexts(uint64_t head, uint64_t payload, uint64_t otherHead,
                            uint64_t otherPayload) {
  return compareBytes(*ValueView({head, payload}), *ValueView({otherHead, otherPayload}));
}

static uint64_t isInSet(HashTable *set, uint64_t head, uint64_t payload) {
  return set->find(&*ValueView({head, payload})) != nullptr;
}

static Word compare(low::Builder &b, Intrinsic op, Word left, Word right, bool areFloats = false) {
  using enum Intrinsic;
  if (op == Greater || op == GreaterOrEqual)
    std::swap(left, right);
  if (op == Less || op == Greater)
    return b.compare(areFloats ? Condition::FloatLess : Condition::Less, left, right);
  if (op == LessOrEqual || op == GreaterOrEqual)
    return b.compare(areFloats ? Condition::FloatLessOrEqual : Condition::LessOrEqual, left, right);
  if (op == NotEqual)
    return b.compare(areFloats ? Condition::FloatNotEqual : Condition::NotEqual, left, right);
  return b.compare(areFloats ? Condition::FloatEqual : Condition::Equal, left, right);
}

/// Two texts are equal just if their words are, unless both are long.
static Word compareTexts(BuiltinCall &call) {
  low::Builder &b = call.b;
  Intrinsic op = call.entry.intrinsic;
  Operand left = call.arguments[0], right = call.arguments[1];
  Word order = b.newRegister();
  BlockId byBytes = b.newBlock(), done = b.newBlock();
  if (op == Intrinsic::Equal || op == Intrinsic::NotEqual) {
    for (Operand text : {right, left}) {
      BlockId isShort = b.newBlock(), isLong = b.newBlock();
      b.branch(Condition::Equal, b.compute(Op::And, text.head, layout::longTextBits), 0, isShort,
               isLong);
      b.enter(isShort);
      b.move(order, b.compute(Op::Or, b.compute(Op::Xor, left.head, right.head),
                              b.compute(Op::Xor, left.payload, right.payload)));
      b.jump(done);
      b.enter(isLong);
    }
  }
  b.enter(byBytes);
  b.move(order,
         b.call(RUNTIME(orderOfTexts), {left.head, left.payload, right.head, right.payload}).first);
  b.enter(done);
  return compare(b, op, order, 0);
}

Operand emitComparison(BuiltinCall &call) {
  auto emitPath = [&](Kinds kinds) {
    if (*kinds.begin() == String)
      return integerOperand(compareTexts(call));
    bool areFloats = std::ranges::count(kinds, Double) > 0;
    Word left = areFloats ? call.asFloat(kinds, 0) : call.payload(0);
    Word right = areFloats ? call.asFloat(kinds, 1) : call.payload(1);
    return integerOperand(compare(call.b, call.entry.intrinsic, left, right, areFloats));
  };
  if (call.entry.intrinsic == Intrinsic::NotDistinct) // NaN is not distinct from itself.
    return call.dispatch({{Integer, Integer}}, emitPath);
  if (TypeSet both = (call.arguments[0].type | call.arguments[1].type).notNull();
      both.mayBe(Decimal) && both.isWithin({Integer, Decimal}))
    return call.dispatch(
        {{Integer, Integer}, {Decimal, Decimal}, {Decimal, Integer}, {Integer, Decimal}},
        [&](Kinds kinds) {
          if (std::ranges::count(kinds, Integer) == 2)
            return emitPath(kinds);
          AlignedDecimals aligned = alignDecimals(call);
          return integerOperand(
              compare(call.b, call.entry.intrinsic, aligned.digits[0], aligned.digits[1]));
        });
  return call.dispatch({{Integer, Integer},
                        {Double, Double},
                        {Double, Integer},
                        {Integer, Double},
                        {String, String},
                        {Date, Date},
                        {DateTime, DateTime},
                        {Time, Time}},
                       emitPath);
}

Operand emitKindTest(BuiltinCall &call) {
  Operand value = call.arguments[0];
  TypeSet wanted = call.entry.testedKinds;
  if (value.type.isWithin(wanted) || !value.type.mayBe(wanted))
    return integerOperand(value.type.mayBe(wanted));
  uint64_t bits = 0;
  wanted.forEach([&](Kind kind) { bits |= uint64_t{1} << layout::headOf(kind); });
  low::Builder &b = call.b;
  Word kind = b.compute(Op::And, value.head, layout::kindMask);
  return integerOperand(b.compute(Op::And, b.compute(Op::ShiftRight, bits, kind), 1));
}

/// A list of constants becomes a hash set, built now.
static void emitInSet(Emitter &e, Operand subject, std::span<const ir::Expr> constants,
                      Outcomes targets) {
  Value *owner = e.keep(Value::make<HashTable>(1, 1));
  auto &set = static_cast<HashTable &>(owner->asObject());
  for (const ir::Expr &candidate : constants)
    set.findOrInsert(&candidate.constant);
  Value null;
  subject = e.jumpIfNull(subject, targets.ifNull);
  e.b.branch(Condition::NotEqual,
             e.b.call(RUNTIME(isInSet), {&set, subject.head, subject.payload}).first, 0,
             targets.ifTrue, set.find(&null) ? targets.ifNull : targets.ifFalse);
}

Operand emitIn(Emitter &e, const ir::Expr &expr) {
  constexpr size_t mostCompared = 6;
  std::span<const ir::Expr> candidates = std::span(expr.operands).subspan(1);
  Scope scope(e);
  if (!std::ranges::all_of(candidates,
                           [](const ir::Expr &item) { return item.is(ir::ExprKind::Constant); }) ||
      candidates.empty())
    return emitBuiltin(e, *expr.builtin, emitOperands(e, expr.operands, scope));
  Operand subject = scope.hold(emit(e, expr.operands[0]));
  bool isFewIntegers = candidates.size() <= mostCompared && subject.type.notNull() == Integer &&
                       std::ranges::all_of(candidates, [](const ir::Expr &item) {
                         return item.constant.is(Integer);
                       });
  return emitTruthValue(e, [&](Outcomes targets) {
    if (!isFewIntegers)
      return emitInSet(e, subject, candidates, targets);
    e.jumpIfNull(subject, targets.ifNull);
    for (const ir::Expr &candidate : candidates)
      e.b.jumpIf(Condition::Equal, subject.payload, candidate.constant.asInteger(), targets.ifTrue);
    e.b.jump(targets.ifFalse);
  });
}

} // namespace tutti::codegen
