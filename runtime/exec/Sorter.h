#pragma once

#include "runtime/exec/Parallel.h"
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

/// Sorts rows by their leading columns. Equal rows keep their order. The last column is the
/// sorter's own.
class Sorter final : public Sink {
public:
  /// Only the first `wanted` rows will be read, so memory stays in line with that number.
  Sorter(size_t width, std::span<const SortDirection> directions, size_t wanted);

  void addParts(size_t count) override;
  /// Gives the HeapHeader of a RowBuffer.
  void *enter(size_t worker, uint32_t task) override;

  /// Returns a RowBuffer.
  Value finish(size_t threads);

private:
  class Part;

  size_t width;
  std::span<const SortDirection> directions;
  size_t wanted;
  std::vector<Value> parts;
};

} // namespace tutti
