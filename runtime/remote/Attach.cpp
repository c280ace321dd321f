#include "runtime/remote/Attach.h"

#include "runtime/remote/Describe.h"
#include "runtime/remote/LinkedTables.h"
#include "runtime/remote/RemoteSession.h"
#include "runtime/remote/RemoteStatistics.h"
#include "runtime/storage/Store.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

Result<DataSource> connectToSource(RemotePool &pool, const odbc::Login &login) {
  DataSource source = TRY(describeSource(login, pool.options.timeouts));
  source.sealedPassword = TRY(pool.seal(login.password));
  odbc::ConnectionPtr link = TRY(pool.acquire(source)).link;
  if (Result<double> taken = link->ensureAutocommit() ? measureRoundTrip(link) : source.roundTripMs)
    source.roundTripMs = *taken;
  return source;
}

Result<DataSourcePtr> defineSource(Transaction &transaction, Catalog &catalog,
                                   const SourceRequest &request) {
  RemotePool &pool = *transaction.store.remotes;
  std::string attributes = request.attributes.value_or("");
  odbc::Login login{withoutPasswords(request.name),
                    {},
                    request.password.value_or(""),
                    withoutPasswords(attributes)};
  if (login.password.empty())
    login.password = passwordIn(request.name + ';' + attributes);
  DataSourcePtr known = catalog.findSource(login.source);
  if (known && !request.user && login.password.empty() && !request.attributes)
    return known;
  if (known && !request.attributes)
    login.attributes = known->attributes;
  login.user = request.user.value_or(known ? known->user : "");
  if (known)
    if (Result<odbc::Login> old = pool.loginOf(*known); old && *old == login)
      return known;

  DataSource source = TRY(connectToSource(pool, login));
  source.id = known ? known->id : catalog.newId();
  if (known)
    std::tie(source.isDeclared, source.functions) = std::tie(known->isDeclared, known->functions);
  auto defined = std::make_shared<const DataSource>(std::move(source));
  catalog.put(defined);
  return defined;
}

Result<Table> askForTable(Transaction &transaction, const DataSource &source,
                          FunctionRef<Result<Table>(const odbc::ConnectionPtr &)> question) {
  Table table;
  TRY(transaction.remotes().use(source, RemoteSession::Access::Read,
                                [&](const odbc::ConnectionPtr &link) -> Status {
                                  table = TRY(question(link));
                                  return {};
                                }));
  return table;
}

/// A DSN lends its name to the owner. A connection string would make an absurd one.
std::string defaultOwnerFor(std::string_view source) {
  std::string owner = source.find('=') == std::string::npos ? upperCase(source) : "";
  std::ranges::replace_if(owner, [](char c) { return !isDigit(c) && (c < 'A' || c > 'Z'); }, '_');
  return owner;
}

static void finish(Catalog &catalog, Table table, const ColumnList &key) {
  if (const Index *own = table.primaryKey(); !key.empty() && (!own || own->columns != key)) {
    if (own)
      table.indexes[0].role = IndexRole::UniqueIndex;
    table.indexes.insert(table.indexes.begin(),
                         {0, table.name.name + "_key", key, IndexRole::PrimaryKey});
    table.remote->hasEnforcedKey = false;
  }
  for (Index &index : table.indexes)
    index.id = catalog.newId();
  catalog.put(std::make_shared<const Table>(std::move(table)));
}

Status addAttached(Catalog &catalog, Table table, const QualifiedName &name,
                   const ColumnList &key) {
  if (catalog.hasRelation(name))
    return makeError(sqlstate::duplicateTable, "there is already a table, view or sequence '{}'",
                     name.toString());
  table.id = table.storage = catalog.newId();
  table.name = name;
  finish(catalog, std::move(table), key);
  return {};
}

static Result<Table> describeAgain(Transaction &transaction, const DataSource &source,
                                   const RemoteTable &old) {
  Table now = TRY(askForTable(transaction, source, [&](const odbc::ConnectionPtr &link) {
    return old.name.empty()
               ? describeBySelect(link, source, old.sqlName)
               : describeTable(link, source, {old.catalog, old.schema, old.name}, true);
  }));
  now.remote->sqlName = old.sqlName;
  return now;
}

