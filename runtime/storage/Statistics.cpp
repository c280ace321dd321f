#include "runtime/storage/Statistics.h"

#include "runtime/storage/TableScan.h"
#include "runtime/values/Compare.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace tutti {

/// Includes the NULLs.
static Result<Row> drawSample(const TableView &view, uint32_t column, size_t sampleSize) {
  Row sample;
  ScanColumns wanted{{column}};
  RowId stride = view.lastRowId() / sampleSize;
  if (view.rowCount() <= sampleSize * 2 || stride > view.rowCount() / sampleSize * 16) {
    // The table is small, or so thinned out by deletions that probing its ids would find little.
    TableScan scan(view, wanted);
    uint64_t every = std::max<uint64_t>(view.rowCount() / sampleSize, 1), seen = 0;
    while (size_t count = TRY(scan.next()))
      for (size_t i = 0; i < count; ++i)
        if (seen++ % every == 0)
          sample.push_back(scan.rows()[i]);
    return sample;
  }
  // A fixed stride could fall in step with a pattern in the data.
  std::minstd_rand jitter(column + 1);
  // The first read of a segment checks all of the column there, so just some stretches are sampled.
  constexpr RowId stretches = 24;
  RowId spacing = std::max<RowId>(view.lastRowId() / stretches, 1),
        length = std::min<RowId>(spacing, segmentCapacity);
  stride = std::max<RowId>(length * stretches / sampleSize, 1);
  for (RowId start = 1; start + length <= view.lastRowId() + 1; start += spacing)
    for (RowId first = start; first < start + length; first += stride)
      if (Value value; TRY(view.fetch(first + jitter() % stride, wanted.columns, &value)))
        sample.push_back(value);
  return sample;
}

ColumnStatistics summarise(Row drawnValues, double tableRows) {
  ColumnStatistics statistics{.sample = std::move(drawnValues)};
  Row &sample = statistics.sample;
  auto drawn = static_cast<double>(sample.size());
  statistics.nullFraction =
      static_cast<double>(std::erase_if(sample, [](const Value &v) { return v.isNull(); })) /
      std::max(drawn, 1.0);
  std::ranges::sort(sample, [](const Value &a, const Value &b) { return collate(a, b) < 0; });
  if (sample.empty())
    return statistics;

  auto size = static_cast<double>(sample.size());
  double seen = 0, seenOnce = 0;
  for (size_t i = 0; i < sample.size(); ++i) {
    bool isFirst = i == 0 || !notDistinct(sample[i - 1], sample[i]);
    seen += isFirst;
    seenOnce += isFirst && (i + 1 == sample.size() || !notDistinct(sample[i], sample[i + 1]));
    statistics.averageLength +=
        static_cast<double>(sample[i].is(types::bytes) ? sample[i].bytes().size() : 8) / size;
  }
  // Haas and Stokes's estimator: the more values were seen just once, the more were not seen.
  double rows = std::max(tableRows * (1 - statistics.nullFraction), size);
  statistics.distinct = size * seen / (size - seenOnce + seenOnce * size / rows);
  statistics.distinct = std::round(std::max(statistics.distinct, 1.0));
  return statistics;
}

Result<ColumnStatistics> sampleColumn(const TableView &view, const Table &table, uint32_t column,
                                      size_t sampleSize) {
  ColumnStatistics statistics =
      summarise(TRY(drawSample(view, column, sampleSize)), static_cast<double>(view.rowCount()));
  const Row &sample = statistics.sample;
  if (!sample.empty() && table.columns[column].type.kind() == Kind::Integer)
    statistics.distinct =
        std::min(statistics.distinct, toDouble(sample.back()) - toDouble(sample.front()) + 1);
  return statistics;
}

} // namespace tutti
