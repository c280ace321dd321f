#include "runtime/storage/Modification.h"

#include "runtime/exec/Context.h"
#include "runtime/storage/BulkLoader.h"
#include "runtime/storage/RowBuilder.h"
#include "runtime/storage/TableWriter.h"
#include "runtime/storage/WriteSet.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

PendingChange::PendingChange(const ChangePlan &plan) : RowBuffer(plan.inputWidth()), plan(plan) {
  if (plan.keepsRows)
    changed = Value::make<RowBuffer>(plan.table->columns.size());
}

Status Modification::begin(Context &context) {
  Transaction &transaction = *context.transaction;
  table = TRY(transaction.resolve(plan.table));
  TRY(transaction.unlessDoomed(transaction.lockTable(*table, LockMode::Shared)));
  TRY(transaction.beginQuery());
  start = transaction.mark();
  if (!isInsert(plan.kind))
    seen = TRY(transaction.peek(*table)).withoutOwnChanges();
  return {};
}

void PendingChange::note(const Row &row) {
  ++rowsChanged;
  if (plan.keepsRows)
    std::copy_n(row.begin(), plan.table->columns.size(),
                static_cast<RowBuffer &>(changed.asObject()).append());
}

Status Modification::load(Context &context) {
  BulkLoader loader = TRY(BulkLoader::begin(*context.transaction, table));
  for (const Value *given : rowPointers()) {
    if (context.cancelRequested)
      return cancellation();
    Row row = TRY(buildRow(context, *table, plan.targets, given));
    TRY(loader.add(row));
    note(row);
  }
  return loader.finish();
}

Status Modification::insert(TableWriter &writer, const Value *given) {
  using enum TableWriter::OnDuplicate;
  Row row = TRY(writer.add(plan.targets, given,
                           plan.kind == ChangeKind::Insert       ? Fail
                           : plan.kind == ChangeKind::InsertSoft ? Skip
                                                                 : Replace));
  if (!row.empty())
    note(row);
  return {};
}

Result<bool> Modification::change(Context &context, TableWriter &writer, const Value *given) {
  Transaction &transaction = *context.transaction;
  auto id = static_cast<RowId>(given[plan.targets.size()].asInteger());
  Row before = TRY(writer.lockRow(id));
  if (seen && !TRY(transaction.newestView(*table)).agreesWith(*seen, id) &&
      !std::ranges::equal(before, TRY(seen->fetchRow(id, *table)), notDistinct)) {
    if (transaction.isolation == Isolation::ReadCommitted)
      return false;
    return makeError(sqlstate::serializationFailure,
                     "another transaction changed a row of '{}' since this one began; run it again",
                     table->name.toString());
  }
  if (before.empty()) // A trigger, or a function that the query called, has deleted it.
    return true;
  if (plan.kind == ChangeKind::Delete) {
    TRY(writer.remove(id, before));
    note(before);
    return true;
  }
  note(TRY(writer.change(id, before, plan.targets, given)));
  return true;
}

Result<bool> Modification::write(Context &context) {
  if (plan.kind == ChangeKind::Insert && size() >= segmentCapacity &&
      !Triggers(context, table->id).watch(TriggerEvent::Insert)) {
    TRY(load(context));
    return true;
  }
  // A function that the query called may have committed, which ends the lock.
  TRY(context.transaction->lockTable(*table, LockMode::Shared));
  TableWriter writer(context, table);
  for (const Value *given : rowPointers()) {
    if (context.cancelRequested)
      return cancellation();
    if (isInsert(plan.kind))
      TRY(insert(writer, given));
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
