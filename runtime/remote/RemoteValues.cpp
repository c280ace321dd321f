#include "runtime/remote/RemoteValues.h"

#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Decimal.h"

#include <sql.h>
#include <sqlext.h>

#include <charconv>

namespace tutti {

std::string baseTypeName(std::string_view declared) {
  std::string name = lowerCase(trimSpace(declared.substr(0, declared.find('('))));
  return name.substr(0, name.find(" unsigned"));
}

SqlType mapType(const DialectProfile &profile, long code, std::string_view declared) {
  std::string name = baseTypeName(declared);
  if (const RemoteType *known = profile.findType(name); known && known->ours != TypeName::Any)
    return {known->ours};
  if (profile.isDynamicallyTyped) {
    // Its driver guesses the codes, so go by the declaration. All its numbers have 64 bits.
    std::optional<Kind> kind = SqlType{SqlType::lookUp(name).value_or(TypeName::Any)}.kind();
    if (kind)
      return SqlType::of(kind == Kind::Real         ? Kind::Double
                         : kind == Kind::WideString ? Kind::String
                                                    : *kind);
  }
  bool isUnsigned = lowerCase(declared).find("unsigned") != std::string::npos;
  if (name == "bigint") // Virtuoso reports it as NUMERIC.
    return {isUnsigned ? TypeName::Decimal : TypeName::BigInt};
  switch (code) {
  case SQL_BIT:
  case SQL_TINYINT:
  case SQL_SMALLINT:
    return {isUnsigned ? TypeName::Integer : TypeName::SmallInt};
  case SQL_INTEGER:
    return {isUnsigned ? TypeName::BigInt : TypeName::Integer};
  case SQL_BIGINT:
    return {TypeName::BigInt};
  case SQL_NUMERIC:
  case SQL_DECIMAL:
    return {TypeName::Decimal};
  case SQL_REAL:
    return {TypeName::Real};
  case SQL_FLOAT:
  case SQL_DOUBLE:
    return {TypeName::Double};
  case SQL_BINARY:
  case SQL_VARBINARY:
  case SQL_LONGVARBINARY:
    return {TypeName::VarBinary};
  case SQL_DATE:
  case SQL_TYPE_DATE:
    return {TypeName::Date};
  case SQL_TIME:
  case SQL_TYPE_TIME:
    return {TypeName::Time};
  case SQL_TIMESTAMP:
  case SQL_TYPE_TIMESTAMP:
    return {TypeName::DateTime};
  default:
    return {TypeName::Varchar};
  }
}

std::vector<Column> columnsOf(const DialectProfile &profile,
                              std::span<const odbc::ResultColumn> result) {
  std::vector<Column> columns;
  for (const odbc::ResultColumn &given : result) {
    Column &column =
        columns.emplace_back(Column{given.name, mapType(profile, given.code, given.typeName)});
    column.remoteType = baseTypeName(given.typeName);
    // The driver has applied the offset, and dropped it.
    if (column.type.name == TypeName::Zoned)
      column.type = {TypeName::DateTime};
  }
  return columns;
}

Result<Value> valueFromText(std::string_view text, const Column &column) {
  Kind kind = column.type.kind().value_or(Kind::String);
  if (types::bytes.mayBe(kind))
    return Value::string(text, kind);
  if (kind == Kind::Integer) {
    int64_t number = 0;
    auto [end, failure] = std::from_chars(text.begin(), text.end(), number);
    if (failure == std::errc() && end == text.end())
      return Value::integer(number);
    if (failure == std::errc::result_out_of_range)
      return makeError(sqlstate::numericOverflow, "{} is out of the range of a 64-bit integer",
                       text);
    // Where sources do not enforce types, 1.5 may sit in an integer column.
    Value exact = TRY(convertForComparison(Value::string(text), column.type));
    if (!exact.is({Kind::Integer, Kind::Null}))
      return makeError(sqlstate::invalidCast, "'{}' is not a 64-bit integer", text);
    return exact;
  }
  if (size_t point = text.find('.');
      std::cmp_greater(column.remoteLimits.scale, decimal::maxScale) &&
      point != std::string_view::npos && text.find_last_not_of('0') > point + decimal::maxScale)
    return makeError(sqlstate::numericOverflow,
                     "{} has more than the {} places that a decimal holds", text,
                     decimal::maxScale);
  return cast(Value::borrowedString(text, Kind::String), SqlType::of(kind));
}

static Result<Value> readValue(odbc::Statement &statement, unsigned short position,
                               const Column &column) {
  // All else comes as text: every driver gets that right, and it carries any precision.
  if (column.type.name == TypeName::Double && statement.connection->profile.doubleAsText.empty())
    return statement.readDouble(position);
  auto bytes = TRY(statement.readBytes(position, column.type.name == TypeName::VarBinary));
  return bytes ? valueFromText(*bytes, column) : Value();
}

Status readRow(odbc::Statement &statement, std::span<const Column> columns, Row &out) {
  for (unsigned short position = 0; const Column &column : columns) {
    Result<Value> value = readValue(statement, ++position, column);
    if (value && value->isNull() && column.notNull)
      value = makeError(sqlstate::invalidCast, "it is NULL, but was NOT NULL when it was attached");
    if (!value) {
      value.error().message.insert(0, fmt::format("column '{}' from data source '{}': ",
                                                  column.name, statement.connection->login.source));
      return std::move(value.error());
    }
    out.push_back(value.take());
  }
  return {};
}

Result<std::vector<Row>> readRows(odbc::Statement &statement, std::span<const Column> columns) {
  std::vector<Row> rows;
  TRY(statement.watched([&]() -> Status {
    while (TRY(statement.fetch()))
      TRY(readRow(statement, columns, rows.emplace_back()));
    return {};
  }));
  return rows;
}

Result<std::vector<Row>> readRows(odbc::Statement &statement) {
  std::vector<Column> columns = columnsOf(statement.connection->profile, TRY(statement.describe()));
  return columns.empty() ? std::vector<Row>() : TRY(readRows(statement, columns));
}

} // namespace tutti
