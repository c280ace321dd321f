#include "runtime/remote/Describe.h"

#include "runtime/remote/RemoteStatistics.h"
#include "runtime/remote/RemoteValues.h"
#include "runtime/support/Text.h"

#include <algorithm>
#include <map>
#include <set>

namespace tutti {

using odbc::ConnectionPtr;
using odbc::Listing;
using odbc::TableName;

Result<double> measureRoundTrip(const ConnectionPtr &link) {
  constexpr int tries = 3;
  double fastest = DataSource().roundTripMs;
  for (int i = 0; i < tries && !link->profile.ping.empty(); ++i) {
    auto start = std::chrono::steady_clock::now();
    TRY(odbc::Statement::run(link, SqlText(link->profile, std::string(link->profile.ping))));
    std::chrono::duration<double, std::milli> taken = std::chrono::steady_clock::now() - start;
    fastest = i == 0 ? taken.count() : std::min(fastest, taken.count());
  }
  return fastest;
}

static Result<TextRows> readTexts(odbc::Statement &statement, size_t width) {
  TextRows rows;
  while (TRY(statement.fetch())) {
    std::vector<std::string> &row = rows.emplace_back();
    for (size_t column = 1; column <= width; ++column)
      row.emplace_back(TRY(statement.readBytes(column)).value_or(""));
  }
  return rows;
}

static Result<Dialect> findDialect(const ConnectionPtr &link) {
  Dialect dialect = dialectOfDbms(link->dbmsName());
  if (dialect != Dialect::Postgres)
    return dialect;
  auto statement = TRY(odbc::Statement::run(link, SqlText(link->profile, "SHOW server_version")));
  TextRows version = TRY(readTexts(*statement, 1));
  return !version.empty() && version[0][0].find("(tutti ") != std::string::npos ? Dialect::Tutti
                                                                                : dialect;
}

Result<DataSource> describeSource(const odbc::Login &login, odbc::Timeouts timeouts) {
  ConnectionPtr link = TRY(odbc::Connection::open(login, Dialect::Generic, timeouts));
  Dialect dialect = TRY(findDialect(link));
  return DataSource{.name = login.source,
                    .dialect = dialect,
                    .identifierQuote = link->identifierQuote(),
                    .user = login.user,
                    .attributes = login.attributes};
}

static Result<TextRows> list(const ConnectionPtr &link, Listing what, const TableName &name,
                             size_t width) {
  odbc::StatementPtr statement = TRY(odbc::Statement::open(link));
  TRY(statement->list(what, name));
  return readTexts(*statement, width);
}

/// The names are patterns to most drivers, which then list other tables too.
static Result<TextRows> listOf(const ConnectionPtr &link, Listing what, const TableName &name,
                               size_t width) {
  TextRows rows = TRY(list(link, what, name, width));
  std::erase_if(rows, [&](const std::vector<std::string> &row) {
    return row[2] != name.table || (row[1] != name.schema && !row[1].empty());
  });
  return rows;
}

Result<TextRows> askAbout(const ConnectionPtr &link, std::string_view query,
                          const RemoteTable &table) {
  if (query.empty())
    return TextRows();
  const std::string names[] = {table.sqlName, table.name,
                               table.schema.empty() ? table.catalog : table.schema};
  SqlText sql(link->profile);
  sql.appendPattern(query, [&](size_t index) { sql.appendValue(Value::string(names[index])); });
  odbc::StatementPtr statement = TRY(odbc::Statement::run(link, sql));
  return readTexts(*statement, TRY(statement->describe()).size());
}

static std::string dotted(const TableName &name) {
  return (name.catalog.empty() ? "" : name.catalog + '.') +
         (name.schema.empty() ? "" : name.schema + '.') + name.table;
}

/// Catalog calls take patterns, and drivers differ on escapes and case. So we list generously,
/// and choose here. Each row has the name's three parts, then the kind of table.
static Result<TextRows> listTables(const ConnectionPtr &link, TableName wanted) {
  // MariaDB has no schemas: `a.b` is a table in the database `a`.
  if (link->profile.dialect == Dialect::MariaDb && wanted.catalog.empty())
    std::swap(wanted.catalog, wanted.schema);
  TextRows rows =
      TRY(list(link, Listing::Tables, {wanted.catalog, wanted.schema.empty() ? "" : "%", "%"}, 4));
  std::erase_if(rows, [&](const std::vector<std::string> &row) {
    return !wanted.schema.empty() &&
           !equalsIgnoringCase(row[1].empty() ? "main" : row[1], wanted.schema);
  });
  return rows;
}

Result<TableName> findTable(const ConnectionPtr &link, const TableName &wanted) {
  std::vector<TableName> exact, loose;
  std::vector<std::string> allNames;
  for (auto &row : TRY(listTables(link, wanted))) {
    allNames.push_back(row[2]);
    if (equalsIgnoringCase(row[2], wanted.table))
      (row[2] == wanted.table ? exact : loose).push_back({row[0], row[1], row[2]});
  }
  const std::vector<TableName> &found = exact.empty() ? loose : exact;
  if (found.size() == 1)
    return found[0];
  const std::string &source = link->login.source;
  if (!found.empty())
    return makeError(sqlstate::unknownTable, "data source '{}' has several tables named '{}': {}",
                     source, dotted(wanted), joinMapped(found, ", ", dotted));
  std::optional<std::string> similar = closestName(wanted.table, allNames);
  return makeError(sqlstate::unknownTable, "data source '{}' has no table '{}'{}", source,
                   dotted(wanted), similar ? fmt::format("; did you mean '{}'?", *similar) : "");
}

Result<std::vector<TableName>> findTables(const ConnectionPtr &link, const std::string &schema) {
  std::vector<TableName> found;
  for (auto &row : TRY(listTables(link, {{}, schema, {}})))
    if (!row[3].starts_with("SYSTEM") && !row[2].starts_with("sqlite_"))
      found.push_back({row[0], row[1], row[2]});
  return found;
}

static uint32_t numberIn(std::string_view text) {
  return static_cast<uint32_t>(std::max(std::strtol(std::string(text).c_str(), nullptr, 10), 0L));
}

/// From a declaration such as `decimal(10,2)`. Drivers make sizes up for types that have none.
static SqlType limitsOf(const Column &column, std::string_view declared) {
  size_t open = declared.find('('), comma = declared.find(',');
  if (open == std::string_view::npos ||
      (column.type.name != TypeName::Decimal && column.type.name != TypeName::Varchar))
    return {};
  return {column.type.name, numberIn(declared.substr(open + 1)),
          comma == std::string_view::npos ? 0 : numberIn(declared.substr(comma + 1))};
}

static Column makeColumn(const DialectProfile &profile, std::string name, long code,
                         std::string_view declared) {
  Column column{std::move(name), mapType(profile, code, declared)};
  column.remoteType = baseTypeName(declared);
  column.remoteLimits = limitsOf(column, declared);
  const RemoteType *known = profile.findType(column.remoteType);
  column.comparesRemotely = known && known->compares;
  return column;
}

static Result<std::vector<Column>> describeColumns(const ConnectionPtr &link,
                                                   const TableName &name) {
  enum Field : uint8_t { ColumnName = 3, DataType, DeclaredType, Nullable = 10 };
  const DialectProfile &profile = link->profile;
  std::vector<Column> columns;
  for (auto &row : TRY(listOf(link, Listing::Columns, name, Nullable + 1))) {
    Column &column = columns.emplace_back(
        makeColumn(profile, row[ColumnName], std::strtol(row[DataType].c_str(), nullptr, 10),
                   row[DeclaredType]));
    column.notNull = row[Nullable] == "0" && !profile.isDynamicallyTyped;
  }
  if (columns.empty())
    return makeError(sqlstate::unknownTable, "data source '{}' lists no columns for '{}'",
                     link->login.source, dotted(name));
  return columns;
}

static Column *columnNamed(Table &table, const std::string &name) {
  auto found = std::ranges::find(table.columns, name, &Column::name);
  return found == table.columns.end() ? nullptr : &*found;
}

static Status askAboutColumns(const ConnectionPtr &link, Table &table) {
  const ColumnQueries &queries = link->profile.columnQueries;
  for (auto &row : TRY(askAbout(link, queries.incomparable, *table.remote)))
    if (Column *column = columnNamed(table, row[0]))
      column->comparesRemotely = false;
  for (auto &row : TRY(askAbout(link, queries.identities, *table.remote)))
    if (Column *column = columnNamed(table, row[0]))
      column->identity = Identity();
  for (auto &row : TRY(askAbout(link, queries.collations, *table.remote)))
    if (Column *column = columnNamed(table, row[0]))
      column->collation = row[1];
  for (auto &row : TRY(askAbout(link, queries.declarations, *table.remote)))
    if (Column *column = columnNamed(table, row[0]))
      column->remoteLimits = limitsOf(*column, row[1]);
  return {};
}

/// A driver need not know keys, and the table can be read without any.
static void describeIndexes(const ConnectionPtr &link, const TableName &name, Table &table) {
  enum Field : uint8_t { KeyColumnName = 3, NonUnique = 3, IndexName = 5, ColumnName = 8 };
  auto positionOf = [&](const std::string &column) {
    return static_cast<uint32_t>(std::ranges::find(table.columns, column, &Column::name) -
                                 table.columns.begin());
  };
  Index key{.name = name.table + "_pkey", .columns = {}, .role = IndexRole::PrimaryKey};
  if (auto rows = listOf(link, Listing::PrimaryKey, name, KeyColumnName + 1))
    for (auto &row : *rows)
      key.columns.push_back(positionOf(row[KeyColumnName]));
  std::map<std::string, Index> others;
  if (auto rows = listOf(link, Listing::Indexes, name, ColumnName + 1)) {
    for (auto &row : *rows) {
      Index &index = others[row[IndexName]];
      index.name = row[IndexName];
      index.role = row[NonUnique] == "0" ? IndexRole::UniqueIndex : IndexRole::Plain;
      index.columns.push_back(positionOf(row[ColumnName]));
    }
  }
  auto isUsable = [&](const Index &index) {
    return !index.columns.empty() && !std::ranges::count(index.columns, table.columns.size());
  };
  for (auto &[indexName, index] : others) {
    // Some drivers list the key's columns in the table's order, but its index in the right one.
    if (index.isUnique() && std::ranges::is_permutation(index.columns, key.columns))
      key.columns = index.columns;
    else if (isUsable(index))
      table.indexes.push_back(std::move(index));
  }
  if ((table.remote->hasEnforcedKey = isUsable(key)))
    table.indexes.insert(table.indexes.begin(), std::move(key));
}

std::string sqlNameOf(const DataSource &source, const TableName &name) {
  std::string sql = quoteIdentifier(source, name.table);
  if (!name.schema.empty())
    sql.insert(0, quoteIdentifier(source, name.schema) + '.');
  return name.catalog.empty() ? sql : quoteIdentifier(source, name.catalog) + '.' + sql;
}

Result<Table> describeTable(const ConnectionPtr &link, const DataSource &source,
                            const TableName &name, bool namesCatalog) {
  Table table{.columns = TRY(describeColumns(link, name)),
              .remote = RemoteTable{.source = source.id,
                                    .sqlName = sqlNameOf(source, {namesCatalog ? name.catalog : "",
                                                                  name.schema, name.table}),
                                    .catalog = name.catalog,
                                    .schema = name.schema,
                                    .name = name.table}};
  TRY(askAboutColumns(link, table));
  describeIndexes(link, name, table);
  readStatistics(link, table);
  return table;
}

Result<Table> describeTable(const ConnectionPtr &link, const DataSource &source,
                            const TableName &wanted) {
  TableName name = TRY(findTable(link, wanted));
  return describeTable(link, source, name,
                       !wanted.catalog.empty() || (name.schema.empty() && !wanted.schema.empty()));
}

Result<RemoteRoutine> findRoutine(const ConnectionPtr &link, const DataSource &source,
                                  const TableName &wanted, bool hasResult) {
  std::set<std::tuple<std::string, std::string, std::string>> found;
  for (auto &row : TRY(list(link, Listing::Procedures, {}, 3))) {
    const std::string &home = row[1].empty() ? row[0] : row[1];
    if (equalsIgnoringCase(row[2], wanted.table) &&
        (wanted.schema.empty() || equalsIgnoringCase(home, wanted.schema)) &&
        (wanted.catalog.empty() || equalsIgnoringCase(row[0], wanted.catalog)))
      found.emplace(row[0], row[1], row[2]);
  }
  if (found.size() > 1)
    return makeError(sqlstate::unknownProcedure,
                     "data source '{}' has several procedures named '{}'", source.name,
                     dotted(wanted));
  // Drivers do not list the functions that are built in, so a call has to tell.
  if (found.empty() && hasResult && wanted.schema.empty() && wanted.catalog.empty() &&
      std::ranges::all_of(
          wanted.table, [](char c) { return isDigit(c) || c == '_' || toLower(c) != toUpper(c); }))
    return RemoteRoutine{wanted.table, wanted.table, true};
  if (found.empty())
    return makeError(sqlstate::unknownProcedure, "data source '{}' has no procedure '{}'",
                     source.name, dotted(wanted));
  auto [catalog, schema, name] = *found.begin();
  RemoteRoutine routine{
      name,
      sqlNameOf(source, {schema.empty() || !wanted.catalog.empty() ? catalog : "", schema, name}),
      hasResult};
  if (std::string_view query = link->profile.functionQuery; !query.empty())
    routine.isFunction =
        !TRY(askAbout(link, query, {.sqlName = routine.sqlName, .name = name})).empty();
  return routine;
}

Result<Table> describeBySelect(const ConnectionPtr &link, const DataSource &source,
                               const std::string &sqlName) {
  SqlText sql(link->profile, fmt::format("SELECT * FROM {} WHERE 1 = 0", sqlName));
  Table table{.remote = RemoteTable{source.id, sqlName}};
  for (const odbc::ResultColumn &column : TRY(TRY(odbc::Statement::run(link, sql))->describe()))
    table.columns.push_back(makeColumn(link->profile, column.name, column.code, column.typeName));
  return table;
}

} // namespace tutti
