// Learning the shape of a remote table from its driver.
#pragma once

#include "runtime/remote/Odbc.h"

namespace tutti {

/// Connects, and finds out what kind of source this is and how far away. The password is left for
/// the caller.
Result<DataSource> describeSource(const odbc::Login &login, odbc::Timeouts timeouts);
/// In milliseconds.
Result<double> measureRoundTrip(const odbc::ConnectionPtr &link);

/// The name must identify one table. Case matters only where it tells two apart.
Result<odbc::TableName> findTable(const odbc::ConnectionPtr &link, const odbc::TableName &wanted);
/// The tables and views of a schema; without a name, all that are not the source's own.
Result<std::vector<odbc::TableName>> findTables(const odbc::ConnectionPtr &link,
                                                const std::string &schema);

// These give a table without ids or a local name.

/// Of a name that was found. Its SQL has the catalog only if `namesCatalog`.
Result<Table> describeTable(const odbc::ConnectionPtr &link, const DataSource &source,
                            const odbc::TableName &name, bool namesCatalog);
/// Finds it first.
Result<Table> describeTable(const odbc::ConnectionPtr &link, const DataSource &source,
                            const odbc::TableName &wanted);
/// Without the driver's catalog, from the columns of a query on it.
Result<Table> describeBySelect(const odbc::ConnectionPtr &link, const DataSource &source,
                               const std::string &sqlName);

struct RemoteRoutine {
  std::string name, sqlName;
  bool isFunction = false;
};
Result<RemoteRoutine> findRoutine(const odbc::ConnectionPtr &link, const DataSource &source,
                                  const odbc::TableName &wanted, bool hasResult);

std::string sqlNameOf(const DataSource &source, const odbc::TableName &name);

using TextRows = std::vector<std::vector<std::string>>;
/// Runs one of a profile's queries on a table. NULL becomes the empty string.
Result<TextRows> askAbout(const odbc::ConnectionPtr &link, std::string_view query,
                          const RemoteTable &table);

} // namespace tutti
