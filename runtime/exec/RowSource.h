#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti {

/// Where a pipeline gets its morsels: a table, a remote query, or the output of another pipeline.
class RowSource : public Object {
public:
  static constexpr size_t morselSize = 1024;

  /// Fetches the next morsel and says how many rows it has. Zero is the end.
  virtual Result<size_t> next() = 0;

  /// The morsel, row after row. It and any text it borrows are valid until the next fetch.
  const Value *rows() const { return morsel; }

protected:
  const Value *morsel = nullptr;
};

} // namespace tutti
