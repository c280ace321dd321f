// What the optimiser knows of a column. It is sampled when first needed, and never stored.
#pragma once

#include "runtime/storage/TableView.h"

namespace tutti {

struct ColumnStatistics {
  double distinct = 1;
  double nullFraction = 0;
  double averageLength = 0;
  /// Sorted, without NULL. Its quantiles serve as a histogram.
  std::vector<Value> sample = {};
};

/// From the values that were drawn from so many rows.
ColumnStatistics summarise(Row drawnValues, double tableRows);

/// Reads up to `sampleSize` rows, spread evenly; the same rows give the same result.
Result<ColumnStatistics> sampleColumn(const TableView &view, const Table &table, uint32_t column,
                                      size_t sampleSize = 1000);

} // namespace tutti
