// ATTACH TABLE.
#include "tools/driver/Execution.h"

#include "frontend/bind/Binder.h"
#include "frontend/define/Define.h"
#include "runtime/remote/Attach.h"
#include "runtime/remote/Cipher.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"

namespace tutti {

/// A statement that gives no login uses the one that the source already has.
static Result<DataSourcePtr> defineSource(const ast::Attach &statement, Catalog &catalog,
                                          Store &store) {
  odbc::Login login{withoutPasswords(statement.source.text),
                    {},
                    statement.password.value_or(passwordIn(statement.source.text))};
  DataSourcePtr known = catalog.findSource(login.source);
  if (known && !statement.user && login.password.empty())
    return known;
  login.user = statement.user.value_or(known ? known->user : "");
  if (known)
    if (Result<odbc::Login> old = loginOf(*known, store);
        old && old->user == login.user && old->password == login.password)
      return known;

  DataSource source = TRY(describeSource(login));
  source.id = known ? known->id : catalog.newId();
  if (!login.password.empty())
    source.sealedPassword = TRY(cipher::seal(TRY(store.secretKey()), login.password));
  auto defined = std::make_shared<const DataSource>(std::move(source));
  catalog.put(defined);
  return defined;
}

/// A DSN lends its name to the owner. A connection string would make an absurd one.
static std::string defaultOwnerFor(const DataSource &source) {
  std::string owner = source.name.find('=') == std::string::npos ? upperCase(source.name) : "";
  std::ranges::replace_if(owner, [](char c) { return !isDigit(c) && (c < 'A' || c > 'Z'); }, '_');
  return owner;
}

Status Execution::attach(const ast::Attach &statement) {
  auto failAt = [&](SourceRange range, Error &error) {
    diagnostics.report(range, std::move(error));
    return Status();
  };
  Catalog &catalog = *TRY(transaction.changeCatalog());
  Result<DataSourcePtr> source = defineSource(statement, catalog, transaction.store);
  if (!source)
    return failAt(statement.source.range, source.error());
  auto link = connection.remotes.acquire(*source);
  if (!link)
    return failAt(statement.source.range, link.error());
  QualifiedName far = bindName(*statement.remoteName, diagnostics);
  Result<RemoteDescription> described =
      describeTable(*link, **source, {far.qualifier, far.owner, far.name});
  if (!described)
    return failAt(statement.remoteName->range, described.error());

  QualifiedName name = statement.localName
                           ? bindName(*statement.localName, diagnostics)
                           : QualifiedName{{}, defaultOwnerFor(**source), described->name};
  ObjectId id = catalog.newId();
  Table table{.id = id,
              .storage = id,
              .name = name.completed(context.qualifier),
              .columns = described->columns,
              .remote = described->table};
  if (!statement.remoteSql.text.empty())
    table.remote->sqlName = statement.remoteSql.text;
  ColumnList key = statement.primaryKey.empty()
                       ? described->primaryKey
                       : bindColumns(statement.primaryKey, table, diagnostics);
  if (!key.empty())
    table.indexes.push_back(
        {catalog.newId(), table.name.name + "_pkey", std::move(key), IndexRole::PrimaryKey});
  if (isNameFree(table.name,
                 (statement.localName ? statement.localName : statement.remoteName)->range, catalog,
                 diagnostics))
    catalog.put(std::make_shared<const Table>(std::move(table)));
  return {};
}

} // namespace tutti
