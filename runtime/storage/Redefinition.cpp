#include "runtime/storage/Redefinition.h"

#include "runtime/exec/Context.h"
#include "runtime/storage/BulkLoader.h"
#include "runtime/storage/RowBuilder.h"
#include "runtime/storage/TableScan.h"
#include "runtime/storage/TableWriter.h"
#include "runtime/storage/Transaction.h"
#include <algorithm>

namespace tutti {

static bool changesValues(const Table &before, const Table &after) {
  return !std::ranges::equal(before.columns, after.columns, [](const Column &a, const Column &b) {
    return a.type == b.type ||
           (a.type.kind() == b.type.kind() && b.type.values().isWithin(types::bytes));
  });
}

/// Files the table and its indexes under new ids, which leaves the old rows to be erased.
static TablePtr relocate(Catalog &catalog, Table table) {
  table.storage = catalog.newId();
  std::map<ObjectId, ObjectId> newIds;
  for (Index &index : table.indexes)
    index.id = newIds[index.id] = catalog.newId();
  catalog.put(std::make_shared<const Table>(table));
  for (const Catalog::Referrer &referrer : catalog.referrersOf(table.id)) {
    Table child = *referrer.child;
    for (ForeignKey &key : child.foreignKeys)
      if (key.parent == table.id)
        key.parentIndex = newIds[key.parentIndex];
    catalog.put(std::make_shared<const Table>(std::move(child)));
  }
  return catalog.get<Table>(table.id);
}

static Status visitRows(Context &context, const Table &table,
                        FunctionRef<Status(std::span<const Value>)> visit) {
  return forEachRow(TRY(context.transaction->newestView(table)), table,
                    [&](RowId, std::span<const Value> row) {
                      return context.cancelRequested ? cancellation() : visit(row);
                    });
}

static Status rewrite(Context &context, Catalog &catalog, const Redefinition &change) {
  TablePtr table = relocate(catalog, *catalog.get<Table>(change.before->id));
  ColumnList targets = table->allColumns();
  targets.resize(change.keptColumns.size());
  BulkLoader loader = TRY(BulkLoader::begin(*context.transaction, table));
  TRY(visitRows(context, *change.before, [&](std::span<const Value> row) -> Status {
    return loader.add(
        TRY(buildRow(context, *table, targets, keyOf(change.keptColumns, row.data()).data())));
  }));
  TRY(loader.finish());

  // A key that was converted may no longer be the one that other rows refer to.
  for (const Catalog::Referrer &referrer : catalog.referrersOf(table->id)) {
    auto keepsType = [&](uint32_t column) {
      return table->columns[column].type == change.before->columns[change.keptColumns[column]].type;
    };
    if (referrer.child != table &&
        !std::ranges::all_of(table->findIndex(referrer.key->parentIndex)->columns, keepsType))
      TRY(visitRows(context, *referrer.child, [&](std::span<const Value> row) {
        return checkReference(*context.transaction, *referrer.child, *referrer.key, row.data());
      }));
  }
  return {};
}

/// Tests the rows against what the new definition asks and the old one did not.
static Status validate(Context &context, const Table &before, const Table &after) {
  ColumnList stricter;
  for (uint32_t i = 0; i < after.columns.size(); ++i) {
    const Column &was = before.columns[i], &is = after.columns[i];
    if (is.notNull > was.notNull || is.type != was.type || (is.identity && !was.identity))
      stricter.push_back(i);
  }
  bool hasNewCheck = after.checks.size() > before.checks.size();
  std::span newKeys = std::span(after.foreignKeys)
                          .subspan(std::min(before.foreignKeys.size(), after.foreignKeys.size()));
  if (stricter.empty() && !hasNewCheck && newKeys.empty())
    return {};
  return visitRows(context, after, [&](std::span<const Value> row) -> Status {
    for (uint32_t column : stricter)
      TRY(noteGivenValue(context, after.columns[column],
                         TRY(conformValue(after, column, row[column]))));
    for (const ForeignKey &key : newKeys)
      TRY(checkReference(*context.transaction, after, key, row.data()));
    return hasNewCheck ? checkRow(context, after, row) : Status();
  });
}

Status redefineTable(Context &context, Catalog &catalog, const Redefinition &change) {
  Transaction &transaction = *context.transaction;
  const Table &before = *change.before;
  if (before.remote)
    return {};
  // A writer of the table, or of one that refers to it, relies on the old definition.
  TRY(transaction.lockTable(before, LockMode::Exclusive));
  for (const Catalog::Referrer &referrer :
       TRY(transaction.committedCatalog())->referrersOf(before.id))
    TRY(transaction.lockTable(*referrer.child, LockMode::Exclusive));
  TablePtr after = catalog.get<Table>(before.id);
  if (!after)
    return {};

  TRY(transaction.beginQuery());
  if (!TRY(transaction.newestView(before)).hasSameCommits(TRY(transaction.peek(before))))
    return makeError(sqlstate::serializationFailure,
                     "another transaction changed '{}' since this one began; run it again",
                     before.name.toString());
  if (changesValues(before, *after))
    return rewrite(context, catalog, change);
  for (const Index &index : after->indexes)
    if (!before.findIndex(index.id))
      TRY(buildIndex(transaction, *after, index));
  return validate(context, before, *after);
}

} // namespace tutti
