#include "runtime/remote/Attach.h"

#include "runtime/support/FunctionRef.h"
#include "runtime/support/Text.h"

#include <sql.h>
#include <sqlext.h>

#include <algorithm>
#include <cstdlib>

namespace tutti {

using ConnectionPtr = std::shared_ptr<odbc::Connection>;
using TextRows = std::vector<std::vector<std::string>>;

std::string quoteIdentifier(const DataSource &source, std::string_view name) {
  return source.identifierQuote.empty() ? std::string(name)
                                        : quote(name, source.identifierQuote[0]);
}

Result<DataSource> describeSource(const odbc::Login &login) {
  ConnectionPtr connection = TRY(odbc::Connection::open(login, Dialect::Generic));
  return DataSource{.name = login.source,
                    .dialect = dialectOfDbms(connection->dbmsName()),
                    .identifierQuote = connection->identifierQuote(),
                    .user = login.user};
}

/// The first `width` columns of a result, with NULL as the empty string.
static Result<TextRows> ask(const ConnectionPtr &connection, unsigned short width,
                            FunctionRef<Status(odbc::Statement &)> start) {
  auto statement = TRY(odbc::Statement::open(connection));
  TRY(start(*statement));
  TextRows rows;
  while (TRY(statement->fetch())) {
    std::vector<std::string> &row = rows.emplace_back();
    for (unsigned short column = 1; column <= width; ++column) {
      Value text = TRY(statement->readText(column));
      row.emplace_back(text.isNull() ? "" : text.bytes());
    }
  }
  return rows;
}

static Result<TextRows> askAbout(const ConnectionPtr &connection, std::string_view sql,
                                 std::string_view table) {
  if (sql.empty())
    return TextRows();
  Value name = Value::string(table);
  return ask(connection, 1,
             [&](odbc::Statement &s) { return s.execute(std::string(sql), {&name, 1}); });
}

static std::string dotted(const odbc::TableName &name) {
  return (name.catalog.empty() ? "" : name.catalog + '.') +
         (name.schema.empty() ? "" : name.schema + '.') + name.table;
}

/// Catalog calls take patterns, and drivers differ on escapes and case. So we list generously,
/// and choose here.
static Result<odbc::TableName> findTable(const ConnectionPtr &connection, odbc::TableName wanted) {
  // MariaDB has no schemas: `a.b` is a table in the database `a`.
  if (connection->profile.dialect == Dialect::MariaDb && wanted.catalog.empty())
    std::swap(wanted.catalog, wanted.schema);
  std::vector<odbc::TableName> exact, loose;
  std::vector<std::string> allNames;
  odbc::TableName pattern{wanted.catalog, wanted.schema.empty() ? "" : "%", "%"};
  for (auto &row :
       TRY(ask(connection, 3, [&](odbc::Statement &s) { return s.listTables(pattern); }))) {
    allNames.push_back(row[2]);
    if (!equalsIgnoringCase(row[2], wanted.table) ||
        !(wanted.schema.empty() || equalsIgnoringCase(row[1], wanted.schema)))
      continue;
    (row[2] == wanted.table ? exact : loose).push_back({row[0], row[1], row[2]});
  }
  const std::vector<odbc::TableName> &found = exact.empty() ? loose : exact;
  if (found.size() == 1)
    return found[0];
  const std::string &source = connection->login.source;
  if (!found.empty())
    return makeError(sqlstate::unknownTable, "data source '{}' has several tables named '{}': {}",
                     source, dotted(wanted), joinMapped(found, ", ", dotted));
  std::optional<std::string> similar = closestName(wanted.table, allNames);
  return makeError(sqlstate::unknownTable, "data source '{}' has no table '{}'{}", source,
                   dotted(wanted), similar ? fmt::format("; did you mean '{}'?", *similar) : "");
}

/// "VARCHAR(20)" and "int unsigned" are "varchar" and "int".
static std::string baseTypeName(std::string_view declared) {
  std::string name = lowerCase(trimSpace(declared.substr(0, declared.find('('))));
  return name.substr(0, name.find(" unsigned"));
}

/// Lengths are left out: the source enforces its own, and drivers do not report them truly.
static SqlType mapType(const DialectProfile &profile, long code, std::string_view declared) {
  std::string name = baseTypeName(declared);
  if (profile.isDynamicallyTyped) {
    // Its driver guesses the codes, so go by the declaration. All its numbers have 64 bits.
    std::optional<Kind> kind = SqlType{SqlType::lookUp(name).value_or(TypeName::Any)}.kind();
    if (kind)
      return SqlType::of(kind == Kind::Real         ? Kind::Double
                         : kind == Kind::WideString ? Kind::String
                                                    : *kind);
  }
  if (name == "bigint") // Virtuoso reports it as NUMERIC.
    return {lowerCase(declared).ends_with("unsigned") ? TypeName::Decimal : TypeName::BigInt};
  if (name == "uuid") // MariaDB reports it as binary.
    return {TypeName::Varchar};
  switch (code) {
  case SQL_BIT:
  case SQL_TINYINT:
  case SQL_SMALLINT:
    return {TypeName::SmallInt};
  case SQL_INTEGER:
    return {TypeName::Integer};
  case SQL_BIGINT:
    return {TypeName::BigInt};
  case SQL_NUMERIC:
  case SQL_DECIMAL:
    return {TypeName::Decimal};
  case SQL_REAL:
    return {TypeName::Real};
  case SQL_FLOAT:
  case SQL_DOUBLE:
    return {TypeName::Double};
  case SQL_BINARY:
  case SQL_VARBINARY:
  case SQL_LONGVARBINARY:
    return {TypeName::VarBinary};
  case SQL_DATE:
  case SQL_TYPE_DATE:
    return {TypeName::Date};
  case SQL_TIME:
  case SQL_TYPE_TIME:
    return {TypeName::Time};
  case SQL_TIMESTAMP:
  case SQL_TYPE_TIMESTAMP:
    return {TypeName::DateTime};
  default:
    return {TypeName::Varchar};
  }
}

static bool isAbout(const std::vector<std::string> &row, const odbc::TableName &name) {
  return row[2] == name.table && (row[1] == name.schema || row[1].empty());
}

static Result<std::vector<Column>> describeColumns(const ConnectionPtr &connection,
                                                   const odbc::TableName &name) {
  enum Field : uint8_t { ColumnName = 3, DataType, DeclaredType, Nullable = 10 };
  const DialectProfile &profile = connection->profile;
  std::vector<Column> columns;
  for (auto &row : TRY(ask(connection, Nullable + 1,
                           [&](odbc::Statement &s) { return s.listColumns(name); }))) {
    if (!isAbout(row, name))
      continue;
    columns.push_back(
        {.name = row[ColumnName],
         .type =
             mapType(profile, std::strtol(row[DataType].c_str(), nullptr, 10), row[DeclaredType]),
         .notNull = row[Nullable] == "0" && !profile.isDynamicallyTyped,
         .comparesRemotely =
             std::ranges::count(profile.comparableTypes, baseTypeName(row[DeclaredType])) > 0});
  }
  if (columns.empty())
    return makeError(sqlstate::unknownTable, "data source '{}' lists no columns for '{}'",
                     connection->login.source, dotted(name));
  return columns;
}

Result<RemoteDescription> describeTable(const ConnectionPtr &connection, const DataSource &source,
                                        const odbc::TableName &wanted) {
  const DialectProfile &profile = connection->profile;
  odbc::TableName name = TRY(findTable(connection, wanted));
  RemoteDescription described{
      name.table, {source.id, {}}, TRY(describeColumns(connection, name)), {}};

  std::vector<std::string> parts;
  bool namesCatalog = !wanted.catalog.empty() || (name.schema.empty() && !wanted.schema.empty());
  for (const std::string &part : {namesCatalog ? name.catalog : "", name.schema, name.table})
    if (!part.empty())
      parts.push_back(quoteIdentifier(source, part));
  described.table.sqlName = join(parts, ".");

  auto columnNamed = [&](const std::string &column) {
    return std::ranges::find(described.columns, column, &Column::name);
  };
  for (auto &row :
       TRY(askAbout(connection, profile.incomparableColumnsQuery, described.table.sqlName)))
    if (auto column = columnNamed(row[0]); column != described.columns.end())
      column->comparesRemotely = false;

  // A driver need not know keys or statistics, and the table can be read without either.
  if (auto keys = ask(connection, 4, [&](odbc::Statement &s) { return s.listPrimaryKey(name); }))
    for (auto &row : *keys)
      if (auto column = columnNamed(row[3]);
          isAbout(row, name) && column != described.columns.end())
        described.primaryKey.push_back(column - described.columns.begin());
  if (auto estimate = askAbout(connection, profile.rowEstimateQuery, name.table))
    for (auto &row : *estimate)
      described.table.rows = std::max(std::strtod(row[0].c_str(), nullptr), 0.0);
  return described;
}

} // namespace tutti
