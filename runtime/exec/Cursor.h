#pragma once

#include "runtime/exec/RowSource.h"

namespace tutti {

/// Hands a procedure one row at a time, pulling morsels from a source as it needs them.
class Cursor final : public Object {
public:
  Cursor(Value source, size_t width) : source(std::move(source)), width(width) {}

  /// Moves to the next row, if there is one.
  Result<bool> advance() {
    auto &rows = static_cast<RowSource &>(source.asObject());
    if (remaining > 0) {
      current += width;
    } else {
      remaining = TRY(rows.next());
      if (remaining == 0)
        return false;
      current = rows.rows();
    }
    --remaining;
    return true;
  }

  const Value *row() const { return current; }

private:
  Value source;
  size_t width;
  size_t remaining = 0; ///< Rows of the morsel after the current one.
  const Value *current = nullptr;
};

} // namespace tutti
