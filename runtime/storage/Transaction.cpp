#include "runtime/storage/Transaction.h"

#include "runtime/remote/RemoteSession.h"
#include "runtime/storage/Store.h"
#include "runtime/storage/WriteSet.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

Result<Isolation> isolationNamed(std::string_view name) {
  using enum Isolation;
  constexpr std::pair<std::string_view, Isolation> levels[] = {
      {"read committed", ReadCommitted},   {"committed", ReadCommitted},
      {"read uncommitted", ReadCommitted}, {"uncommitted", ReadCommitted},
      {"repeatable read", RepeatableRead}, {"repeatable", RepeatableRead},
      {"serializable", Serializable}};
  for (auto [spelling, level] : levels)
    if (equalsIgnoringCase(spelling, name))
      return level;
  return makeError(sqlstate::invalidArgument,
                   "'{}' is not an isolation level; use 'read committed', 'repeatable read' or "
                   "'serializable'",
                   name);
}

std::string_view nameOf(Isolation isolation) {
  constexpr std::string_view names[] = {"read committed", "repeatable read", "serializable"};
  return names[static_cast<size_t>(isolation)];
}

Transaction::Transaction(Store &store, const std::atomic<uint64_t> *cancelRequested)
    : store(store), writeSet(std::make_unique<WriteSet>()),
      remoteSession(std::make_unique<RemoteSession>(*this, cancelRequested)) {
  locks.cancelRequested = cancelRequested;
}

Transaction::~Transaction() { store.locks.releaseAll(locks); }

Status Transaction::refresh(SnapshotPtr &target) {
  if (target && target->commits == store.commits())
    return {};
  target = snapshot && snapshot->commits == store.commits() ? snapshot : TRY(store.snapshot());
  return {};
}

Status Transaction::beginQuery() {
  if (snapshot && isolation != Isolation::ReadCommitted)
    return {};
  return refresh(snapshot);
}

Result<CatalogPtr> Transaction::catalog() {
  if (ownCatalog)
    return ownCatalog;
  return committedCatalog();
}

Result<const Catalog *> Transaction::peekCatalog() {
  if (!ownCatalog && !snapshot)
    TRY(refresh(snapshot));
  return ownCatalog ? ownCatalog.get() : snapshot->catalog.get();
}

Result<CatalogPtr> Transaction::committedCatalog() {
  if (!snapshot)
    TRY(refresh(snapshot));
  return snapshot->catalog;
}

static Error redefined(const Table &table) {
  return makeError(sqlstate::serializationFailure,
                   "the definition of '{}' changed while the transaction ran; run it again",
                   table.name.toString());
}

Result<TablePtr> Transaction::resolve(const TablePtr &compiled) {
  const Catalog *current = TRY(peekCatalog());
  if (current->peek<Table>(compiled->id) == compiled.get())
    return compiled;
  TablePtr table = current->get<Table>(compiled->id);
  table = table ? table : current->find<Table>(compiled->name, {});
  auto isAlike = [](const Column &a, const Column &b) {
    return equalsIgnoringCase(a.name, b.name) && a.values() == b.values();
  };
  if (!table)
    return makeError(sqlstate::unknownTable, "the table '{}' has been dropped",
                     compiled->name.toString());
  if (!table->remote && std::ranges::mismatch(compiled->columns, table->columns, isAlike).in1 ==
                            compiled->columns.end())
    return table;
  if (!ownCatalog)
    return redefined(*compiled);
  return makeError(sqlstate::notSupported,
                   "the columns of '{}' changed while this code ran; use the table through exec, "
                   "or in another procedure",
                   compiled->name.toString());
}

Status Transaction::appendStamp(ObjectId id, std::vector<uint64_t> &stamp) {
  TablePtr table = TRY(catalog())->get<Table>(id);
  if (!table || table->remote) { // Nobody tells us when others change its rows.
    stamp.push_back(remoteSession->stamp());
    return {};
  }
  TRY(peek(*table));
  auto own = writeSet->changesOf(table->storage);
  stamp.insert(stamp.end(),
               {table->storage, TRY(snapshot->table(*table))->state.version, own ? own->stamp : 0});
  return {};
}

Result<TableView> Transaction::viewIn(const SnapshotPtr &source, const Table &table) {
  // With a catalog of our own we hold its lock, so nobody else has changed a definition.
  if (!ownCatalog && source->catalog->peek<Table>(table.id) != &table)
    return redefined(table);
  return TableView(source, source->txn, *TRY(source->table(table)), table.storage,
                   writeSet->changesOf(table.storage));
}

Result<TableView> Transaction::peek(const Table &table) {
  if (!snapshot)
    TRY(refresh(snapshot));
  return viewIn(snapshot, table);
}

