// Expressions that give a value.
#include "ir/analysis/Facts.h"
#include "ir/remote/StatementWriter.h"
#include "runtime/support/Text.h"
#include "runtime/values/Decimal.h"

namespace tutti::ir {

static std::string_view spellingOf(const Expr &call) {
  return call.builtin->symbol.empty() ? call.builtin->name : call.builtin->symbol;
}

bool StatementWriter::isLocal(const Expr &expr) const {
  bool isSent = false;
  walkExprs(expr, [&](const Expr &part) {
    DataSourcePtr other = part.query ? soleSourceOf(part.query->root) : nullptr;
    isSent |= (other && other->id == source.id) || (part.query && part.query->runsAtSource) ||
              (part.callee && findPassThrough(part));
  });
  return !isSent &&
         std::ranges::none_of(freeVariables(expr), [&](VarId id) { return terms.contains(id); });
}

/// Whether it can fail on ordinary values, so that a program would guard it.
static bool needsItsGuard(const Expr &root, const Function &function) {
  bool found = false;
  walkExprs(root, [&](const Expr &expr) {
    bool onlyOverflows =
        expr.is(Intrinsic::Add) || expr.is(Intrinsic::Subtract) || expr.is(Intrinsic::Multiply);
    found |= !onlyOverflows && !expr.is(ExprKind::Comparand) && factsOf(expr, function).mayFail &&
             std::ranges::none_of(expr.operands, [&](const Expr &operand) {
               return factsOf(operand, function).mayFail;
             });
  });
  return found;
}

Result<std::string> StatementWriter::parameter(const Expr &expr, RemoteParameter use) {
  if (factsOf(expr, function).isVolatile)
    return refusal("it calls a procedure, or has effects");
  if (freeVariables(expr).intersects(unsendable.variables))
    return refusal("it would take a round trip for each row");
  if (unsendable.queries && containsQuery(expr))
    return refusal("its subquery reads other tables");
  if (guards > 0 && needsItsGuard(expr, function))
    return refusal("it may fail unless an earlier condition is tested first");
  if (statement.parameters.size() * 2 >= profile.maxParameters)
    return refusal("it needs more than {} parameters", profile.maxParameters / 2);
  statement.parameters.push_back(expr);
  statement.query.parameters.push_back(use);
  return RemoteQuery::gapFor(statement.parameters.size() - 1);
}

Result<Term> StatementWriter::localTerm(const Expr &expr) {
  TypeSet type = typeOf(expr, function);
  std::optional<Kind> kind = type.notNull().onlyKind();
  if (!kind)
    return refusal("the type of a value is not known in advance");
  bool isMoment = types::temporal.mayBe(*kind) && !profile.isDynamicallyTyped && profile.nests;
  bool isNumber = kind == Kind::Integer || kind == Kind::Double ||
                  (kind == Kind::Decimal && profile.computesDecimals);
  if (!isNumber && kind != Kind::String && !isMoment)
    return refusal("values of type {} are computed here", nameOf(*kind));
  Term value{{}, *kind, type.isNullable(), true};
  const Value &known = expr.constant;
  if (kind == Kind::Integer)
    value.scale = 0;
  if (known.is(Kind::Integer))
    value.bits =
        std::bit_width(static_cast<uint64_t>(known.asInteger() ^ known.asInteger() >> 63)) + 1;
  if (known.is(Kind::Decimal))
    value.scale = decimal::scaleOf(known);
  if (known.is(Kind::String))
    value.length = known.bytes().size();
  std::optional<std::string> literal =
      expr.is(ExprKind::Constant) ? literalOf(known, profile) : std::nullopt;
  value.sql = literal ? *literal : TRY(parameter(expr, {RemoteParameter::Operand, *kind}));
  if (value.isNullable && !profile.typeNames[0].empty())
    value.sql =
        fmt::format("CAST({} AS {})", value.sql, profile.typeNames[static_cast<size_t>(*kind) - 1]);
  return value;
}

Result<Term> StatementWriter::truthValue(const Expr &expr) {
  if (!profile.nests)
    return refusal("the source does not take a condition for a value");
  bool isNullable = typeOf(expr, function).isNullable();
  std::string test = TRY(condition(expr, Truth::ThreeValued));
  return Term{.sql = fillIn(isNullable ? "CASE WHEN $1 THEN 1 WHEN NOT ($1) THEN 0 END"
                                       : "CASE WHEN $1 THEN 1 ELSE 0 END",
                            test),
              .kind = Kind::Integer,
              .isNullable = isNullable,
              .bits = 2,
              .scale = 0};
}

Result<Term> StatementWriter::arithmetic(const Expr &expr) {
  bool negates = expr.is(Intrinsic::Negate), multiplies = expr.is(Intrinsic::Multiply);
  Term left = TRY(comparable(negates ? integer(0) : expr.operands[0])),
       right = TRY(comparable(expr.operands.back()));
  if (!profile.hasStandardNulls && (left.isNullable || right.isNullable))
    return refusal("the source may get arithmetic wrong on NULL");
  std::string_view symbol = negates ? "-" : expr.builtin->symbol;
  TypeSet kinds{left.kind, right.kind};
  Term result{.sql = {},
              .kind = kinds.mayBe(Kind::Double)    ? Kind::Double
                      : kinds.mayBe(Kind::Decimal) ? Kind::Decimal
                                                   : Kind::Integer,
              .isNullable = left.isNullable || right.isNullable,
              .bits = multiplies ? left.bits + right.bits : std::max(left.bits, right.bits) + 1};
  if (left.scale && right.scale)
    result.scale = multiplies ? *left.scale + *right.scale : std::max(*left.scale, *right.scale);
  bool isExact =
      result.kind == Kind::Double
          ? profile.doubleOperators.find(symbol) != std::string_view::npos && !negates
      : result.kind == Kind::Decimal
          ? profile.computesDecimals &&
                (!multiplies || result.scale.value_or(INT_MAX) <= decimal::maxScale)
          : !profile.wideInteger.empty() && (result.bits <= 64 || !profile.checkedInteger.empty());
  if (!kinds.isWithin({Kind::Integer, Kind::Decimal, Kind::Double}) || !isExact)
    return refusal("the source's '{}' differs from ours on {}", symbol,
                   nameOf(types::number.mayBe(left.kind)
                              ? types::number.mayBe(right.kind) ? result.kind : right.kind
                              : left.kind));
  if (result.kind != Kind::Integer) {
    result.sql = fmt::format("({} {} {})", left.sql, symbol, right.sql);
    return result;
  }
  // A sum may be wider already, and a cast would cut it.
  auto widened = [&](const Term &operand) {
    return operand.bits > 64 ? operand.sql : fillIn(profile.wideInteger, operand.sql);
  };
  bool widensRight = left.isConstant || (profile.hasUnsignedIntegers && !right.isConstant);
  result.sql = fmt::format("({} {} {})", left.isConstant ? left.sql : widened(left), symbol,
                           widensRight ? widened(right) : right.sql);
  if (result.bits > 64 && std::max(left.bits, right.bits) <= 64) {
    result.sql = fillIn(profile.checkedInteger, result.sql);
    result.bits = 64;
  }
  return result;
}

Result<Term> StatementWriter::builtinCall(const Expr &expr) {
  for (const RemoteSpelling &spelling : expr.builtin->remote) {
    if (!spelling.dialects.contains(source.dialect))
      continue;
    std::vector<std::string> operands;
    std::vector<TypeSet> types;
    Term result;
    for (const Expr &operand : expr.operands) {
      Term value = TRY(comparable(operand));
      if (!spelling.operands.mayBe(value.kind) || value.bits > 64)
        return refusal("the source's '{}' differs from ours on {}", spellingOf(expr),
                       nameOf(value.kind));
      if (!profile.hasStandardNulls && value.isNullable && value.kind == Kind::Integer)
        return refusal("the source may get arithmetic wrong on NULL");
      types.push_back(value.isNullable ? TypeSet(value.kind).orNull() : value.kind);
      result.length = operands.empty() ? value.length : SIZE_MAX;
      operands.push_back(std::move(value.sql));
    }
    const Expr &divisor = expr.operands.back();
    if (spelling.needsSafeDivisor &&
        (!divisor.is(ExprKind::Constant) || divisor.constant.asInteger() <= 0))
      return refusal("the source answers NULL for a zero divisor");
    TypeSet type = expr.builtin->resultType(types);
    if (!type.notNull().onlyKind() ||
        spelling.sql.find(fmt::format("${}", operands.size())) == std::string_view::npos)
      break;
    result.sql = fillIn(spelling.sql, operands);
    result.kind = type.notNull().first();
    result.collation = result.kind == Kind::String ? byteCollation : "";
    result.isNullable = type.isNullable();
    result.scale = result.kind == Kind::Integer ? std::optional(0) : std::nullopt;
    return result;
  }
  return refusal("the source has no '{}' with our meaning", spellingOf(expr));
}

const std::string *StatementWriter::findPassThrough(const Expr &expr) const {
  if (expr.callee && expr.callee->source == source.id && !expr.callee->sqlName.empty())
    return &expr.callee->sqlName;
  for (const RemoteFunction &known : source.functions)
    if ((expr.builtin && expr.builtin->name == known.ours) ||
        (expr.callee && equalsIgnoringCase(expr.callee->name, known.ours)))
      return &known.sqlName;
  return nullptr;
}

Result<Term> StatementWriter::passThrough(const Expr &expr, const std::string &sqlName) {
  std::vector<std::string> arguments;
  for (const Expr &operand : expr.operands)
    arguments.push_back(TRY(term(operand)).sql);
  TypeSet type = typeOf(expr, function);
  if (!type.notNull().onlyKind())
    return refusal("the type of what '{}' returns is not known in advance", sqlName);
  return Term{fmt::format("{}({})", sqlName, join(arguments, ", ")), type.notNull().first()};
}

Status StatementWriter::widen(Term &whole, Term &part) const {
  if (whole.kind != part.kind)
    return refusal("its values are of several types");
  if (!whole.collation.empty() && !part.collation.empty() && whole.collation != part.collation) {
    part.sql = fillIn(profile.bytewiseOrder, part.sql);
    part.collation = byteCollation;
  }
  whole.collation = part.collation.empty() ? whole.collation : part.collation;
  whole.isNullable |= part.isNullable;
  whole.bits = std::max(whole.bits, part.bits);
  whole.length = std::max(whole.length, part.length);
  whole.scale = whole.scale && part.scale ? std::max(whole.scale, part.scale) : std::nullopt;
  return {};
}

/// CASE and COALESCE.
Result<Term> StatementWriter::choice(const Expr &expr) {
  if (!profile.nests)
    return refusal("the source may get a choice wrong on NULL");
  bool isCase = expr.is(ExprKind::Case);
  std::optional<Term> result;
  std::string sql = isCase ? "CASE" : "COALESCE(";
  ++guards;
  for (size_t i = 0; i < expr.operands.size(); ++i) {
    const Expr &operand = expr.operands[i];
    bool isLast = i + 1 == expr.operands.size();
    if (isCase && i % 2 == 0 && !isLast) {
      sql += " WHEN " + TRY(condition(operand, Truth::TwoValued)) + " THEN ";
      continue;
    }
    sql += isCase ? isLast ? " ELSE " : "" : i > 0 ? ", " : "";
    if (operand.is(ExprKind::Constant) && operand.constant.isNull()) {
      sql += "NULL";
      continue;
    }
    Term value = TRY(comparable(operand));
    TRY(widen(result ? *result : result.emplace(value), value));
    sql += value.sql;
  }
  --guards;
  if (!result || expr.operands.size() < 2)
    return refusal("the type of a value is not known in advance");
  return Term{.sql = sql + (isCase ? " END" : ")"),
              .kind = result->kind,
              .bits = result->bits,
              .scale = result->scale,
              .length = result->length,
              .collation = result->collation};
}

static bool alwaysUses(const Expr &expr, VarId id) {
  bool isStrict = expr.is(ExprKind::Builtin) || expr.is(ExprKind::Cast) || expr.is(ExprKind::Let);
  for (size_t i = 0; i < expr.operands.size() && (isStrict || i == 0); ++i)
    if (alwaysUses(expr.operands[i], id))
      return true;
  return expr.is(ExprKind::Variable) && expr.variable == id;
}

/// SQL has no `let`, so the value is repeated where it is used, and computed only there.
Result<Term> StatementWriter::binding(const Expr &let) {
  const Expr &value = let.operands[0], &body = let.operands[1];
  if (factsOf(value, function).isVolatile)
    return refusal("it calls a procedure, or has effects");
  if (!failsOnlyByOverflow(value) && !alwaysUses(body, let.variable))
    return refusal("a value that it may not use could fail");
  Term bound = TRY(term(value));
  terms[let.variable] = std::move(bound);
  Result<Term> result = term(body);
  terms.erase(let.variable);
  return result;
}

Result<Term> StatementWriter::conversion(const Expr &expr) {
  Term value = TRY(term(expr.operands[0]));
  if (changesNothing(expr, value.kind))
    return value;
  std::optional<Kind> wanted = expr.sqlType.kind();
  bool isExact = wanted == Kind::Double || (wanted == Kind::Decimal && expr.sqlType.length == 0);
  if (value.kind != Kind::Integer || !value.incomparable.empty() || !isExact ||
      profile.typeNames[0].empty())
    return refusal("the source converts {} to {} by other rules", nameOf(value.kind),
                   expr.sqlType.toString());
  return Term{.sql = fmt::format("CAST({} AS {})", value.sql,
                                 profile.typeNames[static_cast<size_t>(*wanted) - 1]),
              .kind = *wanted,
              .isNullable = value.isNullable,
              .scale = 0};
}

static bool hasAtMostOneRow(const Rel &rel) {
  if (const auto *limit = rel.as<Limit>();
      limit && limit->partition.empty() && sameExpr(limit->count, integer(1)))
    return true;
  if (const auto *group = rel.as<Aggregate>())
    return group->keys.empty();
  return (rel.as<Map>() || rel.as<Filter>() || rel.as<Remote>()) && hasAtMostOneRow(rel.inputs[0]);
}

Result<Term> StatementWriter::scalarQuery(const Query &query) {
  if (!profile.refusesSeveralRows && !hasAtMostOneRow(query.root))
    return refusal("the source would not notice a second row in the subquery");
  Select inner = TRY(subquery(query.root));
  if (!terms.contains(query.columns[0]) || !std::ranges::count(inner.outputs, query.columns[0]))
    return refusal("its subquery gives a value from outside");
  Term value = terms[query.columns[0]];
  value.sql = '(' + TRY(render(inner, {value.sql}, false)) + ')';
  value.isNullable = true;
  value.isConstant = false;
  value.bare.clear();
  value.column = nullptr;
  return value;
}

Result<Term> StatementWriter::term(const Expr &expr) {
  if (auto known = expr.is(ExprKind::Variable) ? terms.find(expr.variable) : terms.end();
      known != terms.end())
    return known->second;
  auto write = [&]() -> Result<Term> {
    if (isLocal(expr))
      return localTerm(expr);
    if (const std::string *known = findPassThrough(expr))
      return passThrough(expr, *known);
    if (expr.query)
      return expr.query->mode == QueryMode::Scalar ? scalarQuery(*expr.query) : truthValue(expr);
    if (expr.is(ExprKind::Let))
      return binding(expr);
    if (expr.is(ExprKind::Case) || expr.is(ExprKind::Coalesce))
      return choice(expr);
    if (expr.is(ExprKind::Cast) || expr.is(ExprKind::Comparand))
      return conversion(expr);
    if (expr.is(ExprKind::And) || expr.is(ExprKind::Or))
      return truthValue(expr);
    if (!expr.builtin || expr.builtin->purity == Purity::Volatile)
      return expr.callee || expr.builtin ? refusal("it calls a procedure, or has effects")
                                         : refusal("SQL has no such expression");
    Intrinsic op = expr.builtin->intrinsic;
    if ((op >= Intrinsic::Add && op <= Intrinsic::Multiply) || op == Intrinsic::Negate)
      return arithmetic(expr);
    return op >= Intrinsic::Equal && op <= Intrinsic::Like && op != Intrinsic::HasKind
               ? truthValue(expr)
               : builtinCall(expr);
  };
  // A term is repeated wherever it is used, so each level could double the text.
  constexpr size_t longest = 100'000;
  Term value = TRY(write());
  if (value.sql.size() > longest)
    return refusal("it is too long");
  return value;
}

Result<Term> StatementWriter::comparable(const Expr &expr) {
  Term value = TRY(term(expr));
  if (!value.incomparable.empty())
    return refusal("the source compares values of '{}' by other rules", value.incomparable);
  return value;
}

/// For sorting or grouping.
Result<std::string> StatementWriter::bytewise(const Term &value, std::string_view pattern) const {
  if (value.kind != Kind::String)
    return value.sql;
  if (pattern.empty())
    return refusal("the source's collation is not known");
  if (profile.longestSortKey && value.length > profile.longestSortKey)
    return refusal("the source looks only at the start of a long text");
  return fillIn(pattern, value.sql);
}

} // namespace tutti::ir
