// Expressions that decide what to evaluate: conditions, CASE and COALESCE.
#include "codegen/lower/Emitter.h"
#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "runtime/values/Compare.h"

namespace tutti::codegen {

using ir::ExprKind;

static uint64_t truthOf(uint64_t head, uint64_t payload) {
  return isTrue(*ValueView({head, payload}));
}

/// An integer that is not 0 if the value is true, or NULL.
static Operand emitTruth(Emitter &e, const ir::Expr &condition) {
  Scope scope(e);
  Operand value = scope.hold(emit(e, condition));
  if (value.type.isWithin({Kind::Integer, Kind::Null}))
    return value;
  auto guarding = e.b.guards();
  Word truth = e.b.variable(value.payload);
  BlockId done = e.b.newBlock();
  e.b.jumpIf(Condition::Equal, value.head, layout::headOf(Kind::Integer), done);
  e.b.move(truth, e.b.call(RUNTIME(truthOf), {value.head, value.payload}).first);
  e.b.enter(done);
  return {value.head, truth, (value.type & Kind::Null) | Kind::Integer};
}

static void emitConnective(Emitter &e, const ir::Expr &expr, Outcomes targets) {
  low::Builder &b = e.b;
  bool isAnd = expr.is(ExprKind::And);
  BlockId decided = isAnd ? targets.ifFalse : targets.ifTrue,
          undecided = isAnd ? targets.ifTrue : targets.ifFalse;
  // A NULL needs remembering if its outcome differs from both others, or if a procedure could tell
  // that we stopped there.
  auto isHarmless = [&](const ir::Expr &operand) {
    return factsOf(operand, e.function).isHarmless();
  };
  bool mayStopAtNull = targets.ifNull == decided &&
                       (!e.function.procedure ||
                        std::all_of(expr.operands.begin() + 1, expr.operands.end(), isHarmless));
  bool remembers = !mayStopAtNull && targets.ifNull != undecided;
  Word sawNull = remembers ? b.variable(0) : Word(0);
  for (const ir::Expr &operand : expr.operands) {
    BlockId next = b.newBlock();
    BlockId ifNull = remembers ? b.newBlock() : targets.ifNull == decided ? decided : next;
    emitBranch(e, operand,
               isAnd ? Outcomes{next, decided, ifNull} : Outcomes{decided, next, ifNull});
    if (remembers && b.isTargeted(ifNull)) {
      b.enter(ifNull);
      b.move(sawNull, 1);
    }
    b.enter(next);
  }
  b.branch(Condition::Equal, sawNull, 0, undecided, targets.ifNull);
}

void emitBranch(Emitter &e, const ir::Expr &condition, Outcomes targets) {
  if (condition.is(ExprKind::And) || condition.is(ExprKind::Or))
    return emitConnective(e, condition, targets);
  if (condition.is(Intrinsic::Not))
    return emitBranch(e, condition.operands[0], {targets.ifFalse, targets.ifTrue, targets.ifNull});
  Operand truth = emitTruth(e, condition);
  e.jumpIfNull(truth, targets.ifNull);
  e.b.branch(Condition::NotEqual, truth.payload, 0, targets.ifTrue, targets.ifFalse);
}

void emitJumpUnless(Emitter &e, const ir::Expr &condition, BlockId target) {
  BlockId holds = e.b.newBlock();
  emitBranch(e, condition, {holds, target, target});
  e.b.enter(holds);
}

Operand emitTruthValue(Emitter &e, FunctionRef<void(Outcomes)> decide) {
  low::Builder &b = e.b;
  Outcomes targets{b.newBlock(), b.newBlock(), b.newBlock()};
  BlockId done = b.newBlock();
  decide(targets);
  Operand result = e.newVariable({Kind::Integer, Kind::Null});
  for (const auto &[block, value] : {std::pair(targets.ifTrue, Value::boolean(true)),
                                     {targets.ifFalse, Value::boolean(false)},
                                     {targets.ifNull, Value()}}) {
    b.enter(block);
    e.assign(result, e.constant(value));
    b.jump(done);
  }
  b.enter(done);
  return result;
}

/// At most how many bits the magnitude of a cheap arm has, if its variables have `bits`.
static int magnitudeBits(const ir::Expr &expr, int bits) {
  if (expr.is(ExprKind::Constant)) {
    int64_t number = expr.constant.asInteger();
    return std::bit_width(static_cast<uint64_t>(number < 0 ? ~number : number)) + (number < 0);
  }
  if (expr.isLeaf())
    return bits;
  int left = magnitudeBits(expr.operands[0], bits), right = magnitudeBits(expr.operands[1], bits);
  return expr.is(Intrinsic::Multiply) ? std::max({left + right, left, right})
         : expr.is(Intrinsic::Divide) || expr.is(Intrinsic::Modulo) ? left
                                                                    : std::max(left, right) + 1;
}

static Word emitUnchecked(Emitter &e, const ir::Expr &expr) {
  if (expr.isLeaf())
    return emit(e, expr).payload;
  Op op = expr.is(Intrinsic::Add)        ? Op::Add
          : expr.is(Intrinsic::Subtract) ? Op::Subtract
          : expr.is(Intrinsic::Multiply) ? Op::Multiply
          : expr.is(Intrinsic::Divide)   ? Op::Divide
                                         : Op::Remainder;
  Word left = emitUnchecked(e, expr.operands[0]);
  return e.b.compute(op, left, emitUnchecked(e, expr.operands[1]));
}

/// Computes both arms and selects one. They need no overflow checks, since one test shows that
/// their variables are small; if they are not, the ordinary code runs.
static Operand emitCheapChoice(Emitter &e, const ir::Expr &expr) {
  low::Builder &b = e.b;
  const ir::Expr &yes = expr.operands[1], &no = expr.operands[2];
  Operand truth = emitTruth(e, expr.operands[0]);
  Word isTrue = truth.type.isNullable() ? b.select(truth.head, truth.payload, 0) : truth.payload;

  int bits = 62;
  while (bits >= 0 && std::max(magnitudeBits(yes, bits), magnitudeBits(no, bits)) > 63)
    --bits;
  Operand result = e.newVariable(Kind::Integer);
  BlockId ordinary = b.newBlock(low::BlockRole::Cold), done = b.newBlock();
  ir::VarSet computedWith;
  for (const ir::Expr *arm : {&yes, &no})
    if (!arm->isLeaf())
      computedWith.insert(freeVariables(*arm));
  if (bits < 0)
    b.jump(ordinary);
  for (ir::VarId id : computedWith)
    b.jumpUnless(Condition::Below, e.values[id].payload, int64_t{1} << std::max(bits, 0), ordinary);
  Word first = emitUnchecked(e, yes);
  b.move(result.payload, b.select(isTrue, first, emitUnchecked(e, no)));
  b.jump(done);

  BlockId otherwise = b.newBlock(low::BlockRole::Cold);
  b.enter(ordinary);
  b.jumpIf(Condition::Equal, isTrue, 0, otherwise);
  e.assign(result, emit(e, yes));
  b.jump(done);
  b.enter(otherwise);
  e.assign(result, emit(e, no));
  b.enter(done);
  return result;
}

namespace {

/// The value of whichever of several paths is taken.
class Merge {
public:
  Merge(Emitter &e, const ir::Expr &whole)
      : e(e), result(e.newVariable(typeOf(whole, e.function))), done(e.b.newBlock()) {}

  void add(Operand value) {
    e.assign(result, e.own(value));
    e.b.jump(done);
  }
  Operand finish() {
    e.b.enter(done);
    return result;
  }

private:
  Emitter &e;
  Operand result;
  BlockId done;
};

} // namespace

Operand emitCase(Emitter &e, const ir::Expr &expr) {
  if (isCheapChoice(expr, e.function))
    return emitCheapChoice(e, expr);
  Merge merge(e, expr);
  for (size_t i = 0; i + 1 < expr.operands.size(); i += 2) {
    BlockId next = e.b.newBlock();
    emitJumpUnless(e, expr.operands[i], next);
    merge.add(emit(e, expr.operands[i + 1]));
    e.b.enter(next);
  }
  merge.add(emit(e, expr.operands.back()));
  return merge.finish();
}

Operand emitCoalesce(Emitter &e, const ir::Expr &expr) {
  Merge merge(e, expr);
  for (const ir::Expr &operand : expr.operands) {
    BlockId next = e.b.newBlock();
    merge.add(e.jumpIfNull(emit(e, operand), next));
    e.b.enter(next);
  }
  merge.add({});
  return merge.finish();
}

} // namespace tutti::codegen