Result<TableView> Transaction::view(const Table &table) {
  TableView seen = TRY(peek(table));
  if (isolation == Isolation::Serializable)
    versionsRead.emplace(table.storage, TRY(snapshot->table(table))->state.version);
  return seen;
}

Result<TableView> Transaction::newestView(const Table &table) {
  TRY(refresh(newest));
  return viewIn(newest, table);
}

Status Transaction::acquire(LockId id, LockMode mode) {
  return store.locks.acquire(locks, id, mode);
}

Status Transaction::lockTable(const Table &table, LockMode mode) {
  if (auto held = tableLocks.find(table.id); held != tableLocks.end() && held->second >= mode)
    return {};
  TRY(acquire(table.id, mode));
  tableLocks[table.id] = mode;
  TRY(newestView(table));
  return {};
}

Status Transaction::lockKey(const Table &table, std::string_view indexKey, LockMode mode) {
  if (auto held = tableLocks.find(table.id);
      held != tableLocks.end() && held->second == LockMode::Exclusive)
    return {};
  return acquire(records::checksum(indexKey), mode);
}

Status Transaction::lockRow(const Table &table, RowId id) {
  return lockKey(table, records::deltaKey(table.storage, id), LockMode::Exclusive);
}

Result<Catalog *> Transaction::changeCatalog() {
  constexpr LockId catalogLock = 0; // No table has this id.
  if (!ownCatalog) {
    TRY(acquire(catalogLock, LockMode::Exclusive));
    TRY(beginQuery());
    TRY(refresh(newest));
    if (newest->catalog != snapshot->catalog)
      return makeError(sqlstate::serializationFailure,
                       "another transaction changed a definition; run this one again");
  }
  // Always a copy: marks and compiled code refer to the one before.
  ownCatalog = std::make_shared<Catalog>(*TRY(catalog()));
  return ownCatalog.get();
}

uint64_t Transaction::commitsSeen() const { return snapshot ? snapshot->commits : 0; }

bool Transaction::hasChanges() const {
  return ownCatalog || !writeSet->isEmpty() || remoteSession->hasChanges();
}

Transaction::Mark Transaction::mark() const {
  return {writeSet->mark(), ownCatalog, generation, remoteSession->epoch()};
}

void Transaction::undoTo(const Mark &mark) {
  const Mark &target = mark.generation == generation ? mark : scratchCommit;
  writeSet->undoTo(target.writes);
  ownCatalog = target.catalog;
  remoteSession->undoTo(target.remoteEpoch);
}

void Transaction::setSavepoint(std::string_view name) { savepoints.emplace_back(name, mark()); }

Result<size_t> Transaction::findSavepoint(std::string_view name) {
  for (size_t i = savepoints.size(); i-- > 0;)
    if (equalsIgnoringCase(savepoints[i].first, name))
      return i;
  return makeError(sqlstate::unknownSavepoint, "this transaction has no savepoint '{}'", name);
}

Status Transaction::rollBackTo(std::string_view savepoint) {
  savepoints.resize(TRY(findSavepoint(savepoint)) + 1);
  undoTo(savepoints.back().second);
  return {};
}

Status Transaction::release(std::string_view savepoint) {
  savepoints.resize(TRY(findSavepoint(savepoint)));
  return {};
}

void Transaction::releaseSnapshots() {
  store.recycle(std::move(snapshot));
  store.recycle(std::move(newest));
}

void Transaction::finish() {
  undoTo(scratchCommit);
  ++generation;
  savepoints.clear();
  versionsRead.clear();
  releaseSnapshots();
  tableLocks.clear();
  store.locks.releaseAll(locks);
}

Status Transaction::commitHere() {
  bool hasWritten = ownCatalog || !writeSet->isEmpty();
  if (!hasWritten && !store.hasUnsaved())
    return {};
  releaseSnapshots(); // Lets LMDB reuse the pages that they pin.
  CommitRequest request{writeSet.get(), ownCatalog};
  if (hasWritten)
    request.versionsRead = versionsRead;
  return store.commit(request);
}

Status Transaction::checkReadOnly() const {
  return isReadOnly && hasChanges() ? makeError(sqlstate::readOnly, "the transaction is read-only")
                                    : Status();
}

Status Transaction::commit() {
  Status outcome = checkReadOnly();
  if (!outcome) {
    finish();
    return outcome;
  }
  if (isScratch) {
    scratchCommit = mark();
  } else if (Result<std::vector<std::string>> sources = remoteSession->commit(); !sources) {
    outcome = std::move(sources.error());
  } else if (outcome = commitHere(); !outcome && !sources->empty()) {
    outcome.error().message +=
        fmt::format("; the changes at {} are committed", join(*sources, ", "));
  }
  finish();
  return outcome;
}

void Transaction::rollback() { finish(); }

Status Transaction::unlessDoomed(Status status) {
  if (!status && status.error().is(sqlstate::serializationFailure))
    rollback();
  return status;
}

} // namespace tutti
