// Conversions between types. NULL converts to NULL.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/SqlType.h"
#include "runtime/values/Value.h"

namespace tutti {

/// CAST: an integer has 64 bits and text keeps its length, whatever the type says.
Result<Value> cast(const Value &value, SqlType type);

/// Converts for storing in a column, which also enforces the range or length.
Result<Value> convertForColumn(const Value &value, SqlType type);

/// Converts what is compared with a column of this type. A value that already compares with the
/// type is left alone, so that `id > 9.5` loses nothing.
Result<Value> convertForComparison(const Value &value, SqlType type);
/// The kinds that need no such conversion. A DATE column takes just the day of a datetime.
constexpr TypeSet comparableAsIs(Kind column) {
  return column == Kind::Date ? column : familyOf(column);
}

Result<int64_t> toInteger(const Value &value);

} // namespace tutti
