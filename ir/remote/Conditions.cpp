// Expressions that are true, false or unknown.
#include "ir/analysis/Facts.h"
#include "ir/remote/StatementWriter.h"
#include "runtime/support/Text.h"

namespace tutti::ir {

/// A source may test its conditions in any order.
Result<std::vector<std::string>> StatementWriter::conjuncts(const ExprList &conditions) {
  std::vector<std::string> written;
  VarSet tested;
  int outer = guards;
  for (const Expr &expr : conditions) {
    bool isGuarded = false;
    walkExprs(expr, [&](const Expr &part) {
      auto mayFail = [&](const Expr &each) { return factsOf(each, function).mayFail; };
      if (!part.builtin || isGuarded || !mayFail(part) ||
          std::ranges::any_of(part.operands, mayFail) || isLocal(part))
        return;
      size_t parameters = statement.parameters.size();
      Result<Term> value =
          freeVariables(part).intersects(tested) ? term(part) : Term{.sql = {}, .bits = 0};
      const Expr &last = part.operands.back();
      bool hasSafeDivisor = (part.is(Intrinsic::Divide) || part.is(Intrinsic::Modulo)) &&
                            last.constant.is(Kind::Integer) && last.constant.asInteger() > 0;
      isGuarded = value && value->kind == Kind::Integer && value->bits >= 64 && !hasSafeDivisor;
      statement.parameters.resize(parameters);
      statement.query.parameters.resize(parameters);
    });
    if (isGuarded)
      return refusal("it may fail unless an earlier condition is tested first");
    written.push_back(TRY(condition(expr, Truth::TwoValued)));
    tested.insert(freeVariables(expr));
    guards += isLocal(expr);
  }
  guards = outer;
  return written;
}

Result<std::string> StatementWriter::connective(const Expr &expr, Truth truth) {
  constexpr size_t mostOperands = 200; // SQLite counts each as a level of nesting.
  if (expr.operands.size() > mostOperands)
    return refusal("it has more than {} parts", mostOperands);
  std::vector<std::string> parts;
  int outer = guards;
  for (const Expr &operand : expr.operands) {
    if (!parts.empty() && !isLocal(operand) && !operand.query) {
      bool divides = false;
      walkExprs(operand, [&](const Expr &part) {
        divides |= (part.is(Intrinsic::Divide) || part.is(Intrinsic::Modulo)) &&
                   !part.operands[1].is(ExprKind::Constant);
      });
      if (divides)
        return refusal("it may fail unless an earlier condition is tested first");
    }
    parts.push_back(TRY(condition(operand, truth)));
    guards = outer + 1;
  }
  guards = outer;
  return '(' + join(parts, expr.is(ExprKind::And) ? " AND " : " OR ") + ')';
}

Result<std::string> StatementWriter::condition(const Expr &expr, Truth truth) {
  if (isLocal(expr))
    return TRY(parameter(expr, {RemoteParameter::Truth})) + " = 1";
  if (expr.is(ExprKind::And) || expr.is(ExprKind::Or))
    return connective(expr, truth);
  if (expr.is(Intrinsic::Not) && expr.operands[0].is(Intrinsic::IsNull))
    return TRY(term(expr.operands[0].operands[0])).sql + " IS NOT NULL";
  if (expr.is(Intrinsic::IsNull))
    return TRY(term(expr.operands[0])).sql + " IS NULL";
  if (expr.is(Intrinsic::Not) && !profile.hasStandardNulls)
    return refusal("the source may get NOT wrong on NULL");
  if (expr.is(Intrinsic::Not))
    return "NOT (" + TRY(condition(expr.operands[0], Truth::ThreeValued)) + ')';
  if (expr.query && expr.query->mode == QueryMode::Exists)
    return exists(expr.query->root, {});
  if (expr.query && expr.query->mode == QueryMode::Any)
    return anyMatch(*expr.query, truth);
  if (expr.is(Intrinsic::Like))
    return like(expr);
  if (expr.is(Intrinsic::NotDistinct))
    return notDistinct(expr, truth);
  if (expr.is(Intrinsic::In) || (expr.builtin && isComparison(expr.builtin->intrinsic)))
    return comparison(expr, truth);
  return comparison(apply(Intrinsic::NotEqual, expr, integer(0)), truth);
}

static Status checkComparable(Kind kind, const Term &other, const DialectProfile &profile) {
  constexpr int exactInDouble = 54;
  if (!familyOf(other.kind).mayBe(kind) || (kind == Kind::Zoned) != (other.kind == Kind::Zoned))
    return refusal("it compares {} with {}", nameOf(other.kind), nameOf(kind));
  if (kind == Kind::Double && other.kind == Kind::Integer && other.bits > exactInDouble &&
      profile.isDynamicallyTyped)
    return refusal("the source compares an integer with a double by other rules");
  return {};
}

Result<std::string> StatementWriter::comparand(const Expr &expr, const Term &other, bool isSought) {
  if (!isLocal(expr)) {
    Term value = TRY(comparable(expr));
    TRY(checkComparable(value.kind, other, profile));
    TRY(checkComparable(other.kind, value, profile));
    bool clashes =
        !value.collation.empty() && !other.collation.empty() && value.collation != other.collation;
    return clashes ? fillIn(profile.bytewiseOrder, value.sql) : value.sql;
  }
  TypeSet type = typeOf(expr, function).notNull();
  if (!type.isWithin(familyOf(other.kind)))
    return type.onlyKind()
               ? refusal("it compares {} with {}", nameOf(other.kind), nameOf(type.first()))
               : refusal("the type of a value is not known in advance");
  constexpr int exactInDouble = 54;
  if (!type.isEmpty() && type.isWithin(types::floating) && other.kind == Kind::Integer &&
      other.bits > exactInDouble)
    return refusal("the source compares an integer with a double by other rules");
  if (expr.is(ExprKind::Constant)) {
    Value value = TRY(isSought ? soughtAmong(other.kind, other.bits, expr.constant)
                               : comparableTo(other.kind, expr.constant));
    if (value.is(types::text) && !isSendable(value.bytes()))
      return refusal("the source cannot take a string that is not UTF-8 text");
    if (std::optional<std::string> literal = literalOf(value, profile))
      return *literal;
  }
  return parameter(expr, {isSought ? RemoteParameter::Sought : RemoteParameter::Compared,
                          other.kind, 0, other.bits});
}

/// A wider condition on the bare column, for its index. Empty if there is no need for one.
Result<std::string> StatementWriter::indexedSearch(const Term &column,
                                                   std::span<const Expr *const> values) {
  const RemoteType *type = column.column ? profile.findType(column.column->remoteType) : nullptr;
  if (!type || type->search == RemoteType::Search::Unneeded || column.bare.empty() ||
      !std::ranges::all_of(values, [&](const Expr *value) { return isLocal(*value); }))
    return std::string();
  std::vector<std::string> items;
  for (const Expr *value : values)
    items.push_back(TRY(type->search == RemoteType::Search::Uuid
                            ? parameter(*value, {RemoteParameter::Uuid})
                            : comparand(*value, column)));
  return fmt::format("{} IN ({})", column.bare, join(items, ", "));
}

Status StatementWriter::noteList(const Term &column) {
  if (!profile.intersectsLists && !listed.insert(column.sql).second)
    return refusal("the source may get two lists on one column wrong");
  return {};
}

/// For a source that would round `other` to the integer column, or fail on its range. The column is
/// widened, and `parts` gets a looser bound that its index can serve.
Status StatementWriter::keepComparandWhole(Term &column, const Expr &other, std::string_view symbol,
                                           std::vector<std::string> &parts) {
  if (profile.comparedInteger.empty() || column.kind != Kind::Integer || !isLocal(other))
    return {};
  if (typeOf(other, function).notNull().isWithin(Kind::Integer) &&
      (column.bits >= 64 || !TRY(soughtAmong(Kind::Integer, column.bits, other.constant)).isNull()))
    return {};
  if (symbol != "<>")
    parts.push_back(fmt::format(
        "{} {}= {}", column.sql, symbol[0],
        TRY(parameter(other, {RemoteParameter::Nearest, Kind::Integer, 0, column.bits}))));
  column.sql = fillIn(profile.comparedInteger, column.sql);
  return {};
}

Result<std::string> StatementWriter::comparison(const Expr &expr, Truth truth) {
  // The collation goes on the right, so the column goes on the left, where its index is used.
  bool isList = expr.is(Intrinsic::In), isSwapped = !isList && isLocal(expr.operands[0]);
  bool isEquality = isList || expr.is(Intrinsic::Equal),
       isOrder = !isEquality && !expr.is(Intrinsic::NotEqual);
  if (expr.operands.size() < 2 || expr.operands.size() - 1 > profile.maxListSize)
    return refusal("the list has none or more than {} values", profile.maxListSize);
  if (isEquality && isInExists && !profile.equatesSubqueriesInExists &&
      std::ranges::any_of(expr.operands,
                          [&](const Expr &side) { return containsQuery(side) && !isLocal(side); }))
    return refusal("the source fails on a subquery in an equality inside EXISTS");
  Term left = TRY(comparable(expr.operands[isSwapped]));
  if (!(types::number | types::text | types::temporal).mayBe(left.kind))
    return refusal("values of type {} are compared here", nameOf(left.kind));
  std::string_view collation = left.kind != Kind::String ? "$1"
                               : isOrder                 ? profile.bytewiseOrder
                                                         : profile.bytewiseEqual;
  if (collation.empty())
    return refusal("the source's collation is not known");

  std::vector<const Expr *> values;
  std::vector<std::string> others, parts;
  for (const Expr &operand : expr.operands) {
    if (&operand == &expr.operands[isSwapped])
      continue;
    values.push_back(&operand);
    others.push_back(TRY(comparand(operand, left, isEquality && truth == Truth::TwoValued)));
  }
  if (std::string search =
          isEquality && truth == Truth::TwoValued ? TRY(indexedSearch(left, values)) : "";
      !search.empty())
    parts.push_back(std::move(search));
  std::string right =
      joinMapped(others, ", ", [&](auto &other) { return fillIn(collation, other); });
  std::string symbol(expr.builtin->symbol);
  if (isSwapped && isOrder)
    symbol[0] = symbol[0] == '<' ? '>' : '<';
  std::string subject = left.sql;
  if (isList)
    TRY(noteList(left));
  if (!isEquality)
    TRY(keepComparandWhole(left, *values[0], symbol, parts));
  parts.push_back(!isList ? fmt::format("{} {} {}", left.sql, symbol, right)
                  : profile.collatesListsByLeft
                      ? fillIn(collation, left.sql) + " IN (" + join(others, ", ") + ')'
                      : left.sql + " IN (" + right + ')');
  // It may take a NULL for a value like any other.
  if (!profile.hasStandardNulls) {
    bool meetsNull = std::ranges::any_of(
        values, [&](const Expr *value) { return typeOf(*value, function).isNullable(); });
    if (left.isNullable)
      parts.push_back(subject + " IS NOT NULL");
    if (meetsNull && !isEquality)
      parts.push_back(others[0] + " IS NOT NULL");
  }
  return parts.size() == 1 ? parts[0] : '(' + join(parts, " AND ") + ')';
}

Result<std::string> StatementWriter::notDistinct(const Expr &expr, Truth truth) {
  const Expr &a = expr.operands[0], &b = expr.operands[1];
  auto isNullable = [&](const Expr &side) { return typeOf(side, function).isNullable(); };
  if (truth == Truth::TwoValued ? !isNullable(a) || !isNullable(b)
                                : !isNullable(a) && !isNullable(b))
    return comparison(apply(Intrinsic::Equal, a, b), truth);
  if (profile.notDistinct.empty() || isLocal(a))
    return refusal("the source has no quick way to match NULL with NULL");
  Term left = TRY(comparable(a));
  std::string right = TRY(comparand(b, left));
  return fillIn(profile.notDistinct, left.sql,
                left.kind == Kind::String ? fillIn(profile.bytewiseEqual, right) : right);
}

/// Only `%` means the same everywhere: `_` is a byte to us, and a character to the sources.
Result<std::string> StatementWriter::like(const Expr &expr) {
  const Expr &pattern = expr.operands[1];
  if (profile.like.empty() || expr.operands.size() > 2 || !pattern.constant.is(types::text) ||
      pattern.constant.bytes().find_first_of("_*?[]\\") != std::string_view::npos)
    return refusal("only a constant pattern of text and % means the same at the source");
  Term subject = TRY(comparable(expr.operands[0]));
  std::string translated(pattern.constant.bytes());
  std::ranges::replace(translated, '%', profile.likeWildcard);
  return fillIn(profile.like, subject.sql, TRY(comparand(text(translated), subject)));
}

Result<std::string> StatementWriter::exists(const Rel &rel, const ExprList &conditions) {
  bool wasInExists = std::exchange(isInExists, true);
  Select inner = TRY(subquery(rel));
  if (!inner.isPlain())
    inner = TRY(nest(inner, rel));
  std::ranges::move(TRY(conjuncts(conditions)), std::back_inserter(inner.where));
  isInExists = wasInExists;
  return "EXISTS (" + TRY(render(inner, {}, false)) + ')';
}

Result<std::string> StatementWriter::anyMatch(const Query &query, Truth truth) {
  const Expr &test = *query.test; // NOLINT(bugprone-unchecked-optional-access): the mode says so.
  if (truth == Truth::TwoValued || !typeOf(test, function).isNullable())
    return exists(query.root, {test});
  VarSet own(outputsOf(query.root));
  if (!test.is(Intrinsic::Equal) || freeVariables(test.operands[0]).intersects(own))
    return refusal("the source has no quick way to tell false from unknown there");
  Term sought = TRY(comparable(test.operands[0]));
  Select inner = TRY(subquery(query.root));
  if (!inner.isPlain())
    inner = TRY(nest(inner, query.root));
  std::string offered = TRY(comparand(test.operands[1], sought));
  if (sought.kind == Kind::String) {
    std::string &collated = profile.collatesListsByLeft ? sought.sql : offered;
    collated = fillIn(profile.bytewiseEqual, collated);
  }
  return fmt::format("{} IN ({})", sought.sql, TRY(render(inner, {offered}, false)));
}

} // namespace tutti::ir
