#include "ir/analysis/Facts.h"

#include "ir/core/Walk.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"

#include <absl/container/inlined_vector.h>

namespace tutti::ir {

static TypeSet absorb(Facts &whole, Facts part) {
  whole.mayFail |= part.mayFail;
  whole.isVolatile |= part.isVolatile;
  return part.type;
}

bool changesNothing(const Expr &conversion, TypeSet operand) {
  std::optional<Kind> kind = conversion.sqlType.kind();
  if (!kind || operand == Kind::Null)
    return true;
  if (conversion.is(ExprKind::Comparand))
    return operand.notNull().isWithin(comparableAsIs(*kind));
  return operand.notNull() == *kind && conversion.sqlType.name != TypeName::Boolean &&
         (kind != Kind::Decimal || conversion.sqlType.length == 0);
}

TypeSet convertedType(const Expr &conversion, TypeSet operand) {
  std::optional<Kind> kind = conversion.sqlType.kind();
  if (!kind || operand.isEmpty() || changesNothing(conversion, operand))
    return operand;
  if (conversion.is(ExprKind::Cast))
    return (operand & Kind::Null) | *kind;
  TypeSet converted = kind == Kind::Integer ? TypeSet{Kind::Integer, Kind::Decimal} : *kind;
  return (operand & comparableAsIs(*kind).orNull()) | converted;
}

static bool hasOneGroup(const Rel &rel) {
  return rel.as<Map>() ? hasOneGroup(rel.inputs[0])
                       : rel.as<Aggregate>() && rel.as<Aggregate>()->keys.empty();
}

static Facts factsOf(const Query &query, const Function &function) {
  Facts facts = factsOf(query.root, function);
  facts.type = Kind::Integer;
  if (query.test) {
    facts.type |= absorb(facts, factsOf(*query.test, function)) & Kind::Null;
  } else if (query.mode == QueryMode::Scalar) {
    bool hasOneRow = hasOneGroup(query.root);
    facts.type = function.typeOf(query.columns[0]) | (hasOneRow ? TypeSet() : Kind::Null);
    facts.mayFail |= !hasOneRow;
  } else if (query.mode != QueryMode::Exists) {
    facts.type = query.mode == QueryMode::Cursor ? Kind::Object : Kind::Integer;
    facts.isVolatile = facts.mayFail = true;
  }
  return facts;
}

Facts factsOf(const Rel &root, const Function &function) {
  Facts facts;
  walkRels(root, [&](const Rel &rel) {
    forEachExpr(rel, [&](const Expr &expr) { absorb(facts, factsOf(expr, function)); });
    // A sum of integers can overflow, but only with values that no rearrangement would avoid.
    if (const auto *group = rel.as<Aggregate>())
      for (const AggregateCall &call : group->calls)
        facts.mayFail |= call.function->mayFail() &&
                         !typeOf(call.argument, function).notNull().isWithin(types::number);
    const auto *join = rel.as<Join>();
    facts.mayFail |= rel.as<Generate>() || rel.as<Window>() || rel.as<Recursive>() ||
                     (join && join->kind == JoinKind::Single);
    const auto *generate = rel.as<Generate>();
    facts.isVolatile |= rel.as<Modify>() || (generate && generate->function->isVolatile);
  });
  return facts;
}

Facts factsOf(const Expr &expr, const Function &function) {
  if (expr.is(ExprKind::Constant))
    return {expr.constant.kind()};
  if (expr.is(ExprKind::Variable))
    return {function.typeOf(expr.variable)};
  if (expr.query) {
    Facts facts = factsOf(*expr.query, function);
    bool fetches = !expr.operands.empty() && expr.operands.back().query; // In a probe.
    return {facts.type, facts.mayFail || fetches, facts.isVolatile || fetches};
  }

  Facts facts;
  absl::InlinedVector<TypeSet, 4> operands;
  for (const Expr &operand : expr.operands)
    operands.push_back(absorb(facts, factsOf(operand, function)));
  switch (expr.kind) {
  case ExprKind::Builtin:
    facts.type = expr.builtin->resultType(operands);
    facts.mayFail |= expr.builtin->mayFail(operands);
    facts.isVolatile |= expr.builtin->purity == Purity::Volatile;
    break;
  case ExprKind::And:
  case ExprKind::Or:
    facts.type = Kind::Integer;
    for (TypeSet operand : operands)
      facts.type |= operand & Kind::Null;
    break;
  case ExprKind::Case:
    facts.type = operands.back();
    for (size_t i = 1; i < operands.size(); i += 2)
      facts.type |= operands[i];
    break;
  case ExprKind::Coalesce:
    facts.type = Kind::Null;
    for (size_t i = 0; i < operands.size() && facts.type.isNullable(); ++i)
      facts.type = facts.type.notNull() | operands[i];
    break;
  case ExprKind::Cast:
  case ExprKind::Comparand:
    facts.type = convertedType(expr, operands[0]);
    facts.mayFail |= !changesNothing(expr, operands[0]);
    break;
  case ExprKind::Let:
  case ExprKind::Store:
    facts.type = operands.back();
    facts.isVolatile |= expr.is(ExprKind::Store);
    break;
  case ExprKind::Load:
    facts.type = TypeSet::any();
    break;
  case ExprKind::Reference:
    facts.type = Kind::Reference;
    break;
  default:
    facts.type = expr.inferred;
    facts.isVolatile |= expr.is(ExprKind::Call);
    facts.mayFail |= expr.is(ExprKind::Call);
  }
  return facts;
}

/// How many additions, multiplications and the like it takes; `limit` if it needs anything else.
static int countIntegerSteps(const Expr &expr, const Function &function, int limit) {
  if (expr.isLeaf())
    return typeOf(expr, function) == Kind::Integer ? 0 : limit;
  bool divides = expr.is(Intrinsic::Divide) || expr.is(Intrinsic::Modulo);
  if (divides &&
      (!expr.operands[1].is(ExprKind::Constant) || expr.operands[1].constant.asInteger() <= 0))
    return limit;
  if (!divides && !expr.is(Intrinsic::Add) && !expr.is(Intrinsic::Subtract) &&
      !expr.is(Intrinsic::Multiply))
    return limit;
  return 1 + countIntegerSteps(expr.operands[0], function, limit) +
         countIntegerSteps(expr.operands[1], function, limit);
}

bool isCheapChoice(const Expr &expr, const Function &function) {
  constexpr int tooMany = 5;
  if (!expr.is(ExprKind::Case) || expr.operands.size() != 3)
    return false;
  const Expr &condition = expr.operands[0];
  return condition.builtin && isComparison(condition.builtin->intrinsic) &&
         countIntegerSteps(expr.operands[1], function, tooMany) +
                 countIntegerSteps(expr.operands[2], function, tooMany) <
             tooMany;
}

bool failsOnlyByOverflow(const Expr &root) {
  bool isSafe = true;
  walkExprs(root, [&](const Expr &expr) {
    if (expr.is(Intrinsic::Divide) || expr.is(Intrinsic::Modulo))
      isSafe &= expr.operands[1].constant.is(types::number) && isTrue(expr.operands[1].constant);
    else if (expr.builtin)
      isSafe &=
          expr.builtin->purity == Purity::Pure || expr.builtin->purity == Purity::Stable ||
          (expr.builtin->intrinsic >= Intrinsic::Add && expr.builtin->intrinsic <= Intrinsic::Abs);
    else if (expr.query)
      isSafe &= expr.query->mode != QueryMode::Scalar || hasOneGroup(expr.query->root);
    else
      isSafe &= !expr.callee && !expr.is(ExprKind::Cast);
  });
  return isSafe;
}

bool isOneRow(const Rel &rel) {
  if (const auto *values = rel.as<Values>())
    return values->rows.size() == 1;
  return (rel.as<Map>() || rel.as<Filter>()) && isOneRow(rel.inputs[0]);
}

/// A subquery never does: the binder passes it temporaries.
bool readsAllInput(const Rel &rel) {
  return rel.as<Sort>() || rel.as<Aggregate>() || rel.as<Window>() || rel.as<Modify>();
}

bool writesCells(const Expr &expr) {
  return expr.is(ExprKind::Store) || (expr.is(ExprKind::Reference) && expr.operands.empty()) ||
         std::ranges::any_of(expr.operands, writesCells);
}

} // namespace tutti::ir
