#include "runtime/storage/Integrity.h"

#include "runtime/storage/Store.h"
#include "runtime/storage/TableScan.h"
#include "runtime/storage/TableWriter.h"
#include "runtime/storage/Transaction.h"
#include "runtime/values/Codec.h"

#include <algorithm>
#include <set>

namespace tutti {

using lmdb::Space;

template <class... Args>
static Error fault(fmt::format_string<Args...> format, Args &&...args) {
  return makeError(sqlstate::damagedData, format, std::forward<Args>(args)...);
}

static Result<uint64_t> countEntries(const lmdb::Txn &txn, Space space, ObjectId owner) {
  std::string prefix = records::objectKey(owner);
  lmdb::Cursor cursor = TRY(txn.cursor(space));
  uint64_t count = 0;
  for (bool found = TRY(cursor.seek(prefix)); found && cursor.key.starts_with(prefix);
       found = TRY(cursor.next()))
    ++count;
  return count;
}

namespace {

class Checker {
public:
  Checker(Store &store, SnapshotPtr snapshot)
      : snapshot(std::move(snapshot)), txn(this->snapshot->txn), references(store) {}

  IntegrityReport run() {
    std::set<ObjectId> storages, indexes;
    for (const TablePtr &table : snapshot->catalog->all<Table>()) {
      if (table->remote)
        continue;
      storages.insert(table->storage);
      for (const Index &index : table->indexes)
        indexes.insert(index.id);
      note(fmt::format("table '{}'", table->name.toString()), checkTable(*table));
    }
    report.tables = storages.size();
    report.indexes = indexes.size();
    for (Space space : {Space::Tables, Space::Delta, Space::Segments, Space::Keys})
      note("the store", checkOwners(space, space == Space::Keys ? indexes : storages));
    return std::move(report);
  }

private:
  void note(std::string_view subject, Status status) {
    // What follows the semicolon is advice to run this very check.
    if (!status)
      report.problems.push_back(
          fmt::format("{}: {}", subject,
                      status.error().message.substr(0, status.error().message.find("; 'tutti"))));
  }

  Status checkTable(const Table &table) {
    StoredTable stored = TRY(readTable(txn, table, nullptr));
    size_t problemsBefore = report.problems.size();
    for (const auto &segment : stored.segments)
      for (uint32_t column : table.allColumns())
        if (auto part = segment->column(column); !part)
          note(fmt::format("column '{}'", table.columns[column].name), std::move(part.error()));
    if (report.problems.size() > problemsBefore)
      return {};

    TableView view(nullptr, txn, stored, table.storage, nullptr);
    uint64_t rows = 0;
    RowId last = 0;
    TRY(forEachRow(view, table, [&](RowId id, std::span<const Value> row) -> Status {
      if (id <= std::exchange(last, id) || id >= stored.state.nextRowId)
        return fault("row {} is out of order", id);
      ++rows;
      return checkRow(table, view, id, row);
    }));
    report.rows += rows;
    if (rows != stored.state.rows ||
        TRY(countEntries(txn, Space::Delta, table.storage)) != stored.state.deltaEntries)
      return fault("its counters do not match its {} rows", rows);
    for (const Index &index : table.indexes)
      if (uint64_t entries = TRY(countEntries(txn, Space::Keys, index.id)); entries != rows)
        return fault("index '{}' has {} entries for {} rows", index.name, entries, rows);
    return {};
  }

  Status checkRow(const Table &table, const TableView &view, RowId id, std::span<const Value> row) {
    for (const Index &index : table.indexes) {
      Row key = keyOf(index.columns, row.data());
      bool isUnique = index.isUnique() && std::ranges::none_of(key, &Value::isNull);
      if (isUnique ? TRY(view.findKey(table, index, key)) != std::vector{id}
                   : !TRY(txn.get(Space::Keys, records::indexEntry(table, index, row.data(), id))))
        return fault("index '{}' is wrong about the row with {}", index.name,
                     describeKey(table, index.columns, key));
    }
    for (const ForeignKey &key : table.foreignKeys) {
      TRY(references.lockTable(*snapshot->catalog->get<Table>(key.parent),
                               LockMode::Exclusive)); // Spares a lock for each key.
      TRY(checkReference(references, table, key, row.data()));
    }
    return {};
  }

  Status checkOwners(Space space, const std::set<ObjectId> &owners) {
    lmdb::Cursor cursor = TRY(txn.cursor(space));
    for (std::string next; TRY(cursor.seek(next));) {
      auto owner = static_cast<ObjectId>(readBigEndian(cursor.key.substr(0, sizeof(ObjectId))));
      if (!owners.contains(owner))
        return fault("there are entries of object {}, which does not exist", owner);
      next = records::objectKey(owner + 1);
    }
    return {};
  }

  SnapshotPtr snapshot;
  const lmdb::Txn &txn;
  Transaction references;
  IntegrityReport report;
};

} // namespace

Result<IntegrityReport> checkIntegrity(Store &store) {
  return Checker(store, TRY(store.snapshot())).run();
}

} // namespace tutti
