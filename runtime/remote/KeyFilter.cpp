#include "runtime/remote/KeyFilter.h"

#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Decimal.h"

#include <algorithm>
#include <cmath>

namespace tutti {

KeyColumn KeyColumn::ofStored(const DataSource &source, const Table &table, uint32_t position) {
  const DialectProfile &profile = profileOf(source.dialect);
  const Column &column = table.columns[position];
  const RemoteType *type = profile.findType(column.remoteType);
  KeyColumn key{quoteIdentifier(source, column.name), std::string(type ? type->stored : "$1"),
                column.type.kind().value_or(Kind::String), false, true};
  if (profile.takesNamesForText)
    key.sql.insert(0, table.remote->sqlName + '.');
  // A key that is only declared here may differ from another just in its case.
  if (!table.remote->hasEnforcedKey && type && type->value == "$1" && key.kind == Kind::String &&
      !profile.bytewiseEqual.empty())
    key.valuePattern = profile.bytewiseEqual;
  return key;
}

bool RowOrder::operator()(const Row &a, const Row &b) const {
  return std::ranges::lexicographical_compare(
      a, b, [](const Value &x, const Value &y) { return collate(x, y) < 0; });
}

size_t keysPerStatement(const DialectProfile &profile, size_t columns) {
  constexpr size_t mostAlternatives = 400; // SQLite counts each OR as a level of nesting.
  return columns == 1 ? profile.maxListSize
                      : std::clamp<size_t>(profile.maxListSize / columns, 1, mostAlternatives);
}

void appendKeyFilter(SqlText &sql, std::span<const KeyColumn> columns, std::span<const Row> &keys,
                     FunctionRef<void(const std::string &)> appendColumn) {
  size_t most = std::min(keys.size(), keysPerStatement(*sql.profile, columns.size())), taken = 0;
  bool isInList = false;
  sql += "(";
  for (; taken < most && (taken == 0 || !sql.isFull()); ++taken) {
    const Row &key = keys[taken];
    bool isListed = columns.size() == 1 && !key[0].isNull();
    sql += taken == 0 ? "" : isInList && isListed ? ", " : isInList ? ") OR " : " OR ";
    for (size_t i = 0; i < columns.size(); ++i) {
      if (!isInList || !isListed) {
        sql += i == 0 ? "" : " AND ";
        appendColumn(columns[i].sql);
        // The collation of a list may be that of its left side.
        bool collates =
            isListed && sql.profile->collatesListsByLeft && columns[i].valuePattern != "$1";
        sql += collates ? fillIn(columns[i].valuePattern, std::string()) : "";
        sql += key[i].isNull() ? " IS NULL" : isListed ? " IN (" : " = ";
      }
      if (!key[i].isNull())
        sql.appendValue(columns[i].valuePattern, key[i]);
    }
    isInList = isListed;
  }
  sql += isInList ? "))" : ")";
  keys = keys.subspan(taken);
}

void appendKeyFilter(SqlText &sql, std::span<const KeyColumn> columns, std::span<const Row> &keys) {
  appendKeyFilter(sql, columns, keys, [&](const std::string &column) { sql += column; });
}

/// A fraction becomes a half, which even a source that computes in doubles keeps apart from its
/// neighbours.
static Result<Value> comparableToIntegers(const Value &number) {
  constexpr double beyond = 1e19;
  double approximate = toDouble(number);
  if (std::isnan(approximate))
    return Value();
  if (std::abs(approximate) >= beyond)
    return decimal::fromDouble(std::copysign(beyond, approximate));
  Value exact = TRY(cast(number, {TypeName::Decimal}));
  Value whole = decimal::round(exact, 0, decimal::Rounding::Down);
  if (compare(whole, exact) != 0)
    return decimal::add(whole, decimal::make(5, 1));
  std::optional<int64_t> small = decimal::toInteger(whole);
  return small ? Value::integer(*small)
               : TRY(decimal::fromDouble(std::copysign(beyond, approximate)));
}

Result<Value> comparableTo(Kind kind, const Value &value) {
  if (value.isNull() || value.kind() == kind || value.is(types::text))
    return value;
  if (kind == Kind::Integer)
    return comparableToIntegers(value);
  if (kind == Kind::Decimal)
    return value;
  return cast(value, SqlType::of(kind == Kind::Date ? Kind::DateTime : kind));
}

Result<Value> soughtAmong(Kind kind, int bits, const Value &value) {
  Value sought = value.is(familyOf(kind)) ? TRY(comparableTo(kind, value)) : Value();
  if (kind != Kind::Integer)
    return sought;
  int64_t excess = sought.asInteger() >> (std::min(bits, 64) - 1);
  return sought.is(Kind::Integer) && (excess == 0 || excess == -1) ? sought : Value();
}

Result<Value> nearestInteger(int bits, const Value &number) {
  if (number.isNull() || std::isnan(toDouble(number)))
    return Value();
  int64_t largest = INT64_MAX >> (64 - std::min(bits, 64));
  Value most = Value::integer(largest), least = Value::integer(-largest - 1);
  if (compare(number, most) >= 0 || compare(number, least) <= 0)
    return toDouble(number) > 0 ? most : least;
  Value exact = TRY(cast(number, {TypeName::Decimal}));
  return cast(decimal::round(exact, 0, decimal::Rounding::Down), {TypeName::BigInt});
}

bool isUuid(const Value &value) {
  constexpr std::string_view shape = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  return value.is(types::text) && std::ranges::equal(value.bytes(), shape, [](char c, char wanted) {
           return wanted == '-' ? c == '-' : isDigit(c) || (c >= 'a' && c <= 'f');
         });
}

} // namespace tutti
