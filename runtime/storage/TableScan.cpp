#include "runtime/storage/TableScan.h"

#include "runtime/storage/Snapshot.h"
#include "runtime/storage/WriteSet.h"
#include "runtime/values/Codec.h"

#include <algorithm>

namespace tutti {

static Value idValue(RowId id) { return Value::integer(static_cast<int64_t>(id)); }

void TableScan::beginTask(size_t task) {
  const SegmentList &segments = view.segments();
  segment = task;
  nextId = task == 0 ? 0 : segments[task - 1]->info.last + 1;
  lastId = task == segments.size() ? maxRowId : segments[task]->info.last;
}

std::unique_ptr<DivisibleSource> TableScan::clone() const {
  auto twin = std::make_unique<TableScan>(view, wanted);
  twin->filter = filter;
  return twin;
}

Result<TableScan::Overlay> TableScan::nextOverlay() {
  if (!delta || nextInDelta.id < nextId) {
    std::scoped_lock lock(*view.stored->reading);
    if (delta && nextInDelta.id + 1 == nextId) {
      TRY(delta->next());
    } else {
      if (!delta)
        delta = TRY(view.txn->cursor(lmdb::Space::Delta));
      TRY(delta->seek(records::deltaKey(view.storage, nextId)));
    }
    bool isOurs = readBigEndian(delta->key.substr(0, sizeof(ObjectId))) == view.storage;
    nextInDelta = isOurs ? Overlay{records::rowIdOf(delta->key), delta->value} : Overlay();
  }
  Overlay overlay = nextInDelta;
  if (view.changes) {
    auto own = view.changes->rows.lower_bound(nextId);
    if (own != view.changes->rows.end() && own->first <= overlay.id)
      overlay = {own->first, own->second};
  }
  return overlay;
}

Result<size_t> TableScan::readSegment(RowId limit, size_t room) {
  const SegmentList &segments = view.segments();
  while (segment < segments.size() && segments[segment]->info.last < nextId)
    ++segment;
  if (segment == segments.size())
    return 0;
  const Segment &current = *segments[segment];
  size_t first = TRY(current.lowerBound(nextId));
  size_t count = TRY(current.lowerBound(limit)) - first;
  if (count == 0)
    return 0;
  if (std::exchange(filtered, &current) != &current)
    isSkipped = !TRY(filter.enter(current));
  count = isSkipped ? count : std::min(count, room);
  nextId = TRY(current.idAt(first + count - 1)) + 1;
  if (isSkipped)
    return count;
  Selection rows(first, count);
  filter.narrow(rows);
  if (rows.count == 0)
    return count;
  Value *out = values.data() + filled * wanted.width();
  for (uint32_t column : wanted.columns) {
    const ColumnPart &part = *TRY(current.column(column));
    ownsValues |= part.encoding() == ColumnPart::Encoding::Mixed;
    part.read(rows, out++, wanted.width());
  }
  if (wanted.withRowId)
    TRY(current.rowIds())->read(rows, out, wanted.width());
  filled += rows.count;
  return count;
}

Result<size_t> TableScan::readOverlay(Overlay row) {
  nextId = row.id + 1;
  if (row.id > lastId || row.encoded.empty())
    return 0;
  ownsValues = true;
  Value *out = values.data() + filled * wanted.width();
  if (filter.hasTests()) {
    if (overlayColumns.empty()) {
      overlayColumns = filter.columns();
      overlayValues.resize(overlayColumns.size());
    }
    TRY(records::decodeRow(row.encoded, overlayColumns, overlayValues.data()));
    if (!filter.accepts(overlayColumns, overlayValues.data()))
      return 1;
  }
  TRY(records::decodeRow(row.encoded, wanted.columns, out));
  if (wanted.withRowId)
    out[wanted.columns.size()] = idValue(row.id);
  ++filled;
  return 1;
}

Status TableScan::fillMorsel() {
  size_t capacity =
             std::clamp<size_t>(std::min(view.rowCount(), lastId - nextId + 1), 1, morselSize),
         seen = 0;
  if (values.size() < capacity * wanted.width())
    values.resize(capacity * wanted.width());
  while (seen < capacity && nextId <= lastId) {
    Overlay overlay = TRY(nextOverlay());
    size_t count = TRY(readSegment(std::min(overlay.id, lastId + 1), capacity - seen));
    seen += count ? count : TRY(readOverlay(overlay));
  }
  if (rejectedRows)
    *rejectedRows += static_cast<int64_t>(seen - filled);
  return {};
}

Result<size_t> TableScan::next() {
  if (std::exchange(ownsValues, false))
    std::fill_n(values.begin(), filled * wanted.width(), Value());
  for (filled = 0; filled == 0 && nextId <= lastId;)
    TRY(fillMorsel());
  morsel = values.data();
  return filled;
}

Status forEachRow(const TableView &view, const Table &table,
                  FunctionRef<Status(RowId, std::span<const Value>)> visit) {
  ScanColumns all{table.allColumns(), true};
  TableScan scan(view, all);
  while (size_t count = TRY(scan.next())) {
    for (const Value *row = scan.rows(); count > 0; --count, row += all.width())
      TRY(visit(row[all.columns.size()].asInteger(), {row, all.columns.size()}));
  }
  return {};
}

} // namespace tutti
