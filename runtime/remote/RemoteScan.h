#pragma once

#include "runtime/exec/RowBuffer.h"
#include "runtime/remote/RemoteQuery.h"

namespace tutti {

struct Context;
namespace odbc {
class Connection;
class Statement;
} // namespace odbc

/// Streams the result of a remote query, a morsel at a time. It may take several statements: one
/// for each batch of keys, or for each page.
class RemoteScan final : public RowSource {
public:
  /// The query must outlive the scan, and so must the counter of round trips, if there is one.
  RemoteScan(Context &context, const RemoteQuery &query, int64_t *roundTrips);
  ~RemoteScan() override;

  /// `wanted` has the keys, if the query takes some. They may repeat.
  Status open(std::span<const Value> given, RowBuffer *wanted);
  Result<size_t> next() override;

private:
  /// False if there are too many.
  Result<bool> collectKeys(RowBuffer &wanted);
  SqlText nextKeys();
  SqlText nextPage();
  Status startNext();
  Status readFirstPage();
  Result<size_t> readMorsel();
  Result<size_t> counting(FunctionRef<Result<size_t>()> work);

  Context &context;
  const RemoteQuery &query;
  int64_t *roundTrips;
  Row parameters, values;
  std::vector<Column> columns;                ///< With those of the page's key.
  std::shared_ptr<odbc::Statement> statement; ///< Null between two.
  bool hasMore = true;                        ///< Statements to run.

  std::vector<Row> keys;
  std::span<const Row> keysLeft;

  size_t pageSize = 0, rowsInPage = 0, rowsReady = 0;
  Row lastKey;
  std::shared_ptr<odbc::Connection> snapshot; ///< In which all pages are read.
};

/// Runs an INSERT, UPDATE or DELETE that the source does by itself, and sets the row count.
Status runRemoteChange(Context &context, const RemoteQuery &query, std::span<const Value> given,
                       int64_t *roundTrips);

/// Sends such a change for each row of prepared parameters, in order. For just one row, it returns
/// how many rows that has touched.
Result<int64_t> sendRemoteChange(Context &context, const RemoteQuery &query,
                                 std::span<const Row> parameters);

/// Until the transaction ends.
Status lockRemoteTable(Context &context, const DataSource &source, std::string_view sqlName,
                       bool isExclusive);

} // namespace tutti
