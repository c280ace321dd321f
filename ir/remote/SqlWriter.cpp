#include "ir/remote/SqlWriter.h"

#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "runtime/remote/Attach.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Format.h"

namespace tutti::ir {

template <class... Args>
static Error refusal(fmt::format_string<Args...> reason, Args &&...args) {
  return makeError(sqlstate::notSupported, reason, std::forward<Args>(args)...);
}

/// Each `$n` must stand once and in order, since the parameters inside are positional.
static std::string fillIn(std::string_view pattern, std::span<const std::string> operands) {
  std::string sql;
  for (size_t at; (at = pattern.find('$')) != std::string_view::npos; pattern.remove_prefix(at + 2))
    sql.append(pattern.substr(0, at)).append(operands[pattern[at + 1] - '1']);
  return sql.append(pattern);
}

static std::string fillIn(std::string_view pattern, const std::string &operand) {
  return fillIn(pattern, {&operand, 1});
}

namespace {

class SqlWriter {
public:
  SqlWriter(const DataSource &source, const Scan &scan, const Function &function)
      : source(source), profile(profileOf(source.dialect)), scan(scan), function(function) {
    for (TableColumn column : scan.columns)
      columns.insert(column.variable);
  }

  Result<std::string> condition(const Expr &expr, bool isNested = false) {
    if (expr.is(ExprKind::And) || expr.is(ExprKind::Or)) {
      constexpr size_t mostOperands = 200; // SQLite counts each as a level of nesting.
      if (expr.operands.size() > mostOperands)
        return refusal("it has more than {} parts", mostOperands);
      std::vector<std::string> parts;
      for (const Expr &operand : expr.operands)
        parts.push_back(TRY(condition(operand, true)));
      std::string sql = join(parts, expr.is(ExprKind::And) ? " AND " : " OR ");
      return isNested || expr.is(ExprKind::Or) ? '(' + sql + ')' : sql;
    }
    if (expr.is(Intrinsic::Not) && expr.operands[0].is(Intrinsic::IsNull))
      return TRY(nullable(expr.operands[0].operands[0])) + " IS NOT NULL";
    if (expr.is(Intrinsic::IsNull))
      return TRY(nullable(expr.operands[0])) + " IS NULL";
    if (expr.is(Intrinsic::Not) && !profile.hasStandardNulls)
      return refusal("the source may get NOT wrong on NULL");
    if (expr.is(Intrinsic::Not))
      return "NOT (" + TRY(condition(expr.operands[0])) + ')';
    if (expr.is(Intrinsic::Like))
      return like(expr);
    if (expr.is(Intrinsic::In) || (expr.builtin && isComparison(expr.builtin->intrinsic)))
      return comparison(expr);
    return comparison(apply(Intrinsic::NotEqual, expr, integer(0)));
  }

  std::string columnName(uint32_t position) const {
    return quoteIdentifier(source, scan.table->columns[position].name);
  }

  ExprList parameters;

private:
  bool isLocal(const Expr &expr) const { return !freeVariables(expr).intersects(columns); }

  uint32_t positionOf(const Expr &column) const {
    return std::ranges::find(scan.columns, column.variable, &TableColumn::variable)->position;
  }

  /// Columns have their declared kind, whether or not types have been inferred.
  Result<Kind> kindOf(const Expr &expr) const {
    TypeSet type = expr.is(ExprKind::Variable) && !isLocal(expr)
                       ? scan.table->columns[positionOf(expr)].type.values()
                       : typeOf(expr, function).notNull();
    if (std::optional<Kind> kind = type.onlyKind())
      return *kind;
    return refusal("the type of a value is not known in advance");
  }

  Result<std::string> nullable(const Expr &expr) {
    if (isLocal(expr))
      return refusal("it does not depend on the table");
    return expr.is(ExprKind::Variable) ? columnName(positionOf(expr)) : TRY(term(expr));
  }

  Result<std::string> parameter(const Expr &expr) {
    constexpr size_t mostParameters = 500; // A thousand can crash Virtuoso.
    if (parameters.size() == mostParameters)
      return refusal("it needs more than {} parameters", mostParameters);
    parameters.push_back(expr);
    return "?";
  }

