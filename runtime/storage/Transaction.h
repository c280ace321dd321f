#pragma once

#include "runtime/catalog/Catalog.h"
#include "runtime/storage/LockManager.h"
#include "runtime/storage/TableView.h"

namespace tutti {

class Lookahead;
class RemoteSession;
class Snapshot;
class Store;
class WriteSet;

enum class Isolation : uint8_t {
  ReadCommitted,  ///< Each query reads the newest commit.
  RepeatableRead, ///< All read one snapshot; changing a row that has since changed is 40001.
  Serializable,   ///< Also, a writer fails to commit if a table that it read has changed.
};

/// Takes the standard's names and Virtuoso's. Read uncommitted gives read committed.
Result<Isolation> isolationNamed(std::string_view name);
std::string_view nameOf(Isolation isolation);

/// A connection's current transaction: a snapshot, its own changes over that, and its locks.
/// After a commit or rollback the same object is the next transaction.
class Transaction {
public:
  explicit Transaction(Store &store, const std::atomic<uint64_t> *cancelRequested = nullptr);
  Transaction(const Transaction &) = delete;
  ~Transaction();

  Store &store;
  Isolation isolation = Isolation::ReadCommitted;
  bool isReadOnly = false;
  /// Nothing is ever stored: a commit only moves the point to which a rollback returns.
  bool isScratch = false;
  /// Of the loops and queries that are running, outermost first; and the one that is probing.
  std::vector<Lookahead *> lookaheads;
  Lookahead *probing = nullptr;

  /// Under read committed, moves to the newest commit.
  Status beginQuery();
  /// The definitions as this transaction sees them.
  Result<CatalogPtr> catalog();
  /// The same, but valid only until anything else is asked of the transaction.
  Result<const Catalog *> peekCatalog();
  /// The same, without its own changes.
  Result<CatalogPtr> committedCatalog();
  /// The table's definition now, for code that was compiled against this one and is still running.
  /// Fails unless the columns that it had are still there, unchanged.
  Result<TablePtr> resolve(const TablePtr &compiled);
  /// Appends numbers that change whenever the rows that this transaction sees in the table may.
  Status appendStamp(ObjectId table, std::vector<uint64_t> &stamp);
  Result<TableView> view(const Table &table);
  /// The newest commit under our own changes, for checking constraints once the locks are held.
  Result<TableView> newestView(const Table &table);
  /// For estimates. A serializable transaction does not come to depend on it.
  Result<TableView> peek(const Table &table);

  /// Writers share a table; a load or a change of its definition has it alone.
  Status lockTable(const Table &table, LockMode mode);
  Status lockRow(const Table &table, RowId id);
  Status lockKey(const Table &table, std::string_view indexKey, LockMode mode);
  /// Waits for other DDL, and returns a private catalog to change. It is valid for one statement.
  Result<Catalog *> changeCatalog();

  RemoteSession &remotes() { return *remoteSession; }
  WriteSet &writes() { return *writeSet; }
  /// Here or at a data source.
  bool hasChanges() const;
  bool holdsLocks() const { return ownCatalog || !tableLocks.empty(); }
  /// How many of this process's commits its snapshot is known to include.
  uint64_t commitsSeen() const;
  /// Grows with each commit and rollback.
  uint64_t number() const { return generation; }

  struct Mark {
    size_t writes = 0;
    std::shared_ptr<Catalog> catalog = {};
    uint64_t generation = 0;
    std::shared_ptr<const uint64_t> remoteEpoch = {};
  };
  Mark mark() const;
  /// Undoes what followed the mark, or all of the transaction if that began after it.
  void undoTo(const Mark &mark);

  void setSavepoint(std::string_view name);
  Status rollBackTo(std::string_view savepoint);
  Status release(std::string_view savepoint);

  /// Fails if it is read-only, and has changes.
  Status checkReadOnly() const;
  /// The number under which `SYS_LOCKS` lists it.
  void identify(uint32_t connection) { locks.connection = connection; }

  /// Data sources commit first. A commit that fails rolls back what it still can.
  Status commit();
  void rollback();
  /// Rolls back if the error says that the transaction cannot go on, so that others can.
  Status unlessDoomed(Status status);

private:
  Status refresh(std::shared_ptr<Snapshot> &target);
  Result<TableView> viewIn(const std::shared_ptr<Snapshot> &source, const Table &table);
  Status acquire(LockId id, LockMode mode);
  Result<size_t> findSavepoint(std::string_view name);
  Status commitHere();
  void releaseSnapshots();
  void finish();

  std::shared_ptr<Snapshot> snapshot, newest;
  std::shared_ptr<Catalog> ownCatalog;
  std::unique_ptr<WriteSet> writeSet;
  std::unique_ptr<RemoteSession> remoteSession;
  LockOwner locks;
  std::map<ObjectId, LockMode> tableLocks;
  std::map<ObjectId, uint64_t> versionsRead;
  std::vector<std::pair<std::string, Mark>> savepoints;
  Mark scratchCommit;
  uint64_t generation = 0;
};

} // namespace tutti
