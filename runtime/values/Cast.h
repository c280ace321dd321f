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

Result<int64_t> toInteger(const Value &value);

} // namespace tutti
