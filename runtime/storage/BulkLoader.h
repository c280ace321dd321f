// Many rows at once: straight into segments, with their index entries sorted in one go.
#pragma once

#include "runtime/storage/Segment.h"
#include "runtime/support/FunctionRef.h"

namespace tutti {

struct Load;
class Transaction;

class BulkLoader {
public:
  /// The rows of one segment, encoded.
  struct Batch;
  struct BatchDeleter {
    void operator()(Batch *batch) const;
  };
  using BatchPtr = std::unique_ptr<Batch, BatchDeleter>;

  /// Has the table to itself until the transaction ends.
  static Result<BulkLoader> begin(Transaction &transaction, TablePtr table);

  /// Takes a finished row, as RowBuilder.h makes them.
  Status add(std::span<const Value> row);

  // add() in three steps, for a caller with threads. The first and last go in the order of the
  // rows; encode() may run on any thread.
  Result<RowId> reserve(size_t rows);
  BatchPtr encode(RowId first, std::span<const Value> rows) const;
  Status store(BatchPtr batch);

  /// Checks the unique and foreign keys, and makes the rows part of the transaction. On a
  /// failure that is one row's fault, `culprit` is that row's id.
  Status finish();

  size_t rowCount() const { return rows; }
  std::optional<RowId> culprit;

private:
  BulkLoader(Transaction &transaction, TablePtr table);
  Status flush();
  Status checkReferences();

  Transaction *transaction;
  TablePtr table;
  std::shared_ptr<Load> load;
  std::vector<std::vector<size_t>> partSizes;
  Row waiting;
  size_t rows = 0;
};

/// Fills a new index of a table that the transaction has to itself.
Status buildIndex(Transaction &transaction, const Table &table, const Index &index);

} // namespace tutti
