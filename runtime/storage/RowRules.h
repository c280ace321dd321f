#pragma once

#include "runtime/storage/Records.h"

namespace tutti {

/// The parts of a table's definition that are SQL, which the driver compiles for the runtime.
class RowRules {
public:
  virtual ~RowRules() = default;

  /// The value of a column's DEFAULT clause.
  virtual Result<Value> evaluateDefault(const Table &table, uint32_t column) = 0;
  /// Fails unless the row passes every CHECK of the table.
  virtual Status checkRow(const Table &table, std::span<const Value> row) = 0;
};

} // namespace tutti
