// A condition that finds the rows with certain keys, many at a time.
#pragma once

#include "runtime/remote/SqlText.h"
#include "runtime/storage/Records.h"

namespace tutti {

struct KeyColumn {
  std::string sql;
  std::string valuePattern = "$1";
  Kind kind = Kind::Integer;
  bool isUuid = false, nullsMatch = false;
  int bits = 64; ///< Of an integer.

  /// For keys that were read from the table, to find those very rows again.
  static KeyColumn ofStored(const DataSource &source, const Table &table, uint32_t position);
};

/// Takes as many keys from the front as fit in the statement, and at least one. `appendColumn`
/// adds a KeyColumn's `sql`.
void appendKeyFilter(SqlText &sql, std::span<const KeyColumn> columns, std::span<const Row> &keys,
                     FunctionRef<void(const std::string &)> appendColumn);
void appendKeyFilter(SqlText &sql, std::span<const KeyColumn> columns, std::span<const Row> &keys);

struct RowOrder {
  bool operator()(const Row &a, const Row &b) const;
};

size_t keysPerStatement(const DialectProfile &profile, size_t columns);

/// A value that compares with those of the kind as this one does, and that any source reads so.
Result<Value> comparableTo(Kind kind, const Value &value);
/// The same, but NULL if it cannot equal any, since some sources would fail to convert it.
Result<Value> soughtAmong(Kind kind, int bits, const Value &value);
Result<Value> nearestInteger(int bits, const Value &number);
/// As a source spells one: in lower case, with its four hyphens.
bool isUuid(const Value &value);

} // namespace tutti
