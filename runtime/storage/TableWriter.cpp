#include "runtime/storage/TableWriter.h"

#include "runtime/exec/Context.h"
#include "runtime/storage/RowBuilder.h"
#include "runtime/storage/Store.h"
#include "runtime/storage/Transaction.h"
#include "runtime/storage/WriteSet.h"
#include "runtime/support/Stack.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

static bool hasNull(const ColumnList &columns, const Value *row) {
  return std::ranges::any_of(columns, [&](uint32_t column) { return row[column].isNull(); });
}

static bool sameKey(const ColumnList &columns, const Row &a, const Row &b) {
  return !a.empty() && !b.empty() && std::ranges::all_of(columns, [&](uint32_t column) {
    return notDistinct(a[column], b[column]);
  });
}

/// A row's values as a key of another table. Nothing if that table cannot hold them.
static std::optional<Row> keyFor(const Table &other, const ColumnList &otherColumns, Row key) {
  for (size_t i = 0; i < key.size(); ++i) {
    Result<Value> converted = cast(key[i], other.columns[otherColumns[i]].type);
    if (!converted || !notDistinct(*converted, key[i]))
      return std::nullopt;
    key[i] = converted.take();
  }
  return key;
}

Error duplicateKey(const Table &table, const Index &index, const Value *row) {
  return makeError(sqlstate::constraintViolation, "duplicate key: '{}' already has a row with {}",
                   table.name.toString(),
                   describeKey(table, index.columns, keyOf(index.columns, row)));
}

Status checkReference(Transaction &transaction, const Table &child, const ForeignKey &key,
                      const Value *row) {
  if (hasNull(key.columns, row))
    return {};
  TablePtr parent = TRY(transaction.catalog())->get<Table>(key.parent);
  const Index &index = *parent->findIndex(key.parentIndex);
  Row ours = keyOf(key.columns, row);
  if (std::optional<Row> theirs = keyFor(*parent, index.columns, ours)) {
    TRY(transaction.lockTable(*parent, LockMode::Shared));
    TRY(transaction.lockKey(*parent, records::indexKey(*parent, index, *theirs), LockMode::Shared));
    if (!TRY(TRY(transaction.newestView(*parent)).findKey(*parent, index, *theirs)).empty())
      return {};
  }
  return makeError(
      sqlstate::constraintViolation, "foreign key '{}' of '{}': '{}' has no row with {}", key.name,
      child.name.toString(), parent->name.toString(), describeKey(*parent, index.columns, ours));
}

TableWriter::TableWriter(Context &context, TablePtr table)
    : context(context), transaction(*context.transaction), table(std::move(table)),
      triggers(context, this->table->id) {}

Result<Row> TableWriter::lockRow(RowId id) {
  TRY(transaction.lockRow(*table, id));
  return TRY(transaction.newestView(*table)).fetchRow(id, *table);
}

