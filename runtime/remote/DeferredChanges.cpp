#include "runtime/remote/DeferredChanges.h"

#include "runtime/exec/Context.h"
#include "runtime/exec/Cursor.h"
#include "runtime/remote/RemoteModification.h"
#include "runtime/remote/RemoteScan.h"
#include "runtime/remote/RemoteSession.h"
#include "runtime/remote/RemoteWriter.h"

#include <algorithm>

namespace tutti {

/// In place of a row count that only the source can tell. The loop settles before it asks.
constexpr int64_t countOfLastChange = INT64_MIN;

/// It has no state, so no handler takes it, and the loop goes back to its checkpoint.
static Error abandoned() { return {}; }

DeferredChanges::~DeferredChanges() {
  if (isActive())
    end();
}

bool DeferredChanges::isActive() const { return context.transaction->remotes().deferring == this; }

void DeferredChanges::end() {
  context.transaction->remotes().deferring = nullptr;
  groups.clear();
  checkpoint = {};
  rowCount = 0;
}

bool DeferredChanges::mustGoBack() {
  if (isActive() && (hasFailed || rowCount >= context.options.batchSize)) {
    // Without savepoints there can be no later checkpoint, so this one has to last.
    if (hasFailed || !sendAll() || context.transaction->remotes().canUndoFromHere())
      settle();
  }
  ++rounds;
  return std::exchange(isGoingBack, false);
}

bool DeferredChanges::wantsCheckpoint() {
  if (pause > 0)
    return --pause, false;
  RemoteSession &session = context.transaction->remotes();
  return !session.deferring && context.options.batchSize > 1 && session.canUndoFromHere();
}

void DeferredChanges::begin(std::span<const Value> given) {
  variables.clear();
  std::ranges::transform(given, std::back_inserter(variables), Cursor::fork);
  checkpoint = context.transaction->mark();
  rowCountBefore = context.rowCount;
  stampBefore = context.transaction->remotes().stamp();
  rounds = 1;
  statements = sendings = 0;
  hasFailed = false;
  context.transaction->remotes().deferring = this;
}

Value DeferredChanges::saved(size_t index) const { return variables[index]; }

bool DeferredChanges::settle() {
  Transaction &transaction = *context.transaction;
  if (!isActive())
    return true;
  if (checkpoint.generation != transaction.number()) { // A conflict has rolled everything back.
    context.rowCount = context.rowCount == countOfLastChange ? 0 : context.rowCount;
    end();
    return true;
  }
  // One statement undoes itself, which spares a savepoint.
  bool isAlone = !hasFailed && rowCount == 1 &&
                 (groups[0].query || groups[0].plan->kind == ChangeKind::Insert) &&
                 transaction.remotes().stamp() == stampBefore + 1;
  if (isAlone)
    checkpoint.remoteEpoch = nullptr;
  bool isSent = !hasFailed && sendAll();
  Transaction::Mark mark = checkpoint;
  end();
  if (!isSent) {
    mark.remoteEpoch = isAlone ? transaction.remotes().epoch() : mark.remoteEpoch;
    transaction.undoTo(mark);
    context.rowCount = rowCountBefore;
    pause = rounds;
    isGoingBack = true;
    return false;
  }
  variables.clear();
  context.rowCount = context.rowCount == countOfLastChange ? lastCount : context.rowCount;
  // A checkpoint may cost two statements, so a loop that settles too often is left alone a while.
  constexpr size_t leastSaved = 3, longestPause = 1024;
  if (statements > 0)
    pause = lastPause =
        statements >= sendings + leastSaved ? 0 : std::min(2 * lastPause + 1, longestPause);
  return true;
}

bool DeferredChanges::Group::takes(const Group &more) const {
  if (plan)
    return more.plan && plan->table == more.plan->table && plan->kind == more.plan->kind &&
           plan->targets == more.plan->targets;
  // A column of an array has one kind.
  return query == more.query &&
         std::ranges::equal(rows[0], more.rows[0], [](const Value &a, const Value &b) {
           return b.isNull() || a.kind() == b.kind();
         });
}

bool DeferredChanges::commute(const Group &a, const Group &b) const {
  RemoteSession &session = context.transaction->remotes();
  auto disturbs = [&](const Group &one, const Group &other) {
    return std::ranges::any_of(other.tables(), [&](const TablePtr &table) {
      return session.mayAffect(one.target(), table, false);
    });
  };
  return !disturbs(a, b) && !disturbs(b, a);
}

Result<bool> DeferredChanges::add(Group change) {
  RemoteSession &session = context.transaction->remotes();
  if (checkpoint.generation != context.transaction->number())
    return false;
  if (hasFailed)
    return abandoned();
  if (session.tiesOf(change.target()) == Ties::Unbounded)
    return false;
  auto own = std::ranges::find_if(groups, [&](const Group &each) { return each.takes(change); });
  // It will be sent before the groups that follow its own, and after those that precede it.
  bool isInOrder = own == groups.end() ||
                   std::all_of(own + 1, groups.end(),
                               [&](const Group &later) { return commute(later, change); });
  constexpr size_t mostGroups = 64, mostBatches = 8; // An inner loop can go on for long.
  if (!isInOrder || groups.size() == mostGroups ||
      rowCount >= mostBatches * context.options.batchSize) {
    TRY(sendAll());
    own = groups.end();
  }
  session.noteDeferred(change.target(), change.onlyInserts());
  context.rowCount = change.isCountKnown() ? std::ssize(change.rows) : countOfLastChange;
  rowCount += change.rows.size();
  ++statements;
  lastGroup = own - groups.begin();
  if (own == groups.end())
    groups.push_back(std::move(change));
  else
    std::ranges::move(change.rows, std::back_inserter(own->rows));
  return true;
}

Result<bool> DeferredChanges::addRows(const ChangePlan &plan, std::vector<Row> &rows) {
  auto isDefault = [](const Value &value) { return value.objectAs<SourceDefault>() != nullptr; };
  auto hasDefault = [&](const Row &row) { return std::ranges::any_of(row, isDefault); };
  if (rows.empty() || (plan.kind != ChangeKind::Insert && rows.size() > 1) ||
      std::ranges::any_of(rows, hasDefault))
    return false;
  // Where the source can tell one statement from several, each row goes as a statement.
  RemoteSession &session = context.transaction->remotes();
  if (rows.size() > 1 && session.tiesOf(plan.table) != Ties::None)
    return false;
  if (plan.kind != ChangeKind::Insert && session.tiesOf(plan.table) != Ties::None)
    return false;
  return add({.plan = &plan, .rows = rows});
}

Result<bool> DeferredChanges::addStatement(const RemoteQuery &query, const Row &parameters) {
  // Bound to a marker, any other value might not have the type that its literal has.
  for (size_t i = 0; i < parameters.size(); ++i)
    if (!parameters[i].is({Kind::Null, Kind::Integer, Kind::String}) &&
        query.parameters[i].role != RemoteParameter::Stored)
      return false;
  if (parameters.empty() || !RemoteWriter::updatesByArrayAt(context, *query.source))
    return false;
  return add({.query = &query, .rows = {parameters}});
}

Status DeferredChanges::send(const Group &group, std::span<const Row> rows) {
  if (rows.empty())
    return {};
  ++sendings;
  RemoteSession &session = context.transaction->remotes();
  RemoteSession::Changing changing(session, group.target(), group.onlyInserts());
  int64_t before = session.roundTrips();
  if (group.query) {
    lastCount = TRY(sendRemoteChange(context, *group.query, rows));
    return {};
  }
  RemoteWriter writer(context, *group.plan->source, *group.plan->table);
  if (session.tiesOf(group.target()) != Ties::None)
    writer.keepRowsApart();
  lastCount = TRY(insertInBatches(writer, *group.plan, {rows.begin(), rows.end()}));
  if (group.plan->roundTrips)
    *group.plan->roundTrips += session.roundTrips() - before;
  return {};
}

Status DeferredChanges::sendAll() {
  std::vector<Group> due = std::exchange(groups, {});
  rowCount = 0;
  context.transaction->remotes().noteSending();
  int64_t count = lastCount;
  for (size_t i = 0; i < due.size() && !hasFailed; ++i) {
    // Drivers differ on the count of an array, so the last change goes alone.
    std::span<const Row> rows = due[i].rows;
    bool isCounted = i == lastGroup && context.rowCount == countOfLastChange;
    hasFailed =
        !send(due[i], rows.first(rows.size() - isCounted)) || !send(due[i], rows.last(isCounted));
    count = isCounted ? lastCount : count;
  }
  lastCount = count;
  return hasFailed ? abandoned() : Status();
}

Status DeferredChanges::sendBefore(std::span<const TablePtr> tables) {
  RemoteSession &session = context.transaction->remotes();
  auto isNoticed = [&](const Group &group) {
    return tables.empty() || std::ranges::any_of(tables, [&](const TablePtr &table) {
             return session.mayAffect(group.target(), table, group.onlyInserts());
           });
  };
  if (checkpoint.generation != context.transaction->number())
    return {};
  if (hasFailed)
    return abandoned();
  return std::ranges::any_of(groups, isNoticed) ? sendAll() : Status();
}

} // namespace tutti
