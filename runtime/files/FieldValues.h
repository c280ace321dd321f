// Reading a field as the type of its column: exactly, or not at all.
#pragma once

#include "runtime/files/Csv.h"
#include "runtime/values/SqlType.h"

namespace tutti::csv {

/// Where a spelling is ambiguous, the error names the option that settles it. Long text borrows
/// from the field.
Result<Value> valueOf(Field field, SqlType type, const Options &options);

} // namespace tutti::csv
