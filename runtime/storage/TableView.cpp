#include "runtime/storage/TableView.h"

#include "runtime/storage/Snapshot.h"
#include "runtime/storage/WriteSet.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

using lmdb::Space;

TableView::TableView(std::shared_ptr<const void> owner, const lmdb::Txn &txn,
                     const StoredTable &stored, ObjectId storage,
                     std::shared_ptr<const TableChanges> ownChanges)
    : owner(std::move(owner)), txn(&txn), stored(&stored), storage(storage),
      changes(std::move(ownChanges)) {
  if (!changes || changes->loads.empty())
    return;
  withLoads = stored.segments;
  for (const auto &load : changes->loads)
    withLoads.insert(withLoads.end(), load->readers.begin(), load->readers.end());
}

const SegmentList &TableView::segments() const {
  return withLoads.empty() ? stored->segments : withLoads;
}

uint64_t TableView::rowCount() const {
  return stored->state.rows + (changes ? changes->addedRows : 0);
}

RowId TableView::lastRowId() const {
  RowId changed = changes && !changes->rows.empty() ? changes->rows.rbegin()->first : 0;
  RowId loaded = withLoads.empty() ? 0 : withLoads.back()->info.last;
  return std::max({stored->state.nextRowId - 1, changed, loaded});
}

bool TableView::hasSameCommits(const TableView &older) const {
  return stored->state.version == older.stored->state.version;
}

bool TableView::agreesWith(const TableView &older, RowId id) const {
  auto isLoaded = [&](const auto &load) {
    return !load->segments.empty() && id >= load->segments.front().info.first;
  };
  return hasSameCommits(older) ||
         (changes && (changes->rows.contains(id) || std::ranges::any_of(changes->loads, isLoaded)));
}

Result<bool> TableView::fetch(RowId id, const ColumnList &columns, Value *out) const {
  std::optional<std::string_view> encoded;
  if (changes)
    if (auto own = changes->rows.find(id); own != changes->rows.end())
      encoded = own->second;
  if (!encoded && stored->state.deltaEntries > 0)
    encoded = TRY(txn->get(Space::Delta, records::deltaKey(storage, id)));
  if (encoded) {
    if (!encoded->empty())
      TRY(records::decodeRow(*encoded, columns, out));
    return !encoded->empty();
  }

  auto lastId = [](const auto &segment) { return segment->info.last; };
  auto holder = std::ranges::lower_bound(segments(), id, {}, lastId);
  if (holder == segments().end())
    return false;
  const Segment &segment = **holder;
  size_t position = TRY(segment.lowerBound(id));
  if (TRY(segment.idAt(position)) != id)
    return false;
  for (uint32_t column : columns)
    *out++ = TRY(segment.column(column))->at(position);
  return true;
}

Result<Row> TableView::fetchRow(RowId id, const Table &table) const {
  Row borrowed(table.columns.size());
  if (!TRY(fetch(id, table.allColumns(), borrowed.data())))
    return Row();
  return Row(borrowed.begin(), borrowed.end());
}

Status TableView::forEachEntry(std::string_view first, std::string_view last,
                               FunctionRef<void(std::string_view)> visit) const {
  auto isInRange = [&](std::string_view entry) { return entry.substr(0, last.size()) <= last; };
  auto visitUnlessChanged = [&](std::string_view entry) {
    if (!changes || !changes->keys.contains(entry))
      visit(entry);
  };
  std::optional<lmdb::Cursor> spare = std::exchange(stored->lastSearch, {});
  lmdb::Cursor cursor = spare ? std::move(*spare) : TRY(txn->cursor(Space::Keys));
  for (bool found = TRY(cursor.seek(first)); found && isInRange(cursor.key);
       found = TRY(cursor.next()))
    visitUnlessChanged(cursor.key);
  stored->lastSearch = std::move(cursor);
  if (!changes)
    return {};
  for (const auto &load : changes->loads)
    for (size_t i = load->keys.lowerBound(first); i < load->keys.size() && isInRange(load->keys[i]);
         ++i)
      visitUnlessChanged(load->keys[i]);
  if (changes->keys.empty() || changes->keys.rbegin()->first < first)
    return {};
  for (auto own = changes->keys.lower_bound(first);
       own != changes->keys.end() && isInRange(own->first); ++own)
    if (own->second)
      visit(own->first);
  return {};
}

Result<std::vector<RowId>> TableView::findKey(const Table &table, const Index &index,
                                              std::span<const Value> key) const {
  std::vector<RowId> candidates;
  std::string prefix = records::indexKey(table, index, key);
  TRY(forEachEntry(prefix, prefix,
                   [&](std::string_view entry) { candidates.push_back(records::rowIdOf(entry)); }));
  if (!records::isCut(prefix))
    return candidates;
  std::vector<RowId> confirmed;
  for (RowId id : candidates) {
    Row row = TRY(fetchRow(id, table));
    if (!row.empty() &&
        std::equal(key.begin(), key.end(), keyOf(index.columns, row.data()).begin(), notDistinct))
      confirmed.push_back(id);
  }
  return confirmed;
}

} // namespace tutti
