#include "tools/driver/SampledStatistics.h"

#include "runtime/storage/Transaction.h"

namespace tutti {

// A table that cannot be read only gets a guess here. The query reports why, when it runs.

double SampledStatistics::rowsOf(const Table &table) {
  if (!table.remote)
    if (Result<TableView> view = transaction.peek(table))
      return static_cast<double>(view->rowCount());
  return TableStatistics::rowsOf(table);
}

const ColumnStatistics *SampledStatistics::columnOf(const Table &table, uint32_t column) {
  if (table.remote) {
    const std::vector<ColumnFigures> &figures = table.remote->figures;
    if (column >= figures.size() || figures[column].distinct < 1)
      return nullptr;
    auto [distinct, nullFraction, averageLength] = figures[column];
    return &(samples[{table.id, column}].statistics = {distinct, nullFraction, averageLength});
  }
  Result<TableView> view = transaction.peek(table);
  if (!view || view->rowCount() == 0)
    return nullptr;
  Sample &sample = samples[{table.storage, column}];
  uint64_t rows = view->rowCount();
  if (rows > sample.rows + sample.rows / 4 || rows < sample.rows - sample.rows / 4) {
    Result<ColumnStatistics> drawn = sampleColumn(*view, table, column);
    if (!drawn)
      return nullptr;
    sample = {rows, drawn.take()};
  }
  return &sample.statistics;
}

} // namespace tutti
