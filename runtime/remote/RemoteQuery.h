// A statement for a data source, as the compiler leaves it: SQL with gaps for values.
#pragma once

#include "runtime/remote/KeyFilter.h"

namespace tutti {

/// What becomes of a value before it fills its gap.
struct RemoteParameter {
  enum Role : uint8_t {
    Operand,
    Compared, ///< With a value of `kind`.
    Sought,   ///< The same, by an `=` for which NULL is as good as false.
    Nearest,  ///< The integer of `bits` at or below it, or else the least.
    Uuid,     ///< Searched for in such a column. Any other text becomes NULL.
    Truth,    ///< 1, 0 or NULL.
    Stored,   ///< In `column` of the query's first table.
    Count,
    Offset
  } role = Operand;
  Kind kind = Kind::Integer;
  uint32_t column = 0;
  int bits = 64;
};

struct RemoteQuery {
  /// What stands in `sql` for a parameter, and for the condition on the keys or on the page.
  static std::string gapFor(size_t parameter);
  static std::string gapForKeys();

  DataSourcePtr source;
  std::string sql = {};
  std::vector<RemoteParameter> parameters = {};
  std::vector<Column> columns = {}; ///< Of the result.
  std::vector<TablePtr> tables = {};
  bool locksRows = false;

  /// Only rows with certain keys are needed. Beyond `mostKeys` it is cheaper to read them all.
  std::vector<KeyColumn> keys = {};
  size_t mostKeys = 0;

  /// If the driver would hold the whole result in memory: the same query with the columns of
  /// `pageKey` after its own, and a gap for where a page starts.
  std::string pagedSql = {};
  std::vector<KeyColumn> pageKey = {};

  Result<Row> prepareParameters(std::span<const Value> given) const;
  /// Adds a piece of this query's SQL, with its gaps filled.
  static void fill(SqlText &out, std::string_view piece, const Row &prepared,
                   FunctionRef<void()> appendKeys);
  /// With `?` for each value. Lists the parameter that each stands for.
  std::string show(std::vector<size_t> &order) const;
};

/// How the column is read so that it compares as our value does.
std::string valueOfColumn(const DialectProfile &profile, const Column &column,
                          const std::string &sql);
/// How such a value is selected so that all of it arrives.
std::string asOutput(const DialectProfile &profile, std::optional<Kind> kind,
                     const std::string &sql);

/// The value as the source's column should get it. Fails as a table of ours would, since sources
/// differ in what they enforce.
Result<Value> conformForSource(const Table &table, uint32_t column, const Value &value);

} // namespace tutti
