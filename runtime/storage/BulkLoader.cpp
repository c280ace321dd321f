#include "runtime/storage/BulkLoader.h"

#include "runtime/storage/Store.h"
#include "runtime/storage/TableScan.h"
#include "runtime/storage/TableWriter.h"
#include "runtime/storage/Transaction.h"
#include "runtime/storage/WriteSet.h"

#include <algorithm>

namespace tutti {

struct BulkLoader::Batch {
  EncodedSegment segment;
  KeyRun keys;
};

void BulkLoader::BatchDeleter::operator()(Batch *batch) const { delete batch; }

static std::string_view withoutRowId(std::string_view entry) {
  return entry.substr(0, entry.size() - rowIdSize);
}

/// Checks the sorted entries of a load that the view includes. Entries that differ from their
/// predecessor need a closer look only if the index had others before.
static Status checkUnique(const TableView &view, const Table &table, const Index &index,
                          const KeyRun &keys, bool hadEntries, std::optional<RowId> &culprit) {
  std::string prefix = records::objectKey(index.id);
  for (size_t i = keys.lowerBound(prefix); i < keys.size() && keys[i].starts_with(prefix); ++i) {
    std::string_view key = withoutRowId(keys[i]);
    bool isSuspect = i > 0 && withoutRowId(keys[i - 1]) == key;
    if (!isSuspect && hadEntries)
      TRY(view.forEachEntry(key, key,
                            [&](std::string_view entry) { isSuspect |= entry < keys[i]; }));
    if (!isSuspect)
      continue;
    Row row = TRY(view.fetchRow(records::rowIdOf(keys[i]), table));
    Row values = keyOf(index.columns, row.data());
    if (std::ranges::none_of(values, &Value::isNull) &&
        TRY(view.findKey(table, index, values)).size() > 1) {
      culprit = records::rowIdOf(keys[i]);
      return duplicateKey(table, index, row.data());
    }
  }
  return {};
}

BulkLoader::BulkLoader(Transaction &transaction, TablePtr table)
    : transaction(&transaction), table(std::move(table)), load(std::make_shared<Load>()) {}

Result<BulkLoader> BulkLoader::begin(Transaction &transaction, TablePtr table) {
  TRY(transaction.lockTable(*table, LockMode::Exclusive));
  BulkLoader loader(transaction, std::move(table));
  loader.load->spool = TRY(File::scratch(transaction.store.scratchDirectory()));
  return loader;
}

Result<RowId> BulkLoader::reserve(size_t count) {
  return transaction->store.reserveRowIds(table->storage, count);
}

BulkLoader::BatchPtr BulkLoader::encode(RowId first, std::span<const Value> values) const {
  size_t width = table->columns.size();
  std::vector<RowId> ids(values.size() / width);
  BatchPtr batch(new Batch);
  for (size_t i = 0; i < ids.size(); ++i) {
    ids[i] = first + i;
    for (const Index &index : table->indexes)
      batch->keys.add(records::indexEntry(*table, index, &values[i * width], ids[i]));
  }
  batch->segment = encodeSegment(ids, values.data(), width);
  return batch;
}

Status BulkLoader::store(BatchPtr batch) {
  std::vector<size_t> &sizes = partSizes.emplace_back();
  for (const std::string &part : batch->segment.parts) {
    TRY(load->spool.write(part));
    sizes.push_back(part.size());
  }
  load->segments.push_back({batch->segment.info, {}});
  load->keys.absorb(std::move(batch->keys));
  rows += batch->segment.info.rows;
  return {};
}

Status BulkLoader::add(std::span<const Value> row) {
  waiting.insert(waiting.end(), row.begin(), row.end());
  return waiting.size() == segmentCapacity * row.size() ? flush() : Status();
}

Status BulkLoader::flush() {
  if (waiting.empty())
    return {};
  BatchPtr batch = encode(TRY(reserve(waiting.size() / table->columns.size())), waiting);
  waiting.clear();
  return store(std::move(batch));
}

Status BulkLoader::checkReferences() {
  ScanColumns all{table->allColumns(), true};
  TableScan scan(TRY(transaction->newestView(*table)), all, load->segments.front().info.first);
  while (size_t count = TRY(scan.next())) {
    for (const Value *row = scan.rows(); count > 0; --count, row += all.width()) {
      culprit = row[all.columns.size()].asInteger();
      for (const ForeignKey &key : table->foreignKeys)
        TRY(checkReference(*transaction, *table, key, row));
    }
  }
  culprit.reset();
  return {};
}

Status BulkLoader::finish() {
  TRY(flush());
  if (rows == 0)
    return {};
  std::string_view spooled = TRY(load->spool.map());
  for (size_t i = 0; i < load->segments.size(); ++i) {
    Load::PendingSegment &segment = load->segments[i];
    for (size_t size : partSizes[i]) {
      segment.parts.push_back(spooled.substr(0, size));
      spooled.remove_prefix(size);
    }
    load->readers.push_back(std::make_shared<Segment>(
        segment.info, [&segment](size_t part) { return segment.parts[part]; }));
  }
  load->keys.sort();

  bool hadRows = TRY(transaction->newestView(*table)).rowCount() > 0;
  transaction->writes().addLoad(table->storage, load, static_cast<int64_t>(rows));
  TableView view = TRY(transaction->newestView(*table));
  for (const Index &index : table->indexes)
    if (index.isUnique())
      TRY(checkUnique(view, *table, index, load->keys, hadRows, culprit));
  return table->foreignKeys.empty() ? Status() : checkReferences();
}

Status buildIndex(Transaction &transaction, const Table &table, const Index &index) {
  auto load = std::make_shared<Load>();
  TRY(forEachRow(TRY(transaction.newestView(table)), table,
                 [&](RowId id, std::span<const Value> row) -> Status {
                   load->keys.add(records::indexEntry(table, index, row.data(), id));
                   return {};
                 }));
  load->keys.sort();
  transaction.writes().addLoad(table.storage, load, 0);
  if (!index.isUnique())
    return {};
  std::optional<RowId> culprit;
  return checkUnique(TRY(transaction.newestView(table)), table, index, load->keys, false, culprit);
}

} // namespace tutti
