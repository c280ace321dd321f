#pragma once

#include "runtime/exec/RowSource.h"

namespace tutti {

/// Hands a procedure one row at a time, pulling morsels from a source as it needs them.
class Cursor : public Object {
public:
  Cursor(Value source, size_t width) : width(width), source(std::move(source)) {}
  static constexpr std::string_view description = "a cursor";
  std::string_view typeName() const override { return "cursor"; }

  /// Moves to the next row, if there is one.
  Result<bool> advance() {
    auto &rows = static_cast<RowSource &>(source.asObject());
    if (remaining > 0) {
      current += width;
    } else {
      current = nullptr;
      remaining = TRY(rows.next());
      if (remaining == 0)
        return false;
      current = rows.rows();
    }
    --remaining;
    return true;
  }

  /// Null before the first row and after the last.
  const Value *row() const { return current; }

  const size_t width;

protected:
  const Value *current = nullptr;

private:
  Value source;
  size_t remaining = 0; ///< Rows of the morsel after the current one.
};

} // namespace tutti
