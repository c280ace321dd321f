// What `exec` and `rexecute` share.
#pragma once

#include "runtime/builtins/Lift.h"
#include "runtime/catalog/Catalog.h"
#include "runtime/catalog/Schema.h"
#include "runtime/support/FunctionRef.h"

namespace tutti {

/// In Virtuoso's layout, which programs index by position.
Value metadataOf(const std::vector<Column> &columns, bool isQuery);

/// With a variable for the state, an error goes there and is not raised.
Result<int64_t> report(Context &context, Status outcome, Output state, Output message);

/// All of the change or none.
Status changeCatalog(Context &context, FunctionRef<Status(Catalog &)> change);

} // namespace tutti
