#include "ir/core/Expr.h"

#include "ir/core/Rel.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Format.h"

#include <algorithm>

namespace tutti::ir {

Expr::Expr() = default;
Expr::Expr(const Expr &other) = default;
Expr::Expr(Expr &&other) noexcept = default;
Expr::~Expr() = default;

Expr &Expr::operator=(Expr other) noexcept {
  std::destroy_at(this);
  std::construct_at(this, std::move(other));
  return *this;
}

Expr constant(Value value) {
  Expr expr;
  expr.constant = std::move(value);
  return expr;
}

Expr integer(int64_t number) { return constant(Value::integer(number)); }

Expr variable(VarId id) { return makeExpr(ExprKind::Variable, {}, id); }

Expr text(std::string_view content) { return constant(Value::string(content)); }

Expr load(VarId cell) { return makeExpr(ExprKind::Load, {}, cell); }

Expr store(VarId cell, Expr value) {
  return makeExpr(ExprKind::Store, listOf(std::move(value)), cell);
}

Expr makeExpr(ExprKind kind, ExprList operands, VarId variable) {
  Expr expr;
  expr.kind = kind;
  expr.operands = std::move(operands);
  expr.variable = variable;
  return expr;
}

Expr makeBuiltin(const Builtin &entry, ExprList operands) {
  Expr expr = makeExpr(ExprKind::Builtin, std::move(operands));
  expr.builtin = &entry;
  return expr;
}

Expr makeCast(ExprKind kind, Expr operand, SqlType type) {
  uint32_t offset = operand.offset;
  Expr expr = makeExpr(kind, listOf(std::move(operand)));
  expr.sqlType = type;
  expr.offset = offset;
  return expr;
}

Expr makeQuery(Query query) {
  Expr expr = makeExpr(ExprKind::Query, {});
  expr.query = std::move(query);
  return expr;
}

Expr connect(ExprKind kind, ExprList operands) {
  if (operands.size() > 1)
    return makeExpr(kind, std::move(operands));
  return operands.empty() ? integer(kind == ExprKind::And) : std::move(operands[0]);
}

Expr makeFailure(const Error &error) {
  return makeBuiltin(builtin("signal"), listOf(constant(Value::string(error.state)),
                                               constant(Value::string(error.message))));
}

/// Equal values may still behave differently, as do 0 and -0, or [1] and [1.0].
static bool sameConstant(const Value &a, const Value &b) {
  if (!a.is(types::floating | types::composite | types::withExtent))
    return notDistinct(a, b);
  return a.raw().head == b.raw().head && toLiteral(a) == toLiteral(b);
}

bool sameExpr(const Expr &a, const Expr &b) {
  return a.kind == b.kind && !a.query && a.variable == b.variable && a.builtin == b.builtin &&
         a.index == b.index && a.sqlType == b.sqlType && a.constant.kind() == b.constant.kind() &&
         sameConstant(a.constant, b.constant) && (!a.callee || a.callee->name == b.callee->name) &&
         std::ranges::equal(a.operands, b.operands, sameExpr);
}

void splitConjuncts(Expr condition, ExprList &conjuncts) {
  if (!condition.is(ExprKind::And)) {
    conjuncts.push_back(std::move(condition));
    return;
  }
  for (Expr &operand : condition.operands)
    splitConjuncts(std::move(operand), conjuncts);
}

} // namespace tutti::ir
