#pragma once

#include "runtime/exec/RowSource.h"

#include <memory>
#include <vector>

namespace tutti {

/// Hands a procedure the rows of a query, one at a time.
class Cursor : public Object {
public:
  /// The source's morsels must stay where they are for as long as it lives, as a buffer's do.
  Cursor(Value source, size_t width) : width(width), source(std::move(source)) {}
  static constexpr std::string_view description = "a cursor";
  std::string_view typeName() const override { return "cursor"; }

  /// Moves to the next row, if there is one.
  Result<bool> advance() {
    if (remaining > 0)
      current += width;
    else if (!TRY(enterMorsel()))
      return false;
    --remaining;
    return true;
  }

  /// Null before the first row and after the last.
  const Value *row() const { return current; }

  /// For a source that starts again, with other rows.
  void restart() {
    current = nullptr;
    remaining = nextMorsel = 0;
    read = nullptr;
  }

  /// Of a forward-only cursor, another at the same place. Any other value is just copied.
  static Value fork(const Value &value);

  const size_t width;

protected:
  const Value *current = nullptr;

private:
  using Morsels = std::vector<std::pair<const Value *, size_t>>;

  Result<bool> enterMorsel();

  Value source;
  size_t remaining = 0;          ///< Rows of the morsel after the current one.
  std::shared_ptr<Morsels> read; ///< From the source, since the first fork.
  size_t nextMorsel = 0;
};

} // namespace tutti