/// The same columns, in the table as it is now.
static Result<ColumnList> carryOver(const ColumnList &columns, const Table &old, const Table &now,
                                    std::string_view user) {
  ColumnList moved;
  for (uint32_t position : columns) {
    std::optional<uint32_t> found = now.findColumn(old.columns[position].name);
    if (!found)
      return makeError(sqlstate::dependentObjects,
                       "the column '{}' of '{}' is gone, but {} names it",
                       old.columns[position].name, old.name.toString(), user);
    moved.push_back(*found);
  }
  return moved;
}

Status refreshTable(Transaction &transaction, Catalog &catalog, const Table &table) {
  Table now = TRY(
      describeAgain(transaction, *catalog.get<DataSource>(table.remote->source), *table.remote));
  std::tie(now.id, now.storage, now.name, now.ownedBy) =
      std::tie(table.id, table.storage, table.name, table.ownedBy);
  for (const ProcedurePtr &trigger : catalog.partsOf(table.id)) {
    auto moved = std::make_shared<Procedure>(*trigger);
    moved->trigger.columns =
        TRY(carryOver(trigger->trigger.columns, table, now,
                      fmt::format("the trigger '{}'", trigger->name.toString())));
    catalog.put(ProcedurePtr(moved));
  }
  const Index *declared = table.remote->hasEnforcedKey ? nullptr : table.primaryKey();
  ColumnList key =
      declared ? TRY(carryOver(declared->columns, table, now, "its PRIMARY KEY")) : ColumnList();
  finish(catalog, std::move(now), key);
  return {};
}

Status refreshStatistics(Transaction &transaction, Catalog &catalog, const Table &table,
                         bool readsAll) {
  DataSource source = *catalog.get<DataSource>(table.remote->source);
  Table measured =
      TRY(askForTable(transaction, source, [&](const odbc::ConnectionPtr &link) -> Result<Table> {
        Table copy = table;
        source.roundTripMs = TRY(measureRoundTrip(link));
        if (readsAll || !readStatistics(link, copy))
          TRY(gatherStatistics(link, source, copy, readsAll));
        return copy;
      }));
  catalog.put(std::make_shared<const DataSource>(std::move(source)));
  catalog.put(std::make_shared<const Table>(std::move(measured)));
  return {};
}

static std::vector<std::string> differences(const Table &old, const Table &now) {
  std::vector<std::string> found;
  for (const Column &was : old.columns) {
    auto is = std::ranges::find(now.columns, was.name, &Column::name);
    if (is == now.columns.end())
      found.push_back(fmt::format("the column '{}' is gone", was.name));
    else if (is->type.kind() != was.type.kind())
      found.push_back(fmt::format("'{}' has changed from {} to {}", was.name,
                                  was.remoteType.empty() ? was.type.toString() : was.remoteType,
                                  is->remoteType));
    else if (was.notNull && !is->notNull)
      found.push_back(fmt::format("'{}' may now be NULL", was.name));
  }
  for (const Column &is : now.columns)
    if (!std::ranges::count(old.columns, is.name, &Column::name))
      found.push_back(fmt::format("the column '{}' is new", is.name));
  return found;
}

void noteChangedSchema(Transaction &transaction, const DataSource &source,
                       std::span<const TablePtr> tables, Error &error) {
  if (!error.state.starts_with("42") && !error.is(sqlstate::invalidCast) &&
      !error.is(sqlstate::invalidDateTime))
    return;
  for (const TablePtr &table : tables) {
    Result<Table> now = describeAgain(transaction, source, *table->remote);
    std::string name = table->name.toString();
    if (!now && now.error().is(sqlstate::unknownTable))
      error.message += fmt::format("; the table behind '{}' is gone", name);
    std::vector<std::string> found = now ? differences(*table, *now) : std::vector<std::string>();
    if (found.empty())
      continue;
    bool isAttached = table->storage != 0;
    if (!isAttached)
      transaction.store.linked->forget();
    error.message += fmt::format(
        "; '{}' has changed at its source: {}; {}", name, join(found, ", "),
        isAttached ? fmt::format("run ALTER TABLE {} REFRESH", name) : "run the statement again");
    return;
  }
}

} // namespace tutti
