// ATTACH, and ALTER TABLE ... REFRESH.
#include "tools/driver/Execution.h"

#include "frontend/bind/Binder.h"
#include "frontend/define/Define.h"
#include "runtime/remote/Attach.h"
#include "runtime/remote/Describe.h"
#include "runtime/remote/RemoteSession.h"
#include "runtime/security/Grants.h"
#include "runtime/support/Secrets.h"

namespace tutti {

Status Execution::failAt(SourceRange range, Error &error) {
  diagnostics.report(range, std::move(error));
  return {};
}

Status Execution::attach(const ast::Attach &statement) {
  Catalog &catalog = *TRY(transaction.changeCatalog());
  Result<DataSourcePtr> source = defineSource(
      transaction, catalog, {statement.source.text, statement.user, statement.password});
  if (!source)
    return failAt(statement.source.range, source.error());
  return statement.isSchema ? attachSchema(statement, catalog, **source)
                            : attachTable(statement, catalog, **source);
}

Status Execution::attachTable(const ast::Attach &statement, Catalog &catalog,
                              const DataSource &source) {
  QualifiedName far = bindName(*statement.remoteName, diagnostics);
  odbc::TableName wanted{far.qualifier, far.owner, far.name};
  const std::string &literal = statement.remoteSql.text;
  Result<Table> table = askForTable(transaction, source, [&](const odbc::ConnectionPtr &link) {
    std::string sqlName = literal.empty() ? sqlNameOf(source, wanted) : literal;
    if (statement.isDescribedBySelect)
      return describeBySelect(link, source, sqlName);
    Result<Table> listed = describeTable(link, source, wanted);
    return listed || literal.empty() ? std::move(listed) : describeBySelect(link, source, sqlName);
  });
  if (!table)
    return failAt(statement.remoteName->range, table.error());
  if (!literal.empty())
    table->remote->sqlName = literal;
  table->name = (statement.localName
                     ? bindName(*statement.localName, diagnostics)
                     : QualifiedName{{},
                                     defaultOwnerFor(source.name),
                                     table->remote->name.empty() ? far.name : table->remote->name})
                    .completed(context.qualifier);
  ColumnList key = bindColumns(statement.primaryKey, *table, diagnostics);
  if (!isNameFree(table->name,
                  (statement.localName ? statement.localName : statement.remoteName)->range,
                  catalog, diagnostics))
    return {};
  return addAttached(catalog, *table, table->name, key);
}

/// Tables that an earlier run has attached are left as they are.
Status Execution::attachSchema(const ast::Attach &statement, Catalog &catalog,
                               const DataSource &source) {
  for (const ast::Path *path : {statement.remoteName, statement.localName})
    if (path && path->parts.size() > (path == statement.localName ? 2 : 1))
      diagnostics.error(path->range, sqlstate::syntaxError, "'{}' has too many parts",
                        path->toString());
  if (!statement.remoteSql.text.empty() || statement.isDescribedBySelect)
    diagnostics.error(statement.source.range, sqlstate::syntaxError,
                      "REMOTE AS and ON SELECT are for one table");
  std::string schema = statement.remoteName ? statement.remoteName->last().text : "";
  QualifiedName home{
      {}, statement.localName ? statement.localName->last().text : defaultOwnerFor(source.name)};
  if (statement.localName && statement.localName->parts.size() == 2)
    home.qualifier = statement.localName->parts[0].text;
  Status attached = transaction.remotes().use(
      source, RemoteSession::Access::Read, [&](const odbc::ConnectionPtr &link) -> Status {
        std::vector<odbc::TableName> found = TRY(findTables(link, schema));
        if (found.empty())
          return makeError(sqlstate::unknownTable, "data source '{}' has no tables{}", source.name,
                           schema.empty() ? "" : fmt::format(" in '{}'", schema));
        for (const odbc::TableName &far : found) {
          QualifiedName name =
              QualifiedName{home.qualifier, home.owner, far.table}.completed(context.qualifier);
          TablePtr known = catalog.find<Table>(name, {});
          if (!known || !known->remote || known->remote->source != source.id ||
              known->remote->name != far.table || known->remote->schema != far.schema)
            TRY(addAttached(
                catalog,
                TRY(describeTable(link, source, far,
                                  !schema.empty() && far.schema.empty() && !far.catalog.empty())),
                name));
        }
        return {};
      });
  return attached ? Status() : failAt(statement.source.range, attached.error());
}

Status Execution::attachProcedure(const ast::Statement &statement) {
  const ast::CreateProcedure &definition = *statement.as<ast::CreateProcedure>();
  Catalog &catalog = *TRY(transaction.changeCatalog());
  std::string sourceName = withoutPasswords(definition.source.text);
  DataSourcePtr source = catalog.findSource(sourceName);
  if (!source) {
    diagnostics
        .error(definition.source.range, sqlstate::invalidArgument,
               "the data source '{}' is not defined", sourceName)
        .hint = "call vd_remote_data_source, or attach one of its tables";
    return {};
  }
  QualifiedName far = bindName(*definition.remoteName, diagnostics);
  RemoteRoutine found;
  Status asked = transaction.remotes().use(
      *source, RemoteSession::Access::Read, [&](const odbc::ConnectionPtr &link) -> Status {
        found = TRY(findRoutine(link, *source, {far.qualifier, far.owner, far.name},
                                definition.result != nullptr));
        return {};
      });
  if (!asked)
    return failAt(definition.remoteName->range, asked.error());
  Procedure procedure{.name = definition.name
                                  ? bindName(*definition.name, diagnostics)
                                  : QualifiedName{{}, defaultOwnerFor(source->name), found.name},
                      .parameters = {},
                      .definition = diagnostics.source,
                      .source = source->id,
                      .sqlName = found.sqlName,
                      .isRemoteFunction = found.isFunction};
  defineAttached(definition, std::move(procedure), catalog, diagnostics);
  return {};
}

Status Execution::refresh(const ast::Path &name) {
  Catalog &catalog = *TRY(transaction.changeCatalog());
  TablePtr table = bindTable(name, catalog, diagnostics);
  if (table && !table->remote)
    diagnostics.error(name.range, sqlstate::notSupported, "'{}' is not an attached table",
                      name.toString());
  if (diagnostics.hasErrors())
    return {};
  Status refreshed = refreshTable(transaction, catalog, *table);
  dropStalePermissions(catalog);
  return refreshed ? Status() : failAt(name.range, refreshed.error());
}

} // namespace tutti
