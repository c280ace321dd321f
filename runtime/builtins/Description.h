// What DESCRIBE gives.
#pragma once

#include "runtime/builtins/TableFunctions.h"

namespace tutti {

/// Takes a name, and then the author of the query, who is shown only what it has a privilege on.
Result<Value> openDescription(Context &context, std::span<const Value> arguments);

} // namespace tutti
