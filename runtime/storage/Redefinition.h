// Brings a table's stored rows and keys in line with a new definition.
#pragma once

#include "runtime/catalog/Catalog.h"
#include "runtime/support/Error.h"

namespace tutti {

struct Context;

struct Redefinition {
  TablePtr before;
  /// Where each leading column of the new definition was in the old. Those after them are new.
  ColumnList keptColumns;
};

/// `catalog` is the transaction's own, and holds the new definition unless the table was dropped.
/// Fails if a row breaks a new constraint. Rows are rewritten only if their values change.
Status redefineTable(Context &context, Catalog &catalog, const Redefinition &change);

} // namespace tutti