Result<std::optional<RowId>> TableWriter::findDuplicate(const Index &index, const Row &row) {
  if (hasNull(index.columns, row.data()))
    return std::nullopt;
  Row key = keyOf(index.columns, row.data());
  std::string prefix = records::indexKey(*table, index, key);
  TRY(transaction.lockKey(*table, prefix, LockMode::Exclusive));
  TableView view = TRY(transaction.newestView(*table));
  if (!records::isCut(prefix)) {
    std::optional<RowId> holder;
    TRY(view.forEachEntry(prefix, prefix,
                          [&](std::string_view entry) { holder = records::rowIdOf(entry); }));
    return holder;
  }
  std::vector<RowId> found = TRY(view.findKey(*table, index, key));
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

Status TableWriter::moveEntries(RowId id, const Row &before, const Row &after) {
  for (const Index &index : table->indexes) {
    if (sameKey(index.columns, before, after))
      continue;
    for (const Row *row : {&before, &after}) {
      if (row->empty())
        continue;
      std::string entry = records::indexEntry(*table, index, row->data(), id);
      // insert() has taken its locks already.
      if (index.isUnique() && !before.empty() && !hasNull(index.columns, row->data()))
        TRY(transaction.lockKey(*table, std::string_view(entry).substr(0, entry.size() - rowIdSize),
                                LockMode::Exclusive));
      transaction.writes().setKey(table->storage, std::move(entry), row == &after);
    }
  }
  return {};
}

Status TableWriter::insert(const Row &row) {
  for (const Index &index : table->indexes)
    if (index.isUnique() && TRY(findDuplicate(index, row)))
      return duplicateKey(*table, index, row.data());
  RowId id = TRY(transaction.store.reserveRowIds(table->storage, 1));
  transaction.writes().setRow(table->storage, id, records::encodeRow(row), 1);
  if (!table->foreignKeys.empty())
    changes.push_back({id, {}, row});
  return moveEntries(id, {}, row);
}

Status TableWriter::update(RowId id, const Row &before, const Row &after) {
  transaction.writes().setRow(table->storage, id, records::encodeRow(after), 0);
  // Both ends of a foreign key have an index.
  auto isUntouched = [&](const Index &index) { return sameKey(index.columns, before, after); };
  if (!std::ranges::all_of(table->indexes, isUntouched))
    changes.push_back({id, before, after});
  return moveEntries(id, before, after);
}

Status TableWriter::erase(RowId id, const Row &before) {
  transaction.writes().setRow(table->storage, id, {}, -1);
  if (!TRY(transaction.catalog())->referrersOf(table->id).empty())
    changes.push_back({id, before, {}});
  return moveEntries(id, before, {});
}

Result<Row> TableWriter::add(const ColumnList &targets, const Value *given,
                             OnDuplicate onDuplicate) {
  constexpr TriggerEvent event = TriggerEvent::Insert;
  Row row = TRY(triggers.replace(event) ? proposeRow(context, *table, {}, targets, given)
                                        : buildRow(context, *table, targets, given));
  const Index *key =
      onDuplicate == OnDuplicate::Fail || triggers.replace(event) ? nullptr : table->primaryKey();
  std::optional<RowId> existing = key ? TRY(findDuplicate(*key, row)) : std::nullopt;
  if (existing && onDuplicate == OnDuplicate::Skip)
    return Row();
  TRY(triggers.around(event, {}, {}, row, [&](bool hasFired) -> Status {
    if (hasFired && key)
      existing = TRY(findDuplicate(*key, row));
    if (!existing)
      return insert(row);
    return onDuplicate == OnDuplicate::Skip ? Status()
                                            : update(*existing, TRY(lockRow(*existing)), row);
  }));
  return row;
}

Result<Row> TableWriter::change(RowId id, const Row &before, const ColumnList &targets,
                                const Value *given) {
  constexpr TriggerEvent event = TriggerEvent::Update;
  Row after = TRY((triggers.replace(event, targets) ? proposeRow : changeRow)(
      context, *table, before, targets, given));
  TRY(triggers.around(event, targets, before, after, [&](bool hasFired) -> Status {
    if (!hasFired)
      return update(id, before, after);
    Row now = TRY(lockRow(id));
    if (now.empty())
      return {};
    after = TRY(changeRow(context, *table, now, targets, given));
    return update(id, now, after);
  }));
  return after;
}

Status TableWriter::remove(RowId id, const Row &before) {
  return triggers.around(TriggerEvent::Delete, {}, before, {}, [&](bool hasFired) -> Status {
    if (!hasFired)
      return erase(id, before);
    Row now = TRY(lockRow(id));
    return now.empty() ? Status() : erase(id, now);
  });
}

Status TableWriter::checkUnique(const Change &change) {
  if (change.before.empty() || change.after.empty())
    return {};
  for (const Index &index : table->indexes) {
    if (!index.isUnique() || sameKey(index.columns, change.before, change.after) ||
        hasNull(index.columns, change.after.data()))
      continue;
    Row key = keyOf(index.columns, change.after.data());
    if (TRY(TRY(transaction.newestView(*table)).findKey(*table, index, key)).size() > 1)
      return duplicateKey(*table, index, change.after.data());
  }
  return {};
}

Status TableWriter::checkParents(const Change &change) {
  // A trigger may have changed or deleted the row since.
  Row now = triggers.isEmpty() || change.after.empty() ? change.after : TRY(lockRow(change.id));
  for (const ForeignKey &key : table->foreignKeys)
    if (!now.empty() && !sameKey(key.columns, change.before, change.after))
      TRY(checkReference(transaction, *table, key, now.data()));
  return {};
}

Status TableWriter::updateChildren(const TablePtr &child, const ForeignKey &key) {
  using enum ReferenceAction;
  const Index &ours = *table->findIndex(key.parentIndex);
  const Index &theirs = *std::ranges::find_if(
      child->indexes, [&](const Index &index) { return index.startsWith(key.columns); });

  // All are found before any is changed, since one parent's new key may be another's old one.
  std::vector<std::pair<RowId, const Change *>> affected;
  for (const Change &change : changes) {
    if (change.before.empty() || sameKey(ours.columns, change.before, change.after) ||
        hasNull(ours.columns, change.before.data()))
      continue;
    Row oldKey = keyOf(ours.columns, change.before.data());
    std::optional<Row> childKey = keyFor(*child, key.columns, oldKey);
    ReferenceAction action = change.after.empty() ? key.onDelete : key.onUpdate;
    bool isStillThere =
        action == NoAction &&
        !TRY(TRY(transaction.newestView(*table)).findKey(*table, ours, oldKey)).empty();
    if (!childKey || isStillThere)
      continue;
    TRY(transaction.lockTable(*child, LockMode::Shared));
    for (RowId id : TRY(TRY(transaction.newestView(*child)).findKey(*child, theirs, *childKey))) {
      if (action == NoAction || action == Restrict)
        return makeError(sqlstate::constraintViolation,
                         "foreign key '{}': '{}' still refers to the row of '{}' with {}", key.name,
                         child->name.toString(), table->name.toString(),
                         describeKey(*table, ours.columns, oldKey));
      affected.emplace_back(id, &change);
    }
  }
  if (affected.empty())
    return {};

  TableWriter writer(context, child);
  for (auto [id, change] : affected) {
    Row before = TRY(writer.lockRow(id));
    // While we waited for the lock, another transaction may have moved the row elsewhere.
    if (before.empty() ||
        !std::ranges::equal(keyOf(key.columns, before.data()),
                            keyOf(ours.columns, change->before.data()), notDistinct))
      continue;
    ReferenceAction action = change->after.empty() ? key.onDelete : key.onUpdate;
    if (action == Cascade && change->after.empty()) {
      TRY(writer.remove(id, before));
      continue;
    }
    Row newKey =
        action == Cascade ? keyOf(ours.columns, change->after.data()) : Row(key.columns.size());
    for (size_t i = 0; action == SetDefault && i < newKey.size(); ++i)
      newKey[i] = TRY(implicitValue(context, *child, key.columns[i]));
    Row after = TRY(writer.change(id, before, key.columns, newKey.data()));
    if (action == SetDefault) // The default may be the very key that is going.
      TRY(checkReference(transaction, *child, key, after.data()));
  }
  if (writer.triggers.replace(TriggerEvent::Delete) ||
      writer.triggers.replace(TriggerEvent::Update, key.columns))
    for (auto [id, change] : affected) // The trigger may have left the row as it was.
      if (Row now = TRY(writer.lockRow(id)); !now.empty())
        TRY(checkReference(transaction, *child, key, now.data()));
  return writer.finish();
}

Status TableWriter::finish() {
  if (changes.empty())
    return {};
  if (stackIsLow())
    return makeError(sqlstate::tooDeep, "foreign keys cascade too deeply");
  for (const Change &change : changes)
    TRY(checkUnique(change));
  for (const Catalog::Referrer &referrer : TRY(transaction.catalog())->referrersOf(table->id))
    TRY(updateChildren(referrer.child, *referrer.key));
  for (const Change &change : std::exchange(changes, {}))
    TRY(checkParents(change));
  return {};
}

} // namespace tutti
