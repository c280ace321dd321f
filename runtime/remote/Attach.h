// Learning the shape of a remote table from its driver.
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/remote/Odbc.h"

namespace tutti {

/// Connects, and finds out what kind of source this is. The password is left for the caller.
Result<DataSource> describeSource(const odbc::Login &login);

struct RemoteDescription {
  std::string name; ///< As the source spells it.
  RemoteTable table;
  std::vector<Column> columns;
  ColumnList primaryKey; ///< Empty if it has none.
};

/// The name must identify one table. Case matters only where it tells two apart.
Result<RemoteDescription> describeTable(const std::shared_ptr<odbc::Connection> &connection,
                                        const DataSource &source, const odbc::TableName &name);

std::string quoteIdentifier(const DataSource &source, std::string_view name);

} // namespace tutti
