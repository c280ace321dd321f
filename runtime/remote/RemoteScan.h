#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/exec/RowSource.h"

namespace tutti {

class RemotePool;
namespace odbc {
class Statement;
}

/// A query for a data source, and what its columns are to us.
struct RemoteQuery {
  DataSourcePtr source;
  std::string sql;
  std::vector<Column> columns;
};

/// Streams the result of a remote query, a morsel at a time.
class RemoteScan final : public RowSource {
public:
  /// The query must outlive the scan.
  explicit RemoteScan(const RemoteQuery &query);
  ~RemoteScan() override;

  Status open(RemotePool &pool, std::span<const Value> parameters);
  Result<size_t> next() override;

private:
  Result<Value> read(size_t column);

  const RemoteQuery &query;
  std::unique_ptr<odbc::Statement> statement; ///< Null once all rows are read.
  std::vector<Value> values;
};

} // namespace tutti
