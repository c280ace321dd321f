#include "runtime/storage/ApplyCommit.h"

#include "runtime/catalog/CatalogCodec.h"
#include "runtime/storage/Snapshot.h"
#include "runtime/storage/TableScan.h"
#include "runtime/storage/WriteSet.h"
#include "runtime/values/Codec.h"

#include <algorithm>

namespace tutti {

using lmdb::Space;

Status writeCounter(lmdb::Txn &txn, std::string_view key, uint64_t number) {
  std::string bytes;
  appendBigEndian(bytes, number, sizeof number);
  return txn.put(Space::Meta, key, bytes);
}

Status validateReads(const lmdb::Txn &txn, const std::map<ObjectId, uint64_t> &versionsRead) {
  for (auto [storage, version] : versionsRead)
    if (TRY(readState(txn, storage)).version != version)
      return makeError(sqlstate::serializationFailure,
                       "another transaction changed a table that this serializable transaction "
                       "read; run it again");
  return {};
}

static Status eraseAllOf(lmdb::Txn &txn, Space space, ObjectId id) {
  std::string prefix = records::objectKey(id);
  TRY(txn.eraseRange(space, prefix, prefix));
  return {};
}

static Status eraseOrphans(lmdb::Txn &txn, const Table &before, const Table *after) {
  for (const Index &index : before.indexes)
    if (!after || !after->findIndex(index.id))
      TRY(eraseAllOf(txn, Space::Keys, index.id));
  if (!after || after->storage != before.storage)
    for (Space space : {Space::Tables, Space::Delta, Space::Segments})
      TRY(eraseAllOf(txn, space, before.storage));
  return {};
}

Status applyCatalog(lmdb::Txn &txn, const Catalog &before, const Catalog &after) {
  for (const auto &[id, object] : before.objects()) {
    if (!after.objects().contains(id))
      TRY(txn.erase(Space::Catalog, records::objectKey(id)));
    if (TablePtr old = before.get<Table>(id), now = after.get<Table>(id); old && old != now)
      TRY(eraseOrphans(txn, *old, now.get()));
  }
  for (const auto &[id, object] : after.objects())
    if (auto old = before.objects().find(id);
        old == before.objects().end() || old->second != object)
      TRY(txn.put(Space::Catalog, records::objectKey(id), records::seal(encodeObject(object))));
  TRY(writeCounter(txn, records::nextObjectKey, after.nextId));
  return writeCounter(txn, records::catalogVersionKey, after.version);
}

namespace {

/// Commits the changes of one table.
class TableCommit {
public:
  TableCommit(lmdb::Txn &txn, const Table &table) : txn(txn), table(table) {}

  Status apply(const TableChanges &changes, size_t foldThreshold) {
    state = TRY(readState(txn, table.storage));
    if (auto listed = TRY(txn.get(Space::Tables, records::directoryKey(table.storage))))
      directory = TRY(records::decodeArray<SegmentInfo>(*listed, "a segment list"));
    ++state.version;
    state.rows += changes.addedRows;

    for (const auto &load : changes.loads)
      TRY(storeLoad(*load));
    TRY(areManyNewRows(changes, foldThreshold)
            ? foldIn(zones(changes.rows.size()).back(), TRY(readTable(txn, table, nullptr)),
                     &changes)
            : storeRows(changes));
    TRY(storeKeys(changes));
    TRY(saveRecords());
    // Growth in proportion keeps the cost of looking in line with the writes.
    uint64_t settled = state.deltaEntriesAfterFold;
    if (state.deltaEntries < settled + std::max(foldThreshold, settled / 2))
      return {};
    TRY(fold(foldThreshold));
    return saveRecords();
  }

private:
  /// The row ids from one segment's start up to the next one's.
  struct Zone {
    RowId first, last;
    std::optional<SegmentInfo> segment;
  };

  template <class Parts>
  Status storeSegment(SegmentInfo info, const Parts &parts) {
    info.number = state.nextSegment++;
    for (size_t part = 0; part < parts.size(); ++part)
      TRY(txn.put(Space::Segments, records::segmentKey(table.storage, info.number, part),
                  parts[part]));
    directory.insert(std::ranges::upper_bound(directory, info.first, {}, &SegmentInfo::first),
                     info);
    directoryChanged = true;
    state.nextRowId = std::max(state.nextRowId, info.last + 1);
    return {};
  }

  /// The transaction may have dropped an index after writing to it.
  bool isWanted(std::string_view entry) const {
    return table.findIndex(readBigEndian(entry.substr(0, sizeof(ObjectId))));
  }

  Status storeLoad(const Load &load) {
    for (const Load::PendingSegment &segment : load.segments)
      TRY(storeSegment(segment.info, segment.parts));
    lmdb::Cursor keys = TRY(txn.cursor(Space::Keys));
    for (size_t i = 0; i < load.keys.size(); ++i)
      if (isWanted(load.keys[i]))
        TRY(keys.put(load.keys[i], ""));
    return {};
  }

  /// The delta would have to be folded at once, so these go straight into the last segments.
  bool areManyNewRows(const TableChanges &changes, size_t foldThreshold) const {
    return changes.loads.empty() && changes.rows.size() >= std::max<size_t>(foldThreshold, 1) &&
           changes.addedRows == std::ssize(changes.rows) &&
           changes.rows.begin()->first >= state.nextRowId;
  }

