#include "runtime/remote/RemoteQuery.h"

#include "runtime/storage/RowBuilder.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"

#include <charconv>

namespace tutti {

/// No name and no literal has it.
constexpr char gapMark = '\0';

std::string RemoteQuery::gapFor(size_t parameter) {
  return fmt::format("{0}{1}{0}", gapMark, parameter);
}
std::string RemoteQuery::gapForKeys() { return {gapMark, gapMark}; }

static void forEachPart(std::string_view sql, FunctionRef<void(std::string_view)> text,
                        FunctionRef<void(std::optional<size_t>)> gap) {
  for (size_t start; (start = sql.find(gapMark)) != std::string_view::npos;) {
    size_t end = sql.find(gapMark, start + 1), index = 0;
    std::from_chars(&sql[start + 1], &sql[end], index);
    text(sql.substr(0, start));
    gap(end == start + 1 ? std::nullopt : std::optional(index));
    sql.remove_prefix(end + 1);
  }
  text(sql);
}

static Result<Value> rowNumber(const Value &value, int64_t ifNull) {
  constexpr int64_t noLimit = INT64_MAX / 2;
  int64_t number = value.isNull() ? ifNull : TRY(toInteger(value));
  if (number < 0)
    return makeError(sqlstate::invalidArgument, "a limit or offset cannot be negative");
  return Value::integer(std::min(number, noLimit));
}

static Result<Value> prepare(const RemoteQuery &query, RemoteParameter parameter,
                             const Value &value) {
  switch (parameter.role) {
  case RemoteParameter::Compared:
    return comparableTo(parameter.kind, value);
  case RemoteParameter::Sought:
    if (value.is(types::text) && !isSendable(value.bytes()) &&
        !profileOf(query.source->dialect).storesAnyBytes)
      return Value();
    return soughtAmong(parameter.kind, parameter.bits, value);
  case RemoteParameter::Nearest:
    return nearestInteger(parameter.bits, value);
  case RemoteParameter::Uuid:
    return isUuid(value) ? value : Value();
  case RemoteParameter::Truth:
    return value.isNull() ? value : Value::boolean(isTrue(value));
  case RemoteParameter::Stored:
    return conformForSource(*query.tables[0], parameter.column, value);
  case RemoteParameter::Count:
    return rowNumber(value, INT64_MAX);
  case RemoteParameter::Offset:
    return rowNumber(value, 0);
  case RemoteParameter::Operand:
    break;
  }
  return value;
}

Result<Row> RemoteQuery::prepareParameters(std::span<const Value> given) const {
  Row prepared;
  for (size_t i = 0; i < parameters.size(); ++i)
    prepared.push_back(TRY(prepare(*this, parameters[i], given[i])));
  return prepared;
}

void RemoteQuery::fill(SqlText &out, std::string_view piece, const Row &prepared,
                       FunctionRef<void()> appendKeys) {
  forEachPart(
      piece, [&](std::string_view text) { out += text; },
      [&](std::optional<size_t> gap) { gap ? out.appendValue(prepared[*gap]) : appendKeys(); });
}

std::string RemoteQuery::show(std::vector<size_t> &order) const {
  std::string shown;
  auto appendText = [&](std::string_view text) { shown += text; };
  auto appendParameter = [&](std::optional<size_t> gap) {
    order.push_back(gap.value_or(0));
    shown += '?';
  };
  forEachPart(sql, appendText, [&](std::optional<size_t> gap) {
    if (gap)
      return appendParameter(gap);
    std::string columns =
        joinMapped(keys, " = ? AND ", [](const KeyColumn &key) { return key.sql; });
    forEachPart(keys.size() == 1 ? columns + " IN (?, ...)" : '(' + columns + " = ? OR ...)",
                appendText, appendParameter);
  });
  return shown;
}

std::string valueOfColumn(const DialectProfile &profile, const Column &column,
                          const std::string &sql) {
  const RemoteType *type = profile.findType(column.remoteType);
  return type ? fillIn(type->value, sql) : sql;
}

std::string asOutput(const DialectProfile &profile, std::optional<Kind> kind,
                     const std::string &sql) {
  std::string_view pattern = kind == Kind::Double  ? profile.doubleAsText
                             : kind == Kind::Zoned ? profile.zonedAsText
                                                   : "";
  return pattern.empty() ? sql : fillIn(pattern, sql);
}

Result<Value> conformForSource(const Table &table, uint32_t column, const Value &value) {
  Value converted = TRY(conformValue(table, column, value));
  SqlType limits = table.columns[column].remoteLimits;
  Result<Value> limited = converted;
  // A source counts characters, where our VARCHAR counts bytes.
  if (converted.is(types::text) && limits.length &&
      countCharacters(converted.bytes()) > limits.length)
    limited = makeError(sqlstate::stringTooLong, "a value of length {} is too long for {}",
                        countCharacters(converted.bytes()), limits.toString());
  else if (limits.name == TypeName::Decimal)
    limited = convertForColumn(converted, limits);
  if (!limited)
    limited.error().message.insert(
        0, fmt::format("column '{}' of '{}': ", table.columns[column].name, table.name.toString()));
  return limited;
}

} // namespace tutti
