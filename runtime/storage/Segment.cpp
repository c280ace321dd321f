#include "runtime/storage/Segment.h"

namespace tutti {

EncodedSegment encodeSegment(std::span<const RowId> ids, const Value *rows, size_t width) {
  EncodedSegment segment{{.first = ids.front(), .last = ids.back(), .rows = ids.size()}, {}};
  Row idValues;
  idValues.reserve(ids.size());
  for (RowId id : ids)
    idValues.push_back(Value::integer(static_cast<int64_t>(id)));
  segment.parts.push_back(encodeColumnPart(idValues.data(), ids.size(), 1));
  for (size_t column = 0; column < width; ++column)
    segment.parts.push_back(encodeColumnPart(rows + column, ids.size(), width));
  return segment;
}

Result<const ColumnPart *> Segment::part(size_t number) const {
  if (number >= opened.size())
    opened.resize(number + 1);
  if (!opened[number])
    opened[number] = std::make_unique<ColumnPart>(TRY(source(number)));
  return opened[number].get();
}

Result<RowId> Segment::idAt(size_t position) const {
  if (isDense())
    return info.first + position;
  return static_cast<RowId>(TRY(rowIds())->at(position).asInteger());
}

Result<size_t> Segment::lowerBound(RowId id) const {
  if (id <= info.first || id > info.last)
    return id > info.last ? info.rows : 0;
  if (isDense())
    return id - info.first;
  size_t low = 0, high = info.rows;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (TRY(idAt(middle)) < id)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

} // namespace tutti
