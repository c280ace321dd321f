#include "runtime/storage/Modification.h"

#include "runtime/exec/Context.h"
#include "runtime/storage/BulkLoader.h"
#include "runtime/storage/RowBuilder.h"
#include "runtime/storage/TableWriter.h"
#include "runtime/storage/WriteSet.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

Status Modification::begin(Context &context) {
  Transaction &transaction = *context.transaction;
  TRY(transaction.unlessDoomed(transaction.lockTable(*plan.table, LockMode::Shared)));
  TRY(transaction.beginQuery());
  start = transaction.mark();
  if (!isInsert(plan.kind))
    seen = TRY(transaction.peek(*plan.table)).withoutOwnChanges();
  if (plan.keepsRows)
    changed = Value::make<RowBuffer>(plan.table->columns.size());
  return {};
}

void Modification::note(const Row &row) {
  ++rowsChanged;
  if (plan.keepsRows)
    std::ranges::copy(row, static_cast<RowBuffer &>(changed.asObject()).append());
}

Status Modification::load(Context &context) {
  BulkLoader loader = TRY(BulkLoader::begin(*context.transaction, plan.table));
  for (const Value *given : rowPointers()) {
    if (context.cancelRequested)
      return cancellation();
    Row row = TRY(buildRow(context, *plan.table, plan.targets, given));
    TRY(loader.add(row));
    note(row);
  }
  return loader.finish();
}

Status Modification::insert(Context &context, TableWriter &writer, const Value *given) {
  Row row = TRY(buildRow(context, *plan.table, plan.targets, given));
  const Index *key = plan.kind == ChangeKind::Insert ? nullptr : plan.table->primaryKey();
  std::optional<RowId> existing = key ? TRY(writer.findDuplicate(*key, row)) : std::nullopt;
  if (existing && plan.kind == ChangeKind::InsertSoft)
    return {};
  TRY(existing ? writer.update(*existing, TRY(writer.lockRow(*existing)), row)
               : writer.insert(row));
  note(row);
  return {};
}

Result<bool> Modification::change(Context &context, TableWriter &writer, const Value *given) {
  const Table &table = *plan.table;
  Transaction &transaction = *context.transaction;
  auto id = static_cast<RowId>(given[plan.targets.size()].asInteger());
  Row before = TRY(writer.lockRow(id));
  if (seen && !TRY(transaction.newestView(table)).agreesWith(*seen, id) &&
      !std::ranges::equal(before, TRY(seen->fetchRow(id, table)), notDistinct)) {
    if (transaction.isolation == Isolation::ReadCommitted)
      return false;
    return makeError(sqlstate::serializationFailure,
                     "another transaction changed a row of '{}' since this one began; run it again",
                     table.name.toString());
  }
  if (before.empty()) // A function that the query called has deleted it.
    return true;
  if (plan.kind == ChangeKind::Delete) {
    TRY(writer.erase(id, before));
    note(before);
    return true;
  }
  Row after = TRY(changeRow(context, table, before, plan.targets, given));
  TRY(writer.update(id, before, after));
  note(after);
  return true;
}

Result<bool> Modification::write(Context &context) {
  if (plan.kind == ChangeKind::Insert && size() >= segmentCapacity) {
    TRY(load(context));
    return true;
  }
  // A function that the query called may have committed, which ends the lock.
  TRY(context.transaction->lockTable(*plan.table, LockMode::Shared));
  TableWriter writer(context, plan.table);
  for (const Value *given : rowPointers()) {
    if (context.cancelRequested)
      return cancellation();
    if (isInsert(plan.kind))
      TRY(insert(context, writer, given));
    else if (!TRY(change(context, writer, given)))
      return false;
  }
  TRY(writer.finish());
  return true;
}

Result<bool> Modification::apply(Context &context) {
  Result<bool> written = write(context);
  if (written && *written) {
    context.rowCount = rowsChanged;
    return true;
  }
  context.transaction->undoTo(start);
  if (!written)
    TRY(context.transaction->unlessDoomed(std::move(written.error())));
  return false;
}

} // namespace tutti
