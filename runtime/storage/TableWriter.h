#pragma once

#include "runtime/storage/TableView.h"
#include "runtime/storage/Triggers.h"

namespace tutti {

struct Context;
class Transaction;

/// Writes the rows of one statement to one table: takes the locks, keeps the indexes, and
/// enforces the keys. After a failure the caller undoes the statement.
class TableWriter {
public:
  /// The caller has locked the table. Rows come from RowBuilder.h.
  TableWriter(Context &context, TablePtr table);

  /// Locks a row, and returns it as it now is: empty if it is gone.
  Result<Row> lockRow(RowId id);
  /// Locks the row's key in a unique index, and returns the row that has it, if any.
  Result<std::optional<RowId>> findDuplicate(const Index &index, const Row &row);

  // These three fire the triggers, and the first two return the new row.

  enum class OnDuplicate : uint8_t { Fail, Skip, Replace };
  /// Empty if it was skipped.
  Result<Row> add(const ColumnList &targets, const Value *given,
                  OnDuplicate onDuplicate = OnDuplicate::Fail);
  Result<Row> change(RowId id, const Row &before, const ColumnList &targets, const Value *given);
  Status remove(RowId id, const Row &before);

  /// A finished row, past any triggers.
  Status insert(const Row &row);

  /// Checks what only has to hold once the whole statement is done, such as unique keys under
  /// `SET id = id + 1`, and carries changes of keys over to the tables that refer to them.
  Status finish();

private:
  struct Change {
    RowId id;
    Row before, after; ///< One is empty for an insertion or a deletion.
  };

  Status update(RowId id, const Row &before, const Row &after);
  Status erase(RowId id, const Row &before);
  Status moveEntries(RowId id, const Row &before, const Row &after);
  Status checkUnique(const Change &change);
  Status checkParents(const Change &change);
  Status updateChildren(const TablePtr &child, const ForeignKey &key);

  Context &context;
  Transaction &transaction;
  TablePtr table;
  Triggers triggers;
  std::vector<Change> changes;
};

Error duplicateKey(const Table &table, const Index &index, const Value *row);

/// Fails unless the parent has the row that this one refers to, and keeps that key there.
Status checkReference(Transaction &transaction, const Table &child, const ForeignKey &key,
                      const Value *row);

} // namespace tutti
