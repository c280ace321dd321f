// Sums, differences and products of doubles. An overflow in any step leaves the whole infinite or
// NaN, so one test at the end stands for all. If it fails, the kernels redo the steps one by one.
#include "codegen/lower/builtins/BuiltinCall.h"

namespace tutti::codegen {

using enum Kind;

static std::optional<Op> stepOf(const ir::Expr &expr) {
  if (expr.is(Intrinsic::Add))
    return Op::FloatAdd;
  if (expr.is(Intrinsic::Subtract))
    return Op::FloatSubtract;
  return expr.is(Intrinsic::Multiply) ? std::optional(Op::FloatMultiply) : std::nullopt;
}

/// Double for a formula, the type of a constant or variable, and otherwise none.
static TypeSet typeInFormula(const Emitter &e, const ir::Expr &expr, int depthLeft) {
  if (expr.is(ir::ExprKind::Constant))
    return expr.constant.kind();
  if (expr.is(ir::ExprKind::Variable))
    return e.values[expr.variable].type;
  if (depthLeft == 0 || !stepOf(expr))
    return {};
  TypeSet left = typeInFormula(e, expr.operands[0], depthLeft - 1),
          right = typeInFormula(e, expr.operands[1], depthLeft - 1);
  bool isOnDoubles =
      left == Double ? right == Double || right == Integer : left == Integer && right == Double;
  return isOnDoubles ? Double : TypeSet();
}

bool isFormula(const Emitter &e, const ir::Expr &expr) {
  constexpr int deepest = 8;
  return stepOf(expr) && (stepOf(expr.operands[0]) || stepOf(expr.operands[1])) &&
         typeInFormula(e, expr, deepest) == Double;
}

static Word emitUnchecked(Emitter &e, const ir::Expr &expr) {
  if (std::optional<Op> step = stepOf(expr)) {
    Word left = emitUnchecked(e, expr.operands[0]);
    return e.b.compute(*step, left, emitUnchecked(e, expr.operands[1]));
  }
  Operand leaf = emit(e, expr);
  return leaf.type == Integer ? e.b.compute(Op::ToFloat, leaf.payload) : leaf.payload;
}

static Operand emitByKernels(Emitter &e, const ir::Expr &expr) {
  if (!stepOf(expr))
    return emit(e, expr);
  Operands operands{emitByKernels(e, expr.operands[0]), emitByKernels(e, expr.operands[1])};
  uint32_t outer =
      std::exchange(e.offset, expr.offset == ir::Expr::noOffset ? e.offset : expr.offset);
  Operand result = BuiltinCall(e, *expr.builtin, operands).callKernel();
  e.offset = outer;
  return result;
}

Operand emitFormula(Emitter &e, const ir::Expr &expr) {
  Operand result = e.newVariable(Double);
  BlockId redo = e.b.newBlock(low::BlockRole::Cold), done = e.b.newBlock();
  e.b.move(result.payload, emitUnchecked(e, expr));
  jumpUnlessFinite(e.b, result.payload, redo);
  e.b.jump(done);
  e.b.enter(redo);
  e.assign(result, emitByKernels(e, expr));
  e.b.enter(done);
  return result;
}

} // namespace tutti::codegen
