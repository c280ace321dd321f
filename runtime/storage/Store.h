#pragma once

#include "runtime/exec/Activity.h"
#include "runtime/storage/File.h"
#include "runtime/storage/LockManager.h"
#include "runtime/storage/Snapshot.h"
#include "runtime/storage/Unversioned.h"

namespace tutti {

class CommitQueue;
class LinkedTables;
class RemotePool;
class WriteSet;

/// What a transaction asks the store to make permanent.
struct CommitRequest {
  const WriteSet *writes = nullptr;
  /// Null unless a definition changed, in which case the transaction holds the catalog lock.
  std::shared_ptr<Catalog> catalog = {};
  /// Of a serializable transaction: the version of each table that it read.
  std::map<ObjectId, uint64_t> versionsRead = {};
};

/// An open database. One process owns it; any number of its threads may use it.
class Store {
public:
  /// Creates the directory and the database if needed, unless `mustExist`.
  static Result<std::unique_ptr<Store>> open(const std::string &directory, bool mustExist = false);
  /// A database that vanishes with the process.
  static Result<std::unique_ptr<Store>> openTemporary();

  ~Store();

  Result<SnapshotPtr> snapshot();
  /// If nobody else holds it and no commit has followed, it serves the next caller of snapshot(),
  /// with the tables that it has opened.
  void recycle(SnapshotPtr used);
  /// Grows with each commit, before that commit's locks are released.
  uint64_t commits() const { return commitCount; }

  /// Durable on return. Requests that arrive during a sync share the next one.
  Status commit(const CommitRequest &request);

  /// The first of `count` consecutive ids that no other row of the table has had.
  Result<RowId> reserveRowIds(ObjectId storage, size_t count);

  /// Writes a copy that opens as a database, while others read and write.
  Status backUp(const std::string &target);

  /// The key that stored passwords are encrypted under. It is made on first use.
  Result<std::string> secretKey();

  const std::unique_ptr<RemotePool> remotes;
  const std::unique_ptr<LinkedTables> linked;
  LockManager locks;
  Activity activity;
  Sequences sequences;
  Unversioned<std::string> registry{lmdb::Space::Registry};
  bool hasUnsaved() const { return sequences.hasUnsaved() || registry.hasUnsaved(); }
  /// Where spool files go.
  const std::string &scratchDirectory() const { return directory; }
  /// A table's delta is folded into segments once it has grown by this many entries.
  size_t foldThreshold = 4096;

private:
  Store(std::string directory, bool isTemporary);
  Status start(const std::string &file);
  Status loadCatalog(const lmdb::Txn &txn);
  Status commitGroup(std::span<const CommitRequest *const> group, std::span<Status> outcomes);

  const std::string directory;
  const bool isTemporary;
  File ownership;
  lmdb::Environment environment;
  VerifiedParts verified;
  std::atomic<uint64_t> commitCount = 0;
  const std::unique_ptr<CommitQueue> queue;

  std::mutex mutex;                        ///< Guards all that follows.
  std::vector<SnapshotPtr> spareSnapshots; ///< All of the newest commit.
  CatalogPtr catalog, catalogBeingCommitted;
  std::map<ObjectId, RowId> nextRowIds;
  std::string key;
};

} // namespace tutti
