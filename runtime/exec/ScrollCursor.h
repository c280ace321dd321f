#pragma once

#include "runtime/exec/Cursor.h"
#include "runtime/exec/Sorter.h"

namespace tutti {

enum class Scroll : uint8_t { Next, Previous, First, Last, Bookmark };

/// Keeps its rows, and moves over them both ways. A row may end in a key: the columns that the
/// query sorts by, then the ids of its tables' rows. The rows are then in the order of their keys,
/// which lets a position outlive a change of the tables.
class ScrollCursor final : public Cursor {
public:
  ScrollCursor(size_t width, std::vector<SortDirection> key, size_t rowIds)
      : Cursor({}, width), key(std::move(key)), rowIds(rowIds) {}

  /// Takes the rows of a query in place of those that it had, and keeps its place among them.
  Status load(Cursor &query);
  /// False if there is no row there. With `isExact`, a bookmark whose row is gone is HY109;
  /// otherwise it leads to the row that follows.
  Result<bool> scroll(Scroll direction, const Value &bookmark, bool isExact);
  Result<Value> bookmark() const;
  /// Replaces the current row's values, but not its key.
  void refresh(const Value *fresh);

  /// For a dynamic cursor: the state of its tables when it last read them, and the latest state
  /// in which the rows after the current one were still those.
  std::vector<uint64_t> stampOfAll, stampOfRest;

private:
  size_t rowCount() const { return values.size() / width; }
  const Value *keyOf(size_t row) const { return &values[(row + 1) * width - key.size()]; }
  size_t lowerBound(const Value *wanted) const;
  Result<int64_t> find(const Value &bookmark, bool isExact) const;
  bool moveTo(int64_t row);

  std::vector<SortDirection> key;
  size_t rowIds;
  std::vector<Value> values;
  int64_t position = -1;
  std::vector<Value> lostKey; ///< Of the current row, if that is gone; it was before `position`.
};

Error rowDeleted();
Error notOnRow();

} // namespace tutti
