#include "runtime/remote/RemoteModification.h"

#include "runtime/exec/Context.h"
#include "runtime/remote/Attach.h"
#include "runtime/remote/DeferredChanges.h"
#include "runtime/remote/RemoteWriter.h"
#include "runtime/storage/Triggers.h"

#include <algorithm>
#include <map>
#include <set>

namespace tutti {

static TriggerEvent eventOf(ChangeKind kind) {
  return isInsert(kind)               ? TriggerEvent::Insert
         : kind == ChangeKind::Update ? TriggerEvent::Update
                                      : TriggerEvent::Delete;
}

Status RemoteModification::begin(Context &context) {
  if (!isInsert(plan.kind) && !plan.table->primaryKey())
    return makeError(sqlstate::notSupported,
                     "'{}' has no key, so it takes only a change that its source can run whole; "
                     "attach it with PRIMARY KEY",
                     plan.table->name.toString());
  TRY(context.transaction->beginQuery());
  start = context.transaction->mark();
  return {};
}

Result<std::vector<Row>> RemoteModification::takeRows(bool conforms) {
  std::vector<Row> rows;
  rows.reserve(size());
  for (Value *given : rowPointers()) {
    Row &row = rows.emplace_back();
    row.reserve(width());
    for (uint32_t column : plan.targets) {
      Value value = std::move(*given++);
      Result<Value> conformed =
          value.objectAs<SourceDefault>() ? value : conformForSource(*plan.table, column, value);
      row.push_back(conformed || conforms ? TRY(std::move(conformed)) : value);
    }
    if (!isInsert(plan.kind))
      row.insert(row.end(), given->elements().begin(), given->elements().end());
  }
  return rows;
}

Row RemoteModification::overlay(Row whole, const Row &row) const {
  whole.resize(plan.table->columns.size());
  for (size_t i = 0; i < plan.targets.size(); ++i)
    whole[plan.targets[i]] = row[i].objectAs<SourceDefault>() ? Value() : row[i];
  return whole;
}

Result<int64_t> insertInBatches(RemoteWriter &writer, const ChangePlan &plan,
                                std::vector<Row> rows) {
  std::vector<Row> replacing;
  if (plan.kind != ChangeKind::Insert) {
    std::vector<Row> keys;
    for (const Row &row : rows)
      if (Row key = writer.keyIn(plan.targets, row); !key.empty())
        keys.push_back(std::move(key));
    std::set<Row, RowOrder> taken;
    for (size_t i = 0; const Row &stored : TRY(writer.fetch(keys)))
      if (++i; !stored.empty())
        taken.insert(keys[i - 1]);
    for (Row &row : std::exchange(rows, {})) {
      Row key = writer.keyIn(plan.targets, row);
      if (key.empty() || taken.insert(key).second)
        rows.push_back(std::move(row));
      else if (plan.kind == ChangeKind::InsertReplacing)
        replacing.push_back(std::move(row));
    }
  }
  TRY(writer.insert(plan.targets, rows));
  TRY(writer.replace(plan.targets, replacing));
  return std::ssize(rows) + std::ssize(replacing);
}

/// A source checks its key after each row, so one that takes another's key goes after that one.
static void orderByVacancy(std::vector<Row> &rows, FunctionRef<Row(const Row &)> oldKey,
                           FunctionRef<Row(const Row &)> newKey) {
  std::map<Row, size_t, RowOrder> waiting;
  for (size_t i = 0; i < rows.size(); ++i)
    waiting.emplace(oldKey(rows[i]), i);
  std::vector<Row> ordered;
  while (!waiting.empty()) {
    auto chainStart = std::ssize(ordered);
    for (auto next = waiting.begin(); next != waiting.end();
         next = waiting.find(newKey(ordered.back()))) {
      ordered.push_back(std::move(rows[next->second]));
      waiting.erase(next);
    }
    std::reverse(ordered.begin() + chainStart, ordered.end());
  }
  rows = std::move(ordered);
}

Status RemoteModification::changeInBatches(RemoteWriter &writer, std::vector<Row> rows) {
  const Table &table = *plan.table;
  if (plan.kind == ChangeKind::Delete) {
    for (const Row &old : plan.keepsRows ? TRY(writer.fetch(rows)) : std::vector<Row>())
      if (!old.empty())
        note(old);
    rowsChanged = TRY(writer.remove(rows));
    return {};
  }
  const ColumnList &key = table.primaryKey()->columns;
  ColumnList columns = plan.targets;
  columns.insert(columns.end(), key.begin(), key.end());
  auto newKey = [&](const Row &row) { return writer.keyIn(columns, row); };
  if (std::ranges::find_first_of(plan.targets, key) != plan.targets.end())
    orderByVacancy(rows, [&](const Row &row) { return keyOf(row); }, newKey);
  int64_t found = TRY(writer.update(plan.targets, rows));
  if (plan.keepsRows) {
    std::ranges::transform(rows, rows.begin(), newKey);
    std::erase_if(rows, [](const Row &moved) { return moved.empty(); });
    for (const Row &stored : TRY(writer.fetch(rows)))
      if (!stored.empty())
        note(stored);
  }
  rowsChanged = found;
  return {};
}

Status RemoteModification::insertWithTriggers(RemoteWriter &writer, const Triggers &triggers,
                                              const Row &row) {
  constexpr TriggerEvent event = TriggerEvent::Insert;
  Row key = plan.kind == ChangeKind::Insert || triggers.replace(event)
                ? Row()
                : writer.keyIn(plan.targets, row);
  bool exists = !key.empty() && !TRY(writer.fetch({&key, 1}))[0].empty();
  if (exists && plan.kind == ChangeKind::InsertSoft)
    return {};
  Row after = overlay({}, row);
  TRY(triggers.around(event, {}, {}, after, [&](bool) -> Status {
    if (exists)
      TRY(writer.replace(plan.targets, {&row, 1}));
    after = exists ? TRY(writer.fetch({&key, 1}))[0] : TRY(writer.insertAndRead(plan.targets, row));
    return {};
  }));
  note(after);
  return {};
}

Status RemoteModification::changeWithTriggers(RemoteWriter &writer, const Triggers &triggers,
                                              const Row &row) {
  Row key = keyOf(row), before = TRY(writer.fetch({&key, 1}))[0];
  if (before.empty()) // A trigger has deleted it.
    return {};
  bool deletes = plan.kind == ChangeKind::Delete;
  Row after = deletes ? Row() : overlay(before, row);
  TRY(triggers.around(eventOf(plan.kind), plan.targets, before, after, [&](bool) -> Status {
    TRY(deletes ? writer.remove({&key, 1}) : writer.update(plan.targets, {&row, 1}));
    return {};
  }));
  note(deletes ? before : after);
  return {};
}

Status RemoteModification::write(Context &context) {
  Triggers triggers(context, plan.table->id);
  TriggerEvent event = eventOf(plan.kind);
  std::vector<Row> rows = TRY(takeRows(!triggers.replace(event, plan.targets)));
  RemoteSession &session = context.transaction->remotes();
  if (DeferredChanges *deferring = session.deferring) {
    if (isInsert(plan.kind) && !plan.keepsRows && TRY(deferring->addRows(plan, rows))) {
      rowsChanged = context.rowCount;
      return {};
    }
    TRY(deferring->sendBefore());
  }
  // A trigger may send anything.
  RemoteSession::Changing changing(session, triggers.isEmpty() ? plan.table : nullptr,
                                   plan.kind <= ChangeKind::InsertSoft);
  RemoteWriter writer(context, *plan.source, *plan.table);
  if (!triggers.watch(event) && !(plan.keepsRows && isInsert(plan.kind))) {
    // One statement undoes itself, which spares a savepoint.
    if (rows.size() == 1 && !plan.keepsRows)
      start.remoteEpoch = nullptr;
    if (!isInsert(plan.kind))
      return changeInBatches(writer, std::move(rows));
    rowsChanged = TRY(insertInBatches(writer, plan, std::move(rows)));
    return {};
  }
  for (const Row &row : rows)
    TRY(isInsert(plan.kind) ? insertWithTriggers(writer, triggers, row)
                            : changeWithTriggers(writer, triggers, row));
  return {};
}

Result<bool> RemoteModification::apply(Context &context) {
  Transaction &transaction = *context.transaction;
  int64_t tripsBefore = transaction.remotes().roundTrips();
  Status written = write(context);
  if (plan.roundTrips)
    *plan.roundTrips += transaction.remotes().roundTrips() - tripsBefore;
  if (written) {
    context.rowCount = rowsChanged;
    start = {};
    return true;
  }
  if (!start.remoteEpoch) // Nothing has changed at a source since this one began.
    start.remoteEpoch = transaction.remotes().epoch();
  transaction.undoTo(start);
  noteChangedSchema(transaction, *plan.source, {&plan.table, 1}, written.error());
  return std::move(transaction.unlessDoomed(std::move(written)).error());
}

} // namespace tutti
