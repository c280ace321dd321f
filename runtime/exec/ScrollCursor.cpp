#include "runtime/exec/ScrollCursor.h"

#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

Error rowDeleted() { return makeError(sqlstate::rowDeleted, "the cursor's row has been deleted"); }
Error notOnRow() { return makeError(sqlstate::invalidCursorState, "the cursor is not on a row"); }

size_t ScrollCursor::lowerBound(const Value *wanted) const {
  size_t low = 0;
  for (size_t high = rowCount(); low < high;) {
    size_t middle = (low + high) / 2;
    if (compareRows(keyOf(middle), wanted, key) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

bool ScrollCursor::moveTo(int64_t row) {
  auto count = static_cast<int64_t>(rowCount());
  position = std::clamp<int64_t>(row, -1, count);
  current = position >= 0 && position < count ? &values[position * width] : nullptr;
  lostKey.clear();
  return current != nullptr;
}

Status ScrollCursor::load(Cursor &query) {
  std::vector<Value> place = lostKey;
  if (current)
    place.assign(keyOf(position), keyOf(position) + key.size());
  std::vector<Value> fresh;
  while (TRY(query.advance()))
    fresh.insert(fresh.end(), query.row(), query.row() + width);
  values = std::move(fresh);
  if (place.empty()) {
    moveTo(position < 0 ? -1 : INT64_MAX);
  } else if (!moveTo(static_cast<int64_t>(lowerBound(place.data()))) ||
             compareRows(keyOf(position), place.data(), key) != 0) {
    current = nullptr;
    lostKey = std::move(place);
  }
  return {};
}

Result<int64_t> ScrollCursor::find(const Value &bookmark, bool isExact) const {
  if (key.empty() && bookmark.kind() == Kind::Integer)
    return bookmark.asInteger() - 1;
  if (key.empty() || bookmark.kind() != Kind::Vector || bookmark.elements().size() != key.size())
    return makeError(sqlstate::invalidBookmark, "this is not a bookmark of the cursor");
  const Value *wanted = bookmark.elements().data();
  auto isWanted = [&](size_t row) {
    size_t first = key.size() - rowIds;
    return std::equal(wanted + first, wanted + key.size(), keyOf(row) + first, notDistinct);
  };
  size_t expected = lowerBound(wanted);
  if (expected < rowCount() && isWanted(expected))
    return static_cast<int64_t>(expected);
  for (size_t row = 0; row < rowCount(); ++row) // An update may have moved it.
    if (isWanted(row))
      return static_cast<int64_t>(row);
  if (isExact)
    return rowDeleted();
  return static_cast<int64_t>(expected);
}

Result<bool> ScrollCursor::scroll(Scroll direction, const Value &bookmark, bool isExact) {
  switch (direction) {
  case Scroll::Next:
    return moveTo(position + lostKey.empty());
  case Scroll::Previous:
    return moveTo(position - 1);
  case Scroll::First:
    return moveTo(0);
  case Scroll::Last:
    return moveTo(static_cast<int64_t>(rowCount()) - 1);
  case Scroll::Bookmark:
    break;
  }
  return moveTo(TRY(find(bookmark, isExact)));
}

Result<Value> ScrollCursor::bookmark() const {
  if (!current)
    return notOnRow();
  return key.empty() ? Value::integer(position + 1)
                     : Value::vectorOf({keyOf(position), key.size()});
}

void ScrollCursor::refresh(const Value *fresh) {
  std::copy_n(fresh, width - key.size(), &values[position * width]);
}

} // namespace tutti
