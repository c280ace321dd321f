#include "tools/driver/Standing.h"

#include "runtime/security/Visibility.h"
#include "runtime/storage/Snapshot.h"

namespace tutti {

Standing standingOf(const Connection &connection) {
  return {connection.user(), connection.qualifier(), connection.usesCEscapes(),
          connection.isInBlock(), connection.hasUncommittedChanges()};
}

Result<std::vector<KnownName>> namesKnownTo(const Connection &connection) {
  const Context &context = connection.currentContext();
  Transaction &transaction = *context.transaction;
  // Asking a transaction that has yet to read would fix its snapshot.
  CatalogPtr catalog = connection.currentState() == Connection::State::Working
                           ? TRY(transaction.catalog())
                           : TRY(transaction.store.snapshot())->catalog;
  catalog = visibleTo(catalog, context.user.id);
  std::vector<KnownName> names;
  auto addAll = [&](const auto &relations) {
    for (const auto &relation : relations)
      for (KnownName &known = names.emplace_back(KnownName{relation->name});
           const Column &column : relation->columns)
        known.columns.push_back(column.name);
  };
  addAll(catalog->all<Table>());
  addAll(catalog->all<View>());
  for (const ProcedurePtr &procedure : catalog->all<Procedure>())
    if (procedure->kind == ProcedureKind::Plain || procedure->kind == ProcedureKind::Aggregate ||
        procedure->kind == ProcedureKind::Member)
      names.push_back({procedure->name, true});
  return names;
}

} // namespace tutti
