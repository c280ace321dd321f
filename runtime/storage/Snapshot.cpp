#include "runtime/storage/Snapshot.h"

namespace tutti {

using lmdb::Space;

bool VerifiedParts::verify(const std::string &key, std::string_view bytes) {
  {
    std::scoped_lock lock(mutex);
    if (intact.contains(key))
      return true;
  }
  if (!ColumnPart::isIntact(bytes))
    return false;
  std::scoped_lock lock(mutex);
  intact.insert(key);
  return true;
}

Result<TableState> readState(const lmdb::Txn &txn, ObjectId storage) {
  auto bytes = TRY(txn.get(Space::Tables, records::stateKey(storage)));
  if (!bytes)
    return TableState();
  auto states = TRY(records::decodeArray<TableState>(*bytes, "a table's state"));
  if (states.size() != 1)
    return records::damaged("a table's state");
  return states[0];
}

/// The segments keep the definition, which they may outlive.
static Result<StoredTable> openTable(const lmdb::Txn &txn, const TablePtr &owner,
                                     VerifiedParts *verified) {
  StoredTable stored{TRY(readState(txn, owner->storage)), {}};
  auto directory = TRY(txn.get(Space::Tables, records::directoryKey(owner->storage)));
  if (!directory)
    return stored;
  for (SegmentInfo info : TRY(records::decodeArray<SegmentInfo>(*directory, "a segment list"))) {
    auto source = [&txn, verified, owner, reading = stored.reading,
                   number = info.number](size_t part) -> Result<std::string_view> {
      std::string key = records::segmentKey(owner->storage, number, part);
      std::unique_lock lock(*reading);
      auto bytes = TRY(txn.get(Space::Segments, key));
      lock.unlock();
      if (bytes && (verified ? verified->verify(key, *bytes) : ColumnPart::isIntact(*bytes)))
        return *bytes;
      return records::damaged(fmt::format(
          "{} in segment {} of table '{}'",
          part == 0 ? "the list of rows" : "column '" + owner->columns[part - 1].name + "'", number,
          owner->name.toString()));
    };
    stored.segments.push_back(std::make_shared<Segment>(info, std::move(source)));
  }
  return stored;
}

Result<StoredTable> readTable(const lmdb::Txn &txn, const Table &table, VerifiedParts *verified) {
  return openTable(txn, std::make_shared<const Table>(table), verified);
}

Result<const StoredTable *> Snapshot::table(const Table &definition) {
  if (auto found = tables.find(definition.storage); found != tables.end())
    return &found->second;
  TablePtr committed = catalog->get<Table>(definition.id);
  return &tables
              .emplace(definition.storage,
                       TRY(committed.get() == &definition ? openTable(txn, committed, &verified)
                                                          : readTable(txn, definition, &verified)))
              .first->second;
}

} // namespace tutti
