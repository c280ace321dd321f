// Defining data sources and attached tables by calls, and asking a driver what it has.
#include "runtime/builtins/Dynamic.h"
#include "runtime/exec/Cursor.h"
#include "runtime/exec/Session.h"
#include "runtime/remote/Attach.h"
#include "runtime/remote/Describe.h"
#include "runtime/remote/LinkedTables.h"
#include "runtime/remote/RemoteSession.h"
#include "runtime/remote/RemoteValues.h"
#include "runtime/security/Rights.h"
#include "runtime/storage/Store.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"
#include "runtime/values/Format.h"

#include <algorithm>

namespace tutti {

using odbc::Listing;
using Optional = std::optional<Anything>;

static std::optional<std::string> textIn(const Optional &given) {
  return given && !given->value.isNull() ? std::optional(toText(given->value)) : std::nullopt;
}

static Result<DataSourcePtr> definedSource(const Catalog &catalog, Text name) {
  if (DataSourcePtr source = catalog.findSource(withoutPasswords(name.bytes())))
    return source;
  return makeError(sqlstate::invalidArgument,
                   "the data source '{}' is not defined; call vd_remote_data_source first",
                   withoutPasswords(name.bytes()));
}

static Result<TablePtr> tableNamed(const Context &context, const Catalog &catalog, Text name) {
  if (TablePtr table = catalog.find<Table>(QualifiedName::parse(name.bytes()), context.qualifier,
                                           context.rights.author))
    return table;
  return makeError(sqlstate::unknownTable, "there is no table '{}'", name.bytes());
}

/// A line feed stands for a dot inside a part.
static odbc::TableName remoteName(std::string_view dotted) {
  QualifiedName name = QualifiedName::parse(dotted);
  for (std::string *part : {&name.qualifier, &name.owner, &name.name})
    std::ranges::replace(*part, '\n', '.');
  return {name.qualifier, name.owner, name.name};
}

static Status declareSource(Context &context, Text name, Optional attributes, Optional user,
                            Optional password) {
  return changeCatalog(context, [&](Catalog &catalog) -> Status {
    DataSource source = *TRY(defineSource(
        *context.transaction, catalog,
        {std::string(name.bytes()), textIn(user), textIn(password), textIn(attributes)}));
    source.isDeclared = true;
    catalog.put(std::make_shared<const DataSource>(std::move(source)));
    return {};
  });
}

static Status attachTable(Context &context, Text sourceName, Text remote, Optional local,
                          Optional user, Optional password, Optional keyNames) {
  return changeCatalog(context, [&](Catalog &catalog) -> Status {
    Transaction &transaction = *context.transaction;
    DataSourcePtr source = TRY(defineSource(
        transaction, catalog, {std::string(sourceName.bytes()), textIn(user), textIn(password)}));
    Table table = TRY(askForTable(transaction, *source, [&](const odbc::ConnectionPtr &link) {
      return describeTable(link, *source, remoteName(remote.bytes()));
    }));
    ColumnList key;
    if (keyNames && isTrue(keyNames->value) && !keyNames->value.is(Kind::Vector))
      return makeError(sqlstate::invalidArgument,
                       "vd_attach_table: the key must be a vector of names");
    for (const Value &name :
         keyNames && keyNames->value.is(Kind::Vector) ? keyNames->value.elements() : Rest()) {
      std::optional<uint32_t> position = table.findColumn(toText(name));
      if (!position)
        return makeError(sqlstate::unknownColumn, "table '{}' has no column '{}'",
                         table.remote->name, toText(name));
      key.push_back(*position);
    }
    std::optional<std::string> given = textIn(local);
    QualifiedName name = given
                             ? QualifiedName::parse(*given)
                             : QualifiedName{{}, defaultOwnerFor(source->name), table.remote->name};
    return addAttached(catalog, std::move(table), name.completed(context.qualifier), key);
  });
}

/// The columns stay as they were declared. The source is asked only how it compares them.
static Status redirectTable(Context &context, Text sourceName, Text local, Text remote) {
  return changeCatalog(context, [&](Catalog &catalog) -> Status {
    Transaction &transaction = *context.transaction;
    DataSourcePtr source = TRY(definedSource(catalog, sourceName));
    TablePtr declared = TRY(tableNamed(context, catalog, local));
    if (!declared->remote) {
      TRY(transaction.lockTable(*declared, LockMode::Exclusive));
      if (TRY(transaction.newestView(*declared)).rowCount() > 0)
        return makeError(sqlstate::dependentObjects,
                         "'{}' has rows of its own, which would be lost",
                         declared->name.toString());
    }
    if (!declared->checks.empty() || !declared->foreignKeys.empty() ||
        !catalog.referrersOf(declared->id).empty())
      return makeError(sqlstate::notSupported,
                       "only its source can enforce checks and foreign keys on '{}'",
                       declared->name.toString());
    odbc::TableName name = remoteName(remote.bytes());
    Table there = TRY(askForTable(transaction, *source, [&](const odbc::ConnectionPtr &link) {
      Result<Table> listed = describeTable(link, *source, name);
      return listed ? std::move(listed) : describeBySelect(link, *source, sqlNameOf(*source, name));
    }));
    Table table = *declared;
    table.remote = there.remote;
    table.remote->hasEnforcedKey = false;
    table.remote->figures.clear();
    for (Column &column : table.columns) {
      std::optional<uint32_t> position = there.findColumn(column.name);
      if (!position)
        return makeError(sqlstate::unknownColumn, "'{}' has no column '{}' at data source '{}'",
                         name.table, column.name, source->name);
      Column found = there.columns[*position];
      if (column.type.kind() && column.type.kind() != found.type.kind()) {
        found.type = SqlType::of(*column.type.kind());
        found.comparesRemotely = false;
      }
      column = std::move(found);
    }
    catalog.put(std::make_shared<const Table>(std::move(table)));
    return {};
  });
}

static Status passFunctionThrough(Context &context, Text sourceName, Text ours,
                                  const Value &theirs) {
  return changeCatalog(context, [&](Catalog &catalog) -> Status {
    DataSource source = *TRY(definedSource(catalog, sourceName));
    ProcedurePtr procedure = catalog.findCallable(splitName(ours.bytes()), context.qualifier);
    const Builtin *entry = findBuiltin(ours.bytes());
    std::string name =
        procedure ? procedure->name.toString() : std::string(entry ? entry->name : ours.bytes());
    std::erase_if(source.functions, [&](const RemoteFunction &known) {
      return equalsIgnoringCase(known.ours, name);
    });
    std::string sql = toText(theirs);
    auto isOfName = [](char c) {
      return isDigit(c) || toLower(c) != toUpper(c) || c == '_' || c == '.' || c == '"' || c == '`';
    };
    if (!theirs.isNull() && !procedure && (!entry || entry->doc.empty()))
      return makeError(sqlstate::unknownProcedure, "there is no procedure or function '{}'", name);
    if (sql.empty() || !std::ranges::all_of(sql, isOfName))
      return makeError(sqlstate::invalidArgument, "'{}' is not the name of a function", sql);
    if (!theirs.isNull())
      source.functions.push_back({name, sql});
    catalog.put(std::make_shared<const DataSource>(std::move(source)));
    return {};
  });
}

static Status disconnect(Context &context, Text name) {
  context.transaction->store.remotes->disconnect(withoutPasswords(name.bytes()));
  return {};
}

// Local tables are sampled whenever a plan needs it, so these have work only for attached ones.

static Status analyseAll(Context &context, std::optional<int64_t>, std::optional<int64_t>) {
  std::vector<TablePtr> tables = TRY(context.transaction->catalog())->all<Table>();
  std::erase_if(tables, [](const TablePtr &table) { return !table->remote; });
  return tables.empty() ? Status() : changeCatalog(context, [&](Catalog &catalog) -> Status {
    for (const TablePtr &table : tables)
      TRY(refreshStatistics(*context.transaction, catalog, *table, false));
    return {};
  });
}

static Status analyse(Context &context, Text name, std::optional<int64_t> percent,
                      std::optional<int64_t>) {
  TablePtr table = TRY(tableNamed(context, *TRY(context.transaction->catalog()), name));
  return !table->remote ? Status() : changeCatalog(context, [&](Catalog &catalog) {
    return refreshStatistics(*context.transaction, catalog, *table, percent == 0);
  });
}

/// Each row is the old one of SYS_COL_STAT and then the new one.
static Status changeStatistics(Context &context, int64_t, int64_t, Vector targets,
                               ObjectOf<Cursor> rows) {
  enum : uint8_t { TableName, ColumnName, Distinct, Least, Greatest, Length, Values, Rows, Width };
  for (const Value &target : targets.value.elements())
    if (int64_t column = target.asInteger(); column != Distinct && column < Length)
      return makeError(sqlstate::notSupported,
                       "only the counts and the length of SYS_COL_STAT can be set");
  int64_t count = 0;
  TRY(changeCatalog(context, [&](Catalog &catalog) -> Status {
    for (; TRY(rows->advance()); ++count) {
      const Value *before = rows->row(), *after = before + Width;
      Table table = *TRY(tableNamed(context, catalog, {before[TableName]}));
      std::optional<uint32_t> column = table.findColumn(before[ColumnName].bytes());
      if (!table.remote || !column)
        return makeError(sqlstate::notSupported,
                         "'{}' is local, and is sampled whenever a plan needs it",
                         table.name.toString());
      auto figure = [&](size_t field) -> Result<double> {
        int64_t number = after[field].isNull() ? -1 : TRY(toInteger(after[field]));
        if (number < 0)
          return makeError(sqlstate::invalidArgument, "a statistic cannot be NULL or negative");
        return static_cast<double>(number);
      };
      auto isSet = [&](size_t field) { return !notDistinct(before[field], after[field]); };
      RemoteTable &remote = *table.remote;
      ColumnFigures &figures = remote.figures[*column];
      remote.rows = isSet(Rows) ? std::max(TRY(figure(Rows)), 1.0) : remote.rows;
      figures = {TRY(figure(Distinct)),
                 isSet(Values) ? std::max(1 - TRY(figure(Values)) / remote.rows, 0.0)
                               : figures.nullFraction,
                 TRY(figure(Length))};
      catalog.put(std::make_shared<const Table>(std::move(table)));
    }
    return {};
  }));
  context.rowCount = count;
  return {};
}

static Status explain(Context &context, Text text) {
  return TRY(context.session->prepare(fmt::format("explain {}", text.bytes()), {}))->run({});
}

static Value listSources(Optional) {
  Row all;
  for (const auto &[name, driver] : odbc::listDataSources())
    all.push_back(Value::vectorOf({{Value::string(name), Value::string(driver)}}));
  return Value::vectorOf(all);
}

static Value listDrivers() {
  Row all;
  for (const std::string &name : odbc::listDrivers())
    all.push_back(Value::string(name));
  return Value::vectorOf(all);
}

static Result<Value> ask(Context &context, Text name, Listing what, const odbc::TableName &pattern,
                         const std::string &detail) {
  TRY(requireSource(context, name.bytes()));
  Transaction &transaction = *context.transaction;
  DataSourcePtr source =
      TRY(transaction.store.linked->findSource(*TRY(transaction.catalog()), name.bytes()));
  Row all;
  TRY(transaction.remotes().use(*source, RemoteSession::Access::Read,
                                [&](const odbc::ConnectionPtr &link) -> Status {
                                  odbc::StatementPtr statement = TRY(odbc::Statement::open(link));
                                  TRY(statement->list(what, pattern, detail));
                                  for (const Row &row : TRY(readRows(*statement)))
                                    all.push_back(Value::vectorOf(row));
                                  return {};
                                }));
  return Value::vectorOf(all);
}

static odbc::TableName patternOf(const Optional &catalog, const Optional &schema,
                                 const Optional &name) {
  return {textIn(catalog).value_or(""), textIn(schema).value_or(""), textIn(name).value_or("")};
}

template <Listing what>
static Result<Value> list(Context &context, Text source, Optional catalog, Optional schema,
                          Optional name, Optional detail) {
  return ask(context, source, what, patternOf(catalog, schema, name), textIn(detail).value_or(""));
}

template <Listing what>
static Result<Value> listOfTable(Context &context, Text source, Optional catalog, Optional schema,
                                 Optional name) {
  return ask(context, source, what, patternOf(catalog, schema, name), {});
}

static Result<Value> listIndexes(Context &context, Text source, Optional catalog, Optional schema,
                                 Optional name, Optional unique, Optional) {
  return ask(context, source,
             unique && isTrue(unique->value) ? Listing::UniqueIndexes : Listing::Indexes,
             patternOf(catalog, schema, name), {});
}

static Result<Value> listTypes(Context &context, Text source) {
  return ask(context, source, Listing::Types, {}, {});
}

constexpr std::string_view ofTable = "source, catalog, schema, table";

constexpr Builtin entries[] = {
    runningAnyCode(forDba(effect(
        "vd_remote_data_source", lift<declareSource>, "source [, attributes, user, password]",
        "Defines a data source. `attributes` are added to its connection string."))),
    runningAnyCode(forDba(effect(
        "vd_attach_table", lift<attachTable>, "source, remote [, local, user, password, key]",
        "ATTACH TABLE. In `remote`, `\\x0A` stands for a dot inside a name. "
        "`key` is a vector of names."))),
    runningAnyCode(forDba(effect("vd_remote_table", lift<redirectTable>, "source, local, remote",
                                 "Makes an empty local table stand for one at the source."))),
    runningAnyCode(forDba(
        effect("vd_pass_through_function", lift<passFunctionThrough>, "source, name, remote_name",
               "Declares that the source has the function under that name. NULL takes it back."))),
    forDba(effect("vdd_disconnect_data_source", lift<disconnect>, "source",
                  "Closes the idle connections to it.")),
    runningAnyCode(
        forDba(effect("sys_db_stat", lift<analyseAll>, "[percent, ignore]",
                      "Renews the statistics of all attached tables, and the round-trip times."))),
    runningAnyCode(
        forDba(effect("sys_stat_analyze", lift<analyse>, "table [, percent, ignore]",
                      "The same for one. With a `percent` of 0 the source counts all of it."))),
    runningAnyCode(effect("change_statistics", lift<changeStatistics>)),
    checkingRights(
        effect("explain", lift<explain>, "text", "Sends the plan of a statement as a result set.")),
    forDba(effect("sql_data_sources", lift<listSources>, "[refresh]",
                  "The name and driver of each DSN.")),
    forDba(effect("sql_get_installed_drivers", lift<listDrivers>, {},
                  "The names of the ODBC drivers.")),
    checkingRights(effect("sql_tables", lift<list<Listing::Tables>>,
                          "source [, catalog, schema, table, type]",
                          "The rows of ODBC's `SQLTables`, as vectors. NULL matches anything.")),
    checkingRights(effect("sql_columns", lift<list<Listing::Columns>>,
                          "source [, catalog, schema, table, column]", "Those of `SQLColumns`.")),
    checkingRights(effect("sql_primary_keys", lift<listOfTable<Listing::PrimaryKey>>, ofTable,
                          "Those of `SQLPrimaryKeys`.")),
    checkingRights(effect("sql_foreign_keys", lift<listOfTable<Listing::ForeignKeys>>, ofTable,
                          "Those of `SQLForeignKeys`, for the keys that the table has.")),
    checkingRights(effect("sql_special_columns", lift<listOfTable<Listing::RowIdentifiers>>,
                          ofTable, "Those of `SQLSpecialColumns`, for what identifies a row.")),
    checkingRights(effect("sql_statistics", lift<listIndexes>,
                          "source, catalog, schema, table [, unique, detail]",
                          "Those of `SQLStatistics`.")),
    checkingRights(effect("sql_procedures", lift<listOfTable<Listing::Procedures>>,
                          "source [, catalog, schema, procedure]", "Those of `SQLProcedures`.")),
    checkingRights(effect("sql_procedure_columns", lift<list<Listing::ProcedureColumns>>,
                          "source [, catalog, schema, procedure, column]",
                          "Those of `SQLProcedureColumns`.")),
    checkingRights(
        effect("sql_gettypeinfo", lift<listTypes>, "source", "Those of `SQLGetTypeInfo`.")),
};

std::span<const Builtin> sourceBuiltins() { return entries; }

} // namespace tutti
