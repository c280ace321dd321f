#include "runtime/remote/RemoteSession.h"

#include "runtime/remote/DeferredChanges.h"
#include "runtime/remote/Describe.h"
#include "runtime/storage/Store.h"
#include "runtime/support/Text.h"

#include <sql.h>

#include <algorithm>

namespace tutti {

static Status send(const odbc::ConnectionPtr &link, std::string sql) {
  TRY(odbc::Statement::run(link, SqlText(link->profile, std::move(sql))));
  return {};
}

RemoteSession::RemoteSession(Transaction &transaction, const std::atomic<uint64_t> *cancelRequested)
    : transaction(transaction), pool(*transaction.store.remotes), cancelRequested(cancelRequested) {
}

RemoteSession::Link &RemoteSession::linkTo(const DataSource &source) {
  auto found = std::ranges::find(links, source.name, &Link::source);
  return found == links.end() ? links.emplace_back(Link{source.name, nullptr}) : *found;
}

Status RemoteSession::connect(Link &link, const DataSource &source) {
  RemotePool::Lease lease = TRY(pool.acquire(source));
  link.connection = std::move(lease.link);
  link.idleFor = lease.idleFor;
  link.connection->cancelRequested = cancelRequested;
  tripsOfDropped -= link.connection->roundTrips;
  return {};
}

void RemoteSession::drop(Link &link) {
  if (link.connection && link.connection->isLost)
    pool.disconnect(link.source); // The others have most likely gone the same way.
  if (link.connection)
    tripsOfDropped += link.connection->roundTrips;
  link.connection = nullptr;
  link.branchSince.reset();
}

void RemoteSession::closeEpochIfHeld() {
  std::erase_if(closed, [](const auto &epoch) { return epoch.expired(); });
  if (current.use_count() == 1)
    return;
  closed.emplace_back(current);
  current = std::make_shared<uint64_t>(*current + 1);
}

bool RemoteSession::isHeld(uint64_t from, uint64_t before) const {
  return std::ranges::any_of(closed, [&](const auto &weak) {
    Epoch epoch = weak.lock();
    return epoch && *epoch >= from && *epoch < before;
  });
}

Status RemoteSession::openBranch(Link &link, const DataSource &source) {
  // A change is never sent twice, so a connection that may be dead is tried first.
  constexpr std::chrono::milliseconds trustedFor(500);
  std::string ping(link.connection->profile.ping);
  if (link.idleFor > trustedFor && !ping.empty() &&
      !(link.connection->ensureAutocommit() && send(link.connection, ping))) {
    link.connection->isLost = true;
    drop(link);
    TRY(connect(link, source));
  }
  constexpr unsigned levels[] = {SQL_TXN_READ_COMMITTED, SQL_TXN_REPEATABLE_READ,
                                 SQL_TXN_SERIALIZABLE};
  TRY(link.connection->beginTransaction(levels[static_cast<size_t>(transaction.isolation)]));
  closeEpochIfHeld();
  link.branchSince = *current;
  link.hasWorked = false;
  return {};
}

Status RemoteSession::prepareForChange(Link &link) {
  closeEpochIfHeld();
  std::vector<Savepoint> &points = link.savepoints;
  if (!isHeld(points.empty() ? 0 : points.back().epoch, *current))
    return {};
  bool hasSavepoints = link.connection->profile.hasSavepoints;
  std::optional<uint64_t> unneeded;
  while (!points.empty() &&
         !isHeld(points.size() > 1 ? points.end()[-2].epoch : 0, points.back().epoch)) {
    unneeded = points.back().isStart ? unneeded : points.back().epoch;
    points.pop_back();
  }
  // Rolling back to the start would also give up the locks that were taken before the mark.
  bool isStart =
      link.changes == 0 && (!hasSavepoints || !isHeld(link.branchSince.value_or(0), *current));
  if (hasSavepoints && unneeded)
    TRY(send(link.connection, fmt::format("RELEASE SAVEPOINT tutti_{}", *unneeded)));
  if (hasSavepoints && !isStart)
    TRY(send(link.connection, fmt::format("SAVEPOINT tutti_{}", *current)));
  points.push_back({*current, link.changes, isStart});
  return {};
}

Status RemoteSession::use(const DataSource &source, Access access,
                          FunctionRef<Status(const odbc::ConnectionPtr &)> work) {
  Link &link = linkTo(source);
  if (link.loss)
    return *link.loss;
  // The source may have been given another login.
  if (link.connection && !link.branchSince && link.connection->login != TRY(pool.loginOf(source)))
    drop(link);
  if (!link.connection)
    TRY(connect(link, source));
  bool changes = access >= Access::Change;
  if (changes && changing.first) {
    stampsOfTables[changing] = ++changeStamp;
  } else if (changes) {
    stampOfUntraced = ++changeStamp;
    ties.clear(); // It may be a definition.
  }
  auto attempt = [&]() -> Status {
    if (!link.branchSince)
      TRY(access == Access::Read && transaction.isolation == Isolation::ReadCommitted
              ? link.connection->ensureAutocommit()
              : openBranch(link, source));
    if (changes)
      TRY(prepareForChange(link));
    return work(link.connection);
  };
  Status outcome = attempt();
  bool wasIdle = std::exchange(link.idleFor, {}).has_value();
  if (outcome) {
    link.changes += changes;
    link.hasWorked = true;
    return {};
  }
  const Error &error = outcome.error();
  noteFailure(link.connection, error);
  // psqlODBC has then ended the transaction, and a savepoint that began the next would be lost.
  if (source.dialect == Dialect::Postgres && link.branchSince && !link.hasWorked)
    rollBack(link);
  // A cancellation may have come too late to stop it.
  bool mayHaveRun = access == Access::ChangeInParts || error.is(sqlstate::cancelled) ||
                    error.is(sqlstate::timedOut);
  link.changes += changes && mayHaveRun && link.branchSince;
  if (wasIdle && access == Access::Read && error.is(sqlstate::connectionLost))
    return use(source, access, work);
  return outcome;
}

Result<odbc::StatementPtr> RemoteSession::run(const DataSource &source, Access access,
                                              const SqlText &sql) {
  odbc::StatementPtr statement;
  TRY(use(source, access, [&](const odbc::ConnectionPtr &link) -> Status {
    statement = TRY(odbc::Statement::run(link, sql));
    return {};
  }));
  return statement;
}

void RemoteSession::noteFailure(const odbc::ConnectionPtr &connection, const Error &error) {
  auto link = std::ranges::find(links, connection, &Link::connection);
  if (!connection || link == links.end())
    return;
  bool isDuplicate = error.is(sqlstate::constraintViolation) &&
                     lowerCase(error.message).find("unique") != std::string::npos;
  if (!connection->isLost && !error.is(sqlstate::serializationFailure) &&
      !(isDuplicate && connection->profile.duplicateEndsTransaction))
    return;
  if (link->changes == 0)
    return rollBack(*link);
  std::vector<Savepoint> points = std::move(link->savepoints);
  rollBack(*link);
  link->savepoints = std::move(points);
  link->loss =
      makeError(sqlstate::rolledBack,
                "this transaction's changes at '{}' are gone, so it must be rolled back ({})",
                link->source, error.message);
}

void RemoteSession::rollBack(Link &link) {
  stampOfUntraced = ++changeStamp;
  if (link.branchSince) // If it fails, the connection is closed, which does the same.
    static_cast<void>(link.connection->endTransaction(false));
  drop(link);
  link = {std::move(link.source), nullptr};
}

void RemoteSession::undo(Link &link, uint64_t mark) {
  std::vector<Savepoint> &points = link.savepoints;
  auto point = std::ranges::upper_bound(points, mark, {}, &Savepoint::epoch);
  if (point == points.end() || (!link.loss && point->changes == link.changes))
    return;
  if (point->isStart || (link.loss && point->changes == 0))
    return rollBack(link);
  if (link.loss)
    return;
  stampOfUntraced = ++changeStamp;
  // The statement that is being undone may have been cancelled, but this must not be.
  link.connection->cancelRequested = nullptr;
  Status undone =
      link.connection->profile.hasSavepoints
          ? send(link.connection, fmt::format("ROLLBACK TO SAVEPOINT tutti_{}", point->epoch))
          : makeError(sqlstate::notSupported, "it has no savepoints");
  link.connection->cancelRequested = cancelRequested;
  link.changes = point->changes;
  points.erase(point + 1, points.end());
  if (!undone)
    link.loss = makeError(sqlstate::rolledBack,
                          "'{}' cannot undo just a part of this transaction, so all of it must be "
                          "rolled back ({})",
                          link.source, undone.error().message);
}

void RemoteSession::undoTo(const Epoch &mark) {
  ++changeStamp;
  if (deferring && (!mark || *mark < epochOfDeferred))
    deferring->spoil();
  if (!mark)
    stampsOfTables.clear();
  for (Link &link : links)
    mark ? undo(link, *mark) : rollBack(link);
}

Result<std::vector<std::string>> RemoteSession::commit() {
  for (const Link &link : links)
    if (link.loss)
      return *link.loss;
  std::vector<std::string> committed;
  for (Link &link : links) {
    if (link.changes == 0)
      continue;
    if (Status outcome = link.connection->endTransaction(true); !outcome) {
      Error &error = outcome.error();
      if (error.is(sqlstate::connectionLost))
        error.message += "; it is not known whether it has committed";
      if (!committed.empty())
        error.message += fmt::format("; the changes at {} are committed", join(committed, ", "));
      return std::move(error);
    }
    committed.push_back(quote(link.source, '\''));
    link.branchSince.reset();
  }
  return committed;
}

bool RemoteSession::hasBranch(const DataSource &source) {
  return linkTo(source).branchSince || transaction.isolation != Isolation::ReadCommitted;
}

bool RemoteSession::hasChanges() const {
  return std::ranges::any_of(links, [](const Link &link) { return link.changes > 0 || link.loss; });
}

Ties RemoteSession::tiesOf(const TablePtr &table) {
  if (auto known = ties.find(table); known != ties.end())
    return known->second;
  Ties found = Ties::Unbounded;
  Result<CatalogPtr> catalog = transaction.catalog();
  DataSourcePtr source = catalog ? (*catalog)->get<DataSource>(table->remote->source) : nullptr;
  std::string_view query = source ? profileOf(source->dialect).tiesQuery : "";
  auto ask = [&](const odbc::ConnectionPtr &link) -> Status {
    for (const auto &row : TRY(askAbout(link, query, *table->remote)))
      if (row[0].size() == 1 && row[0] >= "0" && row[0] <= "2")
        found = static_cast<Ties>(row[0][0] - '0');
    return {};
  };
  if (!query.empty()) // Without an answer, the worst is assumed.
    static_cast<void>(use(*source, Access::Read, ask));
  constexpr size_t mostKept = 1000;
  if (ties.size() == mostKept)
    ties.clear();
  return ties[table] = found;
}

bool RemoteSession::mayAffect(const TablePtr &changed, const TablePtr &other, bool onlyInserts) {
  const RemoteTable &a = *changed->remote, &b = *other->remote;
  if (a.source != b.source)
    return false;
  if (a.name.empty() || b.name.empty() || equalsIgnoringCase(a.name, b.name))
    return true;
  auto [fewer, more] = std::minmax({tiesOf(changed), tiesOf(other)});
  return more >= Ties::Any || (fewer == Ties::ForeignKeys && !onlyInserts);
}

bool RemoteSession::mayHaveChanged(const TablePtr &table, uint64_t since) {
  if (since == changeStamp || stampOfUntraced > since)
    return since != changeStamp;
  return std::ranges::any_of(stampsOfTables, [&](const auto &change) {
    return change.second > since && mayAffect(change.first.first, table, change.first.second);
  });
}

void RemoteSession::noteDeferred(const TablePtr &table, bool onlyInserts) {
  stampsOfTables[{table, onlyInserts}] = ++changeStamp;
  noteSending();
}

void RemoteSession::noteSending() {
  closeEpochIfHeld();
  epochOfDeferred = *current;
}

bool RemoteSession::canUndoFromHere() const {
  return std::ranges::all_of(links, [](const Link &link) {
    return !link.loss && (link.changes == 0 || link.connection->profile.hasSavepoints);
  });
}

int64_t RemoteSession::roundTrips() const {
  int64_t trips = tripsOfDropped;
  for (const Link &link : links)
    trips += link.connection ? link.connection->roundTrips : 0;
  return trips;
}

} // namespace tutti
