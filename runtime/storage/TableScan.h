// Reading a local table whole, in the order of its row ids.
#pragma once

#include "runtime/exec/Parallel.h"
#include "runtime/storage/ScanFilter.h"
#include "runtime/storage/TableView.h"

namespace tutti {

/// What a scan puts in each row: these columns, which must ascend, then perhaps the row's id.
struct ScanColumns {
  ColumnList columns;
  bool withRowId = false;

  size_t width() const { return columns.size() + withRowId; }
};

/// A task is the ids up to the end of a segment, or the rest.
class TableScan final : public DivisibleSource {
public:
  /// Reads the rows with ids from `first` to `last`. `wanted` must outlive the scan.
  TableScan(TableView view, const ScanColumns &wanted, RowId first = 0, RowId last = maxRowId)
      : view(std::move(view)), wanted(wanted), nextId(first), lastId(last) {}

  Result<size_t> next() override;
  size_t taskCount() const override { return view.segments().size() + 1; }
  void beginTask(size_t task) override;
  std::unique_ptr<DivisibleSource> clone() const override;

  ScanFilter filter;
  int64_t *rejectedRows = nullptr; ///< Where it counts them, if anywhere.

private:
  /// A row of the delta or of the transaction's changes, which hides any older row with its id.
  struct Overlay {
    RowId id = maxRowId + 1;
    std::string_view encoded = {};
  };

  Result<Overlay> nextOverlay();
  /// Each of these adds to `filled`, and says how many rows it has looked at.
  Result<size_t> readSegment(RowId limit, size_t room);
  Result<size_t> readOverlay(Overlay row);
  Status fillMorsel();

  TableView view;
  const ScanColumns &wanted;
  RowId nextId, lastId;
  size_t segment = 0;
  const Segment *filtered = nullptr; ///< The one that the filter has entered.
  bool isSkipped = false;
  std::optional<lmdb::Cursor> delta;
  Overlay nextInDelta;
  Row values;
  size_t filled = 0;
  bool ownsValues = false;
  ColumnList overlayColumns; ///< Those that the filter tests.
  Row overlayValues;
};

/// Visits every row with all its columns. Text borrows from the view.
Status forEachRow(const TableView &view, const Table &table,
                  FunctionRef<Status(RowId, std::span<const Value>)> visit);

} // namespace tutti
