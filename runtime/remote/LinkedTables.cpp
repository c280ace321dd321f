#include "runtime/remote/LinkedTables.h"

#include "runtime/remote/Attach.h"
#include "runtime/remote/Describe.h"
#include "runtime/support/Secrets.h"

namespace tutti {

Result<DataSourcePtr> LinkedTables::findSource(const Catalog &catalog, std::string_view source) {
  if (DataSourcePtr defined = catalog.findSource(withoutPasswords(source)))
    return defined;
  std::unique_lock lock(mutex);
  if (auto known = sources.find(source); known != sources.end())
    return known->second;
  lock.unlock();
  DataSource described =
      TRY(connectToSource(pool, {withoutPasswords(source), {}, passwordIn(source)}));
  described.id = --lastId;
  lock.lock();
  return sources.emplace(source, std::make_shared<DataSource>(std::move(described))).first->second;
}

Result<LinkedTables::Linked> LinkedTables::describe(const Catalog &catalog,
                                                    std::string_view sourceName,
                                                    const odbc::TableName &name) {
  DataSourcePtr source = TRY(findSource(catalog, sourceName));
  std::tuple key(source, name.catalog, name.schema, name.table);
  std::unique_lock lock(mutex);
  if (auto known = tables.find(key); known != tables.end())
    return Linked{source, known->second};
  lock.unlock();
  auto ask = [&]() -> Result<Table> {
    odbc::ConnectionPtr link = TRY(pool.acquire(*source)).link;
    TRY(link->ensureAutocommit());
    return describeTable(link, *source, name);
  };
  Result<Table> table = ask();
  if (!table && table.error().is(sqlstate::connectionLost)) {
    pool.disconnect(source->name);
    table = ask();
  }
  if (!table)
    return std::move(table.error());
  table->id = --lastId;
  table->name = {.name = table->remote->name + '@' + source->name};
  for (Index &index : table->indexes)
    index.id = --lastId;
  lock.lock();
  return Linked{source, tables.emplace(key, std::make_shared<Table>(table.take())).first->second};
}

void LinkedTables::forget() {
  std::scoped_lock lock(mutex);
  tables.clear();
}

} // namespace tutti
