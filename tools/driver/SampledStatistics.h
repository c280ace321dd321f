#pragma once

#include "ir/analysis/Estimates.h"

namespace tutti {

class Transaction;

/// Samples a column when the optimiser first asks, and again once its table has changed in size.
class SampledStatistics final : public ir::TableStatistics {
public:
  explicit SampledStatistics(Transaction &transaction) : transaction(transaction) {}

  double rowsOf(const Table &table) override;
  const ColumnStatistics *columnOf(const Table &table, uint32_t column) override;

  void forget() { samples.clear(); }

private:
  struct Sample {
    uint64_t rows = 0;
    ColumnStatistics statistics;
  };

  Transaction &transaction;
  std::map<std::pair<ObjectId, uint32_t>, Sample> samples;
};

} // namespace tutti