  Result<std::string> literal(const Expr &expr) {
    const Value &value = expr.constant;
    if (value.is({Kind::Null, Kind::Integer, Kind::Decimal}))
      return value.kind() == Kind::Decimal ? toLiteral(value) : toText(value);
    if (value.is(types::temporal))
      return fmt::format(
          "{} '{}'", value.kind() == Kind::DateTime ? "TIMESTAMP" : upperCase(nameOf(value.kind())),
          toText(value));
    if (!value.is(types::text))
      return parameter(expr);
    std::string_view text = value.bytes();
    if (!isValidUtf8(text) || text.find('\0') != std::string_view::npos)
      return refusal("the source cannot take a string that is not UTF-8 text");
    // Servers disagree on backslashes, and drivers look for markers and escapes inside quotes.
    bool isPlain = std::ranges::none_of(text, [](unsigned char c) {
      return c < ' ' || c == '\\' || c == '?' || c == '{' || c == '}' || c == ';';
    });
    return isPlain ? quote(text, '\'') : TRY(parameter(expr));
  }

  Result<std::string> builtinCall(const Expr &expr) {
    for (const RemoteSpelling &spelling : expr.builtin->remote) {
      if (!spelling.dialects.contains(source.dialect))
        continue;
      std::vector<std::string> operands;
      for (const Expr &operand : expr.operands) {
        if (Kind kind = TRY(kindOf(operand)); !spelling.operands.mayBe(kind))
          return refusal("the source's '{}' differs from ours on {}", spellingOf(expr),
                         nameOf(kind));
        operands.push_back(TRY(term(operand)));
      }
      const Expr &divisor = expr.operands.back();
      if (spelling.needsSafeDivisor &&
          (!divisor.is(ExprKind::Constant) || divisor.constant.asInteger() <= 0))
        return refusal("the source answers NULL for a zero divisor");
      return fillIn(spelling.sql, operands);
    }
    return refusal("the source has no '{}' with our meaning", spellingOf(expr));
  }

  static std::string_view spellingOf(const Expr &call) {
    return call.builtin->symbol.empty() ? call.builtin->name : call.builtin->symbol;
  }

  Result<std::string> term(const Expr &expr) {
    if (expr.is(ExprKind::Constant))
      return literal(expr);
    if (factsOf(expr, function).isVolatile)
      return refusal("it calls a procedure, or has effects");
    if (isLocal(expr) && !containsQuery(expr))
      return parameter(expr);
    if (expr.is(ExprKind::Builtin))
      return builtinCall(expr);
    if (!expr.is(ExprKind::Variable))
      return refusal("only comparisons of columns and simple functions are sent");
    const Column &column = scan.table->columns[positionOf(expr)];
    if (!column.comparesRemotely)
      return refusal("the source compares values of '{}' by other rules", column.name);
    return columnName(positionOf(expr));
  }

  /// An operand that is compared with one of the kind `other`.
  Result<std::string> comparand(const Expr &expr, Kind other) {
    if (expr.is(ExprKind::Constant) && expr.constant.isNull())
      return "NULL";
    Kind kind = TRY(kindOf(expr));
    if (!familyOf(other).mayBe(kind))
      return refusal("it compares {} with {}", nameOf(other), nameOf(kind));
    if (types::temporal.mayBe(kind) && !profile.hasTypedLiterals)
      return refusal("the source does not compare dates and times as such");
    if (kind == Kind::Zoned || !(types::number | types::text | types::temporal).mayBe(kind))
      return refusal("values of type {} are compared here", nameOf(kind));
    if (kind == Kind::Decimal && isLocal(expr)) {
      if (other == Kind::Double)
        return parameter(makeCast(ExprKind::Cast, expr, SqlType::of(Kind::Double)));
      if (profile.isDynamicallyTyped || !expr.is(ExprKind::Constant))
        return refusal("the source might round the decimal");
    }
    return term(expr);
  }

