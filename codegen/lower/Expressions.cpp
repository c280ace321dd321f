#include "codegen/lower/Lookups.h"
#include "ir/analysis/Facts.h"
#include "ir/batching/Lookups.h"
#include "runtime/exec/Cursor.h"
#include "runtime/values/Cast.h"

namespace tutti::codegen {

using ir::ExprKind;

static RawValue castValue(Context &context, const SqlType *type, uint64_t head, uint64_t payload) {
  return context.yield(cast(*ValueView({head, payload}), *type));
}

static RawValue convertComparand(Context &context, const SqlType *type, uint64_t head,
                                 uint64_t payload) {
  return context.yield(convertForComparison(*ValueView({head, payload}), *type));
}

static const Value *currentRow(HeapHeader *cursor) { return objectAt<Cursor>(cursor).row(); }

Operands emitOperands(Emitter &e, const ir::ExprList &exprs, Scope &scope) {
  // What is borrowed from a cell must be copied if the cell may change before it is used.
  bool mayChange = std::ranges::any_of(exprs, ir::writesCells);
  Operands operands;
  for (const ir::Expr &expr : exprs) {
    Operand value = emit(e, expr);
    operands.push_back(scope.hold(mayChange && !expr.isLeaf() ? e.own(value) : value));
    if (expr.is(ExprKind::Reference) && !expr.operands.empty())
      operands.back() = scope.holdInCell(operands.back());
  }
  return operands;
}

static Operand emitCall(Emitter &e, const ir::Expr &call, const Operands &arguments) {
  std::vector<TypeSet> types;
  low::Words words;
  for (Operand argument : arguments) {
    types.push_back(argument.type);
    words.insert(words.end(), {argument.head, argument.payload});
  }
  if (!e.b.isReachable())
    return {};
  if (call.callee->form == ir::CallForm::Queued)
    return emitQueuedCall(e, e.engine.routineFor(*call.callee, std::move(types)), arguments);
  return e.succeed(e.b.call(e.engine.routineFor(*call.callee, std::move(types)), std::move(words)),
                   call.inferred);
}

/// A cast to an integer or a double. It is inline for those two.
static Operand emitNumericCast(Emitter &e, const ir::Expr &cast, Operand value, TypeSet type) {
  Kind wanted = type.notNull().first();
  Operand result = e.newVariable(type);
  BlockId otherKinds = e.b.newBlock(), done = e.b.newBlock();
  for (Kind given : {Kind::Integer, Kind::Double}) {
    BlockId next = e.b.newBlock();
    e.jumpUnlessKind(value, given, next);
    e.assign(result, Emitter::scalar(wanted, given == wanted ? value.payload
                                             : wanted == Kind::Double
                                                 ? e.b.compute(Op::ToFloat, value.payload)
                                                 : emitTruncation(e, value.payload, otherKinds)));
    e.b.jump(done);
    e.b.enter(next);
  }
  e.b.enter(otherKinds);
  e.assign(result, e.succeed(e.b.call(RUNTIME(castValue),
                                      {e.context, &cast.sqlType, value.head, value.payload}),
                             type));
  e.b.enter(done);
  return result;
}

static Operand emitConversion(Emitter &e, const ir::Expr &conversion, Operand value) {
  if (changesNothing(conversion, value.type))
    return value;
  TypeSet type = convertedType(conversion, value.type);
  if (value.type == Kind::Integer && type == Kind::Double)
    return Emitter::scalar(Kind::Double, e.b.compute(Op::ToFloat, value.payload));
  if (conversion.is(ExprKind::Cast) && conversion.sqlType.name != TypeName::Boolean &&
      (type.notNull() == Kind::Integer || type.notNull() == Kind::Double))
    return emitNumericCast(e, conversion, value, type);
  const low::RuntimeFunction &convert =
      conversion.is(ExprKind::Cast) ? RUNTIME(castValue) : RUNTIME(convertComparand);
  return e.succeed(e.b.call(convert, {e.context, &conversion.sqlType, value.head, value.payload}),
                   type);
}

static Operand emitStore(Emitter &e, const ir::Expr &store) {
  Operand value = e.own(emit(e, store.operands[0]));
  Word cell = e.values[store.variable].payload;
  Operand old = e.load(cell, 0, TypeSet::any());
  e.store(cell, 0, value);
  old.isOwned = true;
  e.release(old);
  return value.borrowed();
}

static Operand emitLet(Emitter &e, const ir::Expr &let) {
  Scope scope(e);
  Operand value = emit(e, let.operands[0]);
  e.values[let.variable] = scope.hold(writesCells(let.operands[1]) ? e.own(value) : value);
  return scope.outlive(emit(e, let.operands[1]));
}

/// Those that evaluate all their operands first.
static Operand emitStrict(Emitter &e, const ir::Expr &expr) {
  Scope scope(e);
  Operands operands = emitOperands(e, expr.operands, scope);
  switch (expr.kind) {
  case ExprKind::Builtin:
    return scope.outlive(emitBuiltin(e, *expr.builtin, operands));
  case ExprKind::Call:
    return emitCall(e, expr, operands);
  case ExprKind::Field:
    if (operands[0].type == Kind::Reference) // A fused cursor is just its row.
      return e.load(operands[0].payload, expr.index * valueSize, expr.inferred);
    return scope.outlive(e.load(e.b.call(RUNTIME(currentRow), {operands[0].payload}).first,
                                expr.index * valueSize, expr.inferred));
  default:
    return scope.outlive(emitConversion(e, expr, operands[0]));
  }
}

static Operand emitNode(Emitter &e, const ir::Expr &expr) {
  switch (expr.kind) {
  case ExprKind::Constant:
    return e.constant(expr.constant);
  case ExprKind::Variable:
    return e.values[expr.variable];
  case ExprKind::Reference: // emitOperands() puts a temporary's value in its cell.
    return expr.operands.empty() ? e.values[expr.variable] : emit(e, expr.operands[0]);
  case ExprKind::Load:
    return e.load(e.values[expr.variable].payload, 0, TypeSet::any());
  case ExprKind::Store:
    return emitStore(e, expr);
  case ExprKind::Let:
    return emitLet(e, expr);
  case ExprKind::And:
  case ExprKind::Or:
    return emitTruthValue(e, [&](Outcomes targets) { emitBranch(e, expr, targets); });
  case ExprKind::Case:
    return emitCase(e, expr);
  case ExprKind::Coalesce:
    return emitCoalesce(e, expr);
  case ExprKind::Query:
    return ir::isLookup(expr) ? emitLookup(e, expr) : emitQuery(e, *expr.query);
  default:
    if (isFormula(e, expr))
      return emitFormula(e, expr);
    return expr.is(Intrinsic::In) ? emitIn(e, expr) : emitStrict(e, expr);
  }
}

Operand emit(Emitter &e, const ir::Expr &expr) {
  uint32_t outer = e.offset;
  if (expr.offset != ir::Expr::noOffset)
    e.offset = expr.offset;
  Operand value = emitNode(e, expr);
  e.offset = outer;
  return value;
}

} // namespace tutti::codegen
