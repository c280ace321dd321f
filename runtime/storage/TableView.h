#pragma once

#include "runtime/storage/Lmdb.h"
#include "runtime/storage/Segment.h"
#include "runtime/support/FunctionRef.h"

namespace tutti {

struct StoredTable;
struct TableChanges;

/// A table as a transaction sees it at one moment: segments, under the delta, under the
/// transaction's own changes. Later writes and commits do not show.
class TableView {
public:
  /// `owner` keeps the LMDB transaction and the stored table alive.
  TableView(std::shared_ptr<const void> owner, const lmdb::Txn &txn, const StoredTable &stored,
            ObjectId storage, std::shared_ptr<const TableChanges> changes);

  uint64_t rowCount() const;
  /// No row has an id above this.
  RowId lastRowId() const;

  TableView withoutOwnChanges() const { return {owner, *txn, *stored, storage, nullptr}; }
  /// Whether no commit has changed the table since the older view.
  bool hasSameCommits(const TableView &older) const;
  /// Whether it is certain that no other transaction has changed the row since the older view.
  bool agreesWith(const TableView &older, RowId id) const;

  /// Reads the listed columns, which must ascend. Long text borrows from the view.
  Result<bool> fetch(RowId id, const ColumnList &columns, Value *out) const;
  /// A whole row that owns its values; empty if there is none.
  Result<Row> fetchRow(RowId id, const Table &table) const;

  /// Visits the index entries from `first` up to those that start with `last`, in no set order.
  Status forEachEntry(std::string_view first, std::string_view last,
                      FunctionRef<void(std::string_view)> visit) const;
  /// The rows whose leading index columns equal the key, which has the columns' own types.
  Result<std::vector<RowId>> findKey(const Table &table, const Index &index,
                                     std::span<const Value> key) const;

private:
  friend class TableScan;

  /// The stored segments, then those of the transaction's loads.
  const SegmentList &segments() const;

  std::shared_ptr<const void> owner;
  const lmdb::Txn *txn;
  const StoredTable *stored;
  ObjectId storage;
  std::shared_ptr<const TableChanges> changes;
  SegmentList withLoads; ///< Empty unless there are loads.
};

} // namespace tutti
