// Data sources and attached tables in the catalog. Those that take a catalog change it.
#pragma once

#include "runtime/catalog/Catalog.h"
#include "runtime/remote/Odbc.h"

namespace tutti {

class RemotePool;
class Transaction;

/// Logs in, and returns what there is to store, but for the id.
Result<DataSource> connectToSource(RemotePool &pool, const odbc::Login &login);

struct SourceRequest {
  std::string name; ///< A connection string may hold a password.
  /// Without a login, the one that the source already has.
  std::optional<std::string> user = {}, password = {}, attributes = {};
};
Result<DataSourcePtr> defineSource(Transaction &transaction, Catalog &catalog,
                                   const SourceRequest &request);

/// Asks the source something, on the transaction's connection.
Result<Table> askForTable(Transaction &transaction, const DataSource &source,
                          FunctionRef<Result<Table>(const odbc::ConnectionPtr &)> question);

/// The owner that a table or procedure gets if no local name is given.
std::string defaultOwnerFor(std::string_view source);

/// Gives a described table its ids, and adds it. A key replaces the source's own.
Status addAttached(Catalog &catalog, Table table, const QualifiedName &name,
                   const ColumnList &key = {});

/// Describes it again, and keeps its name, its triggers and a key that was declared here.
Status refreshTable(Transaction &transaction, Catalog &catalog, const Table &table);
/// Also measures the round trip.
Status refreshStatistics(Transaction &transaction, Catalog &catalog, const Table &table,
                         bool readsAll);

/// If the error may come of a change to one of the tables, asks the source, and adds to the
/// message what has changed.
void noteChangedSchema(Transaction &transaction, const DataSource &source,
                       std::span<const TablePtr> tables, Error &error);

} // namespace tutti