  Status storeRows(const TableChanges &changes) {
    RowId firstNew = state.nextRowId;
    for (const auto &[id, encoded] : changes.rows) {
      std::string key = records::deltaKey(table.storage, id);
      // A tombstone is needed only where a segment may hold the row.
      if (encoded.empty() && (directory.empty() || id > directory.back().last)) {
        state.deltaEntries -= TRY(txn.erase(Space::Delta, key));
        continue;
      }
      state.deltaEntries += id >= firstNew || !TRY(txn.get(Space::Delta, key));
      TRY(txn.put(Space::Delta, key, encoded));
    }
    if (!changes.rows.empty())
      state.nextRowId = std::max(state.nextRowId, changes.rows.rbegin()->first + 1);
    return {};
  }

  Status storeKeys(const TableChanges &changes) {
    if (changes.keys.empty())
      return {};
    lmdb::Cursor keys = TRY(txn.cursor(Space::Keys));
    for (const auto &[entry, present] : changes.keys) {
      if (!present)
        TRY(txn.erase(Space::Keys, entry));
      else if (isWanted(entry))
        TRY(keys.put(entry, ""));
    }
    return {};
  }

  Status saveRecords() {
    if (std::exchange(directoryChanged, false))
      TRY(txn.put(Space::Tables, records::directoryKey(table.storage),
                  records::encodeArray<SegmentInfo>(directory)));
    return txn.put(Space::Tables, records::stateKey(table.storage),
                   records::encodeArray<TableState>({&state, 1}));
  }

  std::vector<Zone> zones(size_t newRows = 0) const {
    std::vector<Zone> list;
    for (const SegmentInfo &segment : directory) {
      if (!list.empty())
        list.back().last = segment.first - 1;
      list.push_back({list.empty() ? 0 : segment.first, maxRowId, segment});
    }
    if (list.empty())
      return {{0, maxRowId, std::nullopt}};
    // New rows fill the last segment, and start another once it is full, or if both are large.
    if (size_t rows = directory.back().rows;
        rows == segmentCapacity || std::min(rows, newRows) >= segmentCapacity / 4) {
      list.back().last = directory.back().last;
      list.push_back({directory.back().last + 1, maxRowId, std::nullopt});
    }
    return list;
  }

  Result<size_t> countDelta(const Zone &zone, size_t limit) {
    lmdb::Cursor cursor = TRY(txn.cursor(Space::Delta));
    std::string last = records::deltaKey(table.storage, zone.last);
    size_t count = 0;
    for (bool found = TRY(cursor.seek(records::deltaKey(table.storage, zone.first)));
         found && cursor.key <= last && count < limit; found = TRY(cursor.next()))
      ++count;
    return count;
  }

  /// The zone's rows as they now are.
  Result<std::vector<EncodedSegment>> rebuild(const Zone &zone, const StoredTable &stored,
                                              const TableChanges *added) {
    ScanColumns all{table.allColumns(), true};
    size_t width = table.columns.size();
    std::shared_ptr<const TableChanges> borrowed(std::shared_ptr<void>(), added);
    TableScan scan({nullptr, txn, stored, table.storage, borrowed}, all, zone.first, zone.last);
    std::vector<EncodedSegment> segments;
    std::vector<RowId> ids;
    Row rows;
    auto finishSegment = [&] {
      segments.push_back(encodeSegment(ids, rows.data(), width));
      ids.clear();
      rows.clear();
    };
    while (size_t count = TRY(scan.next())) {
      for (const Value *row = scan.rows(); count > 0; --count, row += all.width()) {
        rows.insert(rows.end(), row, row + width);
        ids.push_back(row[width].asInteger());
        if (ids.size() == segmentCapacity)
          finishSegment();
      }
    }
    if (!ids.empty())
      finishSegment();
    return segments;
  }

  Status foldIn(const Zone &zone, const StoredTable &stored, const TableChanges *added) {
    std::vector<EncodedSegment> rebuilt = TRY(rebuild(zone, stored, added));
    state.deltaEntries -=
        TRY(txn.eraseRange(Space::Delta, records::deltaKey(table.storage, zone.first),
                           records::deltaKey(table.storage, zone.last)));
    if (zone.segment) {
      std::string prefix = records::segmentKey(table.storage, zone.segment->number);
      TRY(txn.eraseRange(Space::Segments, prefix, prefix));
      std::erase_if(directory, [&](SegmentInfo s) { return s.number == zone.segment->number; });
      directoryChanged = true;
    }
    for (const EncodedSegment &segment : rebuilt)
      TRY(storeSegment(segment.info, segment.parts));
    state.deltaEntriesAfterFold = std::min(state.deltaEntriesAfterFold, state.deltaEntries);
    return {};
  }

  Status fold(size_t threshold) {
    StoredTable stored = TRY(readTable(txn, table, nullptr));
    for (const Zone &zone : zones()) {
      size_t worthIt = zone.segment ? std::min(threshold, zone.segment->rows / 4 + 1) : threshold;
      if (TRY(countDelta(zone, worthIt)) < worthIt)
        continue;
      TRY(foldIn(zone, stored, nullptr));
    }
    state.deltaEntriesAfterFold = state.deltaEntries;
    return {};
  }

  lmdb::Txn &txn;
  const Table &table;
  TableState state;
  std::vector<SegmentInfo> directory;
  bool directoryChanged = false;
};

} // namespace

Status applyWrites(lmdb::Txn &txn, const Catalog &catalog, const WriteSet &writes,
                   size_t foldThreshold) {
  for (const auto &[storage, changes] : writes.tables())
    if (TablePtr table = catalog.tableStoredAs(storage)) // Else it was dropped or rewritten.
      TRY(TableCommit(txn, *table).apply(*changes, foldThreshold));
  return {};
}

} // namespace tutti
