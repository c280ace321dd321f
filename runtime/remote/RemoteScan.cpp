#include "runtime/remote/RemoteScan.h"

#include "runtime/remote/RemotePool.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"

namespace tutti {

RemoteScan::RemoteScan(const RemoteQuery &query) : query(query) {}
RemoteScan::~RemoteScan() = default;

Status RemoteScan::open(RemotePool &pool, std::span<const Value> parameters) {
  statement = TRY(odbc::Statement::open(TRY(pool.acquire(query.source))));
  return statement->execute(query.sql, parameters);
}

/// Converts without losing anything: where sources do not enforce types, 1.5 may sit in an
/// integer column.
static Result<Value> convertExactly(const Value &text, Kind kind) {
  Value converted = TRY(kind == Kind::Integer ? convertForComparison(text, SqlType::of(kind))
                                              : cast(text, SqlType::of(kind)));
  if (!converted.is({kind, Kind::Null}))
    return makeError(sqlstate::invalidCast, "'{}' is not a 64-bit integer", text.bytes());
  return converted;
}

Result<Value> RemoteScan::read(size_t index) {
  const Column &column = query.columns[index];
  auto position = static_cast<unsigned short>(index + 1);
  Kind kind = column.type.kind().value_or(Kind::String);
  // Most values come as text: every driver gets that right, and it carries any precision.
  bool isBinaryDouble =
      kind == Kind::Double && profileOf(query.source->dialect).doubleAsText.empty();
  Result<Value> value = kind == Kind::Binary ? statement->readBinary(position)
                        : isBinaryDouble     ? statement->readDouble(position)
                                         : convertExactly(TRY(statement->readText(position)), kind);
  if (value && value->isNull() && column.notNull)
    value = makeError(sqlstate::constraintViolation,
                      "it is NULL, but was NOT NULL when it was attached; attach the table again");
  if (!value)
    value.error().message.insert(
        0, fmt::format("column '{}' from data source '{}': ", column.name, query.source->name));
  return value;
}

Result<size_t> RemoteScan::next() {
  values.clear();
  size_t count = 0;
  for (; statement && count < morselSize; ++count) {
    if (!TRY(statement->fetch())) {
      statement = nullptr;
      break;
    }
    for (size_t column = 0; column < query.columns.size(); ++column)
      values.push_back(TRY(read(column)));
  }
  morsel = values.data();
  return count;
}

} // namespace tutti
