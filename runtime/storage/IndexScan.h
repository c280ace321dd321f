// Reading a local table through an index. The rows come in the order of their ids, as those of a
// TableScan do, so the choice of an index never changes the order of a result.
#pragma once

#include "runtime/exec/RowBuffer.h"
#include "runtime/storage/TableScan.h"

namespace tutti {

/// A lookup's *bounds* are values of the index's leading columns, then perhaps the least value of
/// the next column, then perhaps its greatest.
struct IndexLookup {
  TablePtr table;
  const Index &index;
  size_t prefix;
  bool hasLow, hasHigh;
};

/// Finds at least the rows within the bounds, whatever the kinds of those; the caller filters.
class IndexScan final : public RowSource {
public:
  IndexScan(TableView view, const ScanColumns &wanted) : view(std::move(view)), wanted(wanted) {}

  Status seek(const IndexLookup &lookup, const Value *bounds);
  Result<size_t> next() override;

private:
  friend class LookupBatches;

  TableView view;
  const ScanColumns &wanted;
  std::vector<RowId> ids;
  size_t position = 0, end = 0;
  Row values;
};

/// Passes on the left rows of a loop join, and searches the index for a batch of them at a time. In
/// the order of the keys, a search mostly ends on the page where the last one did.
class LookupBatches final : public RowSource {
public:
  /// The rows of the RowBuffer have their bounds from column `firstBound` on.
  LookupBatches(Value buffer, size_t firstBound, size_t batchSize);

  /// One row at a time.
  Result<size_t> next() override;

  bool isOpen() const { return lookup.has_value(); }
  void open(IndexLookup how, TableView view, const ScanColumns &wanted);
  /// An IndexScan of the current row's matches, valid until the next row.
  Result<Value> matches();

private:
  Status searchBatch(IndexScan &found);

  Value buffer;
  std::vector<Value *> left;
  const size_t firstBound, batchSize;
  size_t taken = 0, batchStart = 0;
  std::optional<IndexLookup> lookup;
  Value scan;
  /// Where each row of the batch has its matches, among the scan's ids.
  std::vector<std::optional<std::pair<size_t, size_t>>> places;
  size_t idsOfBatch = 0;
};

} // namespace tutti
