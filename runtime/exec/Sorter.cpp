#include "runtime/exec/Sorter.h"

#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

std::weak_ordering compareRows(const Value *a, const Value *b,
                               std::span<const SortDirection> directions) {
  for (size_t i = 0; i < directions.size(); ++i) {
    std::weak_ordering order = collate(a[i], b[i]);
    if (order == 0)
      continue;
    bool reversed =
        a[i].isNull() || b[i].isNull() ? directions[i].nullsLast : directions[i].descending;
    return reversed ? 0 <=> order : order;
  }
  return std::weak_ordering::equivalent;
}

Value *Sorter::append() {
  if (size() / 2 > wanted && size() >= RowSource::morselSize)
    sort();
  return RowBuffer::append();
}

void Sorter::sort() {
  auto before = [&](const Value *a, const Value *b) { return compareRows(a, b, directions) < 0; };
  std::vector<Value *> rows = rowPointers();
  if (wanted > 0 && wanted < rows.size() / 2) {
    // A row that is not before the last of the first `wanted` cannot be among the results.
    auto firstOther = rows.begin() + static_cast<ptrdiff_t>(wanted);
    const Value *bound = *std::max_element(rows.begin(), firstOther, before);
    auto isBeyond = [&](const Value *row) { return !before(row, bound); };
    rows.erase(std::remove_if(firstOther, rows.end(), isBeyond), rows.end());
  }
  std::ranges::stable_sort(rows, before);
  rows.resize(std::min(rows.size(), wanted));
  rearrange(rows);
}

} // namespace tutti
