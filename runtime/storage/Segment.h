// A segment: up to 32,768 rows of a table in the order of their ids, column by column. Immutable.
#pragma once

#include "runtime/storage/ColumnPart.h"
#include "runtime/storage/Records.h"

#include <functional>

namespace tutti {

inline constexpr size_t segmentCapacity = 32768;

struct EncodedSegment {
  SegmentInfo info;
  std::vector<std::string> parts; ///< The row ids, then each column.
};

/// `rows` lie one after another, and `ids` ascend.
EncodedSegment encodeSegment(std::span<const RowId> ids, const Value *rows, size_t width);

/// Opens the parts of a segment as they are asked for.
class Segment {
public:
  /// Gives the verified bytes of a part.
  using PartSource = std::function<Result<std::string_view>(size_t part)>;

  Segment(SegmentInfo info, PartSource source) : info(info), source(std::move(source)) {}

  Result<const ColumnPart *> column(size_t index) const { return part(index + 1); }
  Result<const ColumnPart *> rowIds() const { return part(0); }
  /// The position of the first row whose id is not below this one.
  Result<size_t> lowerBound(RowId id) const;
  Result<RowId> idAt(size_t position) const;

  const SegmentInfo info;

private:
  Result<const ColumnPart *> part(size_t number) const;
  bool isDense() const { return info.last - info.first + 1 == info.rows; }

  PartSource source;
  mutable std::vector<std::unique_ptr<ColumnPart>> opened;
};

using SegmentList = std::vector<std::shared_ptr<const Segment>>;

} // namespace tutti
