#pragma once

#include "runtime/exec/RowBuffer.h"

namespace tutti {

struct SortDirection {
  bool descending = false;
  bool nullsLast = false;

  friend bool operator==(SortDirection, SortDirection) = default;
};

/// Compares the leading columns of two rows, one for each direction.
std::weak_ordering compareRows(const Value *a, const Value *b,
                               std::span<const SortDirection> directions);

/// Sorts rows by their leading columns. Equal rows keep their order.
class Sorter final : public RowBuffer {
public:
  /// Only the first `wanted` rows will be read, so memory stays in line with that number.
  Sorter(size_t width, std::span<const SortDirection> directions, size_t wanted)
      : RowBuffer(width), directions(directions), wanted(wanted) {}

  Value *append() override;
  void sort();

private:
  std::span<const SortDirection> directions;
  size_t wanted;
};

} // namespace tutti
