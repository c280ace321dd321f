#pragma once

#include "runtime/exec/RowSource.h"

namespace tutti {

/// Which of a stretch of a segment's rows are still wanted.
struct Selection {
  static constexpr size_t capacity = RowSource::morselSize;

  Selection(size_t first, size_t count) : first(first), count(count) {}

  /// `test` gets a position in the segment. Nothing branches on its answer.
  template <class Test>
  void keepIf(const Test &test) {
    size_t kept = 0;
    forEach([&](size_t, size_t position) {
      positions[kept] = static_cast<uint16_t>(position);
      kept += static_cast<bool>(test(position));
    });
    count = kept;
    isWhole = false;
  }

  /// `visit` gets the number of each, and its position in the segment.
  template <class Visit>
  void forEach(const Visit &visit) const {
    size_t start = first, size = count;
    if (isWhole) {
      for (size_t i = 0; i < size; ++i)
        visit(i, start + i);
    } else {
#pragma GCC unroll 2
      for (size_t i = 0; i < size; ++i)
        visit(i, positions[i]);
    }
  }

  size_t first, count;
  bool isWhole = true; ///< Then `positions` is not filled in.
  uint16_t positions[capacity + 8];
};

} // namespace tutti
