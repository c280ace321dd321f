#pragma once

#include "runtime/catalog/Catalog.h"
#include "runtime/storage/Lmdb.h"
#include "runtime/storage/Segment.h"

#include <map>
#include <mutex>
#include <unordered_set>

namespace tutti {

/// The segment parts whose checksums this process has seen hold, so that a lookup of one row
/// does not pay for a whole column.
class VerifiedParts {
public:
  bool verify(const std::string &key, std::string_view bytes);

private:
  std::mutex mutex;
  std::unordered_set<std::string> intact;
};

/// A table as one commit left it.
struct StoredTable {
  TableState state;
  SegmentList segments;
  /// The workers of a scan share one LMDB transaction, which only one thread may be inside.
  std::shared_ptr<std::mutex> reading = std::make_shared<std::mutex>();
  /// Where the last search of an index ended. The next is often on the same page.
  mutable std::optional<lmdb::Cursor> lastSearch = {};
};

/// `txn` must outlive the result. Without `verified`, every part is checked when it is opened.
Result<StoredTable> readTable(const lmdb::Txn &txn, const Table &table, VerifiedParts *verified);
Result<TableState> readState(const lmdb::Txn &txn, ObjectId storage);

/// The whole database as one commit left it. For one thread at a time.
class Snapshot {
public:
  Snapshot(lmdb::Txn txn, CatalogPtr catalog, uint64_t commits, VerifiedParts &verified)
      : txn(std::move(txn)), catalog(std::move(catalog)), commits(commits), verified(verified) {}

  Result<const StoredTable *> table(const Table &definition);

  const lmdb::Txn txn;
  const CatalogPtr catalog;
  const uint64_t commits; ///< It includes at least this many of this process's commits.

private:
  VerifiedParts &verified;
  std::map<ObjectId, StoredTable> tables;
};

using SnapshotPtr = std::shared_ptr<Snapshot>;

} // namespace tutti