  Result<std::string> comparison(const Expr &expr) {
    // The collation goes on the right, so the column goes on the left, where its index is used.
    bool isSwapped = !expr.is(Intrinsic::In) && isLocal(expr.operands[0]);
    const Expr &left = expr.operands[isSwapped];
    if (isLocal(left))
      return refusal("it does not depend on the table");
    if (expr.operands.size() - 1 > profile.maxListSize)
      return refusal("the list has more than {} values", profile.maxListSize);
    auto isRemote = [&](const Expr &operand) { return !isLocal(operand); };
    if (!profile.hasStandardNulls && std::ranges::count_if(expr.operands, isRemote) > 1)
      return refusal("the source may take two NULLs for equal");
    Kind kind = TRY(kindOf(left));
    bool isOrder =
        !expr.is(Intrinsic::In) && !expr.is(Intrinsic::Equal) && !expr.is(Intrinsic::NotEqual);
    std::string_view collation = !types::text.mayBe(kind) ? "$1"
                                 : isOrder                ? profile.bytewiseOrder
                                                          : profile.bytewiseEqual;
    if (collation.empty())
      return refusal("the source's collation is not known");

    std::string sql = TRY(comparand(left, kind));
    std::vector<std::string> others;
    for (const Expr &operand : expr.operands)
      if (&operand != &left)
        others.push_back(TRY(comparand(operand, kind)));
    if (expr.is(Intrinsic::In) && profile.collatesListsByLeft)
      return fillIn(collation, sql) + " IN (" + join(others, ", ") + ')';
    std::string right =
        joinMapped(others, ", ", [&](auto &other) { return fillIn(collation, other); });
    if (expr.is(Intrinsic::In))
      return sql + " IN (" + right + ')';
    std::string symbol(expr.builtin->symbol);
    if (isSwapped && isOrder)
      symbol[0] = symbol[0] == '<' ? '>' : '<';
    return fmt::format("{} {} {}", sql, symbol, right);
  }

  /// Only `%` means the same everywhere: `_` is a byte to us, and a character to the sources.
  Result<std::string> like(const Expr &expr) {
    const Expr &pattern = expr.operands[1];
    if (profile.like.empty() || expr.operands.size() > 2 || !pattern.is(ExprKind::Constant) ||
        !pattern.constant.is(types::text) ||
        pattern.constant.bytes().find_first_of("_*?[]\\") != std::string_view::npos ||
        isLocal(expr.operands[0]) || !types::text.mayBe(TRY(kindOf(expr.operands[0]))))
      return refusal("only a constant pattern of text and % means the same at the source");
    std::string translated(pattern.constant.bytes());
    std::ranges::replace(translated, '%', profile.likeWildcard);
    std::string operands[] = {TRY(term(expr.operands[0])),
                              TRY(literal(constant(Value::string(translated))))};
    return fillIn(profile.like, operands);
  }

  const DataSource &source;
  const DialectProfile &profile;
  const Scan &scan;
  const Function &function;
  VarSet columns;
};

/// What a Remote holds: a scan, perhaps under a filter.
struct RemoteBody {
  const Scan *scan;
  std::span<const Expr> conditions;
};

} // namespace

static Result<RemoteBody> bodyOf(const Rel &remote) {
  const Rel &top = remote.inputs[0];
  const auto *filter = top.as<Filter>();
  const auto *scan = (filter ? top.inputs[0] : top).as<Scan>();
  if (!scan || !scan->table->remote)
    return refusal("a data source runs only a scan and a filter");
  return RemoteBody{scan, filter ? filter->conditions : std::span<const Expr>()};
}

Status checkPushable(const Expr &condition, const Rel &remote, const Function &function) {
  RemoteBody body = TRY(bodyOf(remote));
  SqlWriter writer(*remote.as<Remote>()->source, *body.scan, function);
  for (const Expr &pushed : body.conditions)
    TRY(writer.condition(pushed));
  TRY(writer.condition(condition));
  return {};
}

Result<RemoteStatement> writeRemote(const Rel &remote, const Function &function) {
  const Remote &op = *remote.as<Remote>();
  const DialectProfile &profile = profileOf(op.source->dialect);
  RemoteBody body = TRY(bodyOf(remote));
  SqlWriter writer(*op.source, *body.scan, function);
  RemoteStatement statement{{op.source, {}, {}}, {}, {}};

  std::vector<std::string> selected, conditions;
  for (TableColumn column : body.scan->columns) {
    if (std::ranges::count(op.withheld, column.variable))
      continue;
    const Column &definition = body.scan->table->columns[column.position];
    bool needsText = definition.type.kind() == Kind::Double && !profile.doubleAsText.empty();
    selected.push_back(
        fillIn(needsText ? profile.doubleAsText : "$1", writer.columnName(column.position)));
    statement.query.columns.push_back(definition);
    statement.columns.push_back(column.variable);
  }
  for (const Expr &condition : body.conditions)
    conditions.push_back(TRY(writer.condition(condition)));
  statement.query.sql =
      fmt::format("SELECT {} FROM {}{}{}", selected.empty() ? "1" : join(selected, ", "),
                  body.scan->table->remote->sqlName, conditions.empty() ? "" : " WHERE ",
                  join(conditions, " AND "));
  statement.parameters = std::move(writer.parameters);
  return statement;
}

} // namespace tutti::ir
