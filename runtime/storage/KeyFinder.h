#pragma once

#include "runtime/storage/Transaction.h"

#include <absl/container/flat_hash_map.h>

namespace tutti {

/// Finds rows by a unique integer key, for one statement of a procedure.
///
/// It asks the index until that has cost as much as reading the table would. Then it keeps the
/// wanted columns in memory, by key, for as long as the table is unchanged.
class KeyFinder {
public:
  /// The index has one column. The wanted ones must ascend.
  KeyFinder(TablePtr table, ObjectId index, ColumnList columns);

  /// Takes the query's snapshot. The row, if there is one, is valid until the next call.
  Result<const Value *> find(Transaction &transaction, int64_t key);

private:
  /// While this stays the same, so does all that a transaction can see.
  struct Moment {
    uint64_t transaction = 0, commits = 0, writes = 0;
    const Catalog *catalog = nullptr;
    Isolation isolation = Isolation::ReadCommitted;

    friend bool operator==(const Moment &, const Moment &) = default;
  };

  Status catchUp(Transaction &transaction);
  Result<const Value *> search(Transaction &transaction, int64_t key);
  Status keepRows(const TableView &view);
  const Value *keptRow(int64_t key) const;

  const TablePtr table;
  const ObjectId index;
  const uint32_t keyColumn;
  const ColumnList columns;

  Moment seen;
  CatalogPtr catalog;
  std::vector<uint64_t> stamp;
  uint64_t searches = 0;
  Row found;

  bool hasRows = false;
  Row rows;
  /// Of each key's row, from 1: by its distance from the least key if they lie close together.
  std::vector<uint32_t> numbers;
  int64_t least = 0;
  size_t consecutive = 0; ///< So many rows lie at that very distance, which saves a cache miss.
  absl::flat_hash_map<int64_t, uint32_t> numbersByKey;
};

} // namespace tutti
