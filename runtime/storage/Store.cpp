#include "runtime/storage/Store.h"

#include "runtime/catalog/CatalogCodec.h"
#include "runtime/remote/Cipher.h"
#include "runtime/remote/LinkedTables.h"
#include "runtime/storage/ApplyCommit.h"
#include "runtime/storage/CommitQueue.h"
#include "runtime/values/Codec.h"

#include <sys/file.h>
#include <unistd.h>

#include <filesystem>

namespace tutti {

namespace fs = std::filesystem;
using lmdb::Space;

constexpr std::string_view dataFile = "/tutti.db";
constexpr std::string_view keyFile = "/secret.key";

static Result<uint64_t> readCounter(const lmdb::Txn &txn, std::string_view key) {
  return readBigEndian(TRY(txn.get(Space::Meta, key)).value_or(""));
}

static Status makeDirectory(const std::string &path) {
  std::error_code failure;
  fs::create_directories(path, failure);
  if (failure)
    return systemError(fmt::format("cannot create the directory '{}'", path), failure.value());
  return {};
}

static bool exists(const std::string &path) { return access(path.c_str(), F_OK) == 0; }

/// Gives a finished file its name, so that a crash leaves all of it or nothing.
static Status publish(const std::string &directory, std::string_view name,
                      FunctionRef<Status(const std::string &)> write) {
  std::string path = directory + std::string(name), draft = path + ".new";
  unlink(draft.c_str());
  Status written = write(draft);
  if (written && rename(draft.c_str(), path.c_str()) != 0)
    written = systemError(fmt::format("cannot create '{}'", path), errno);
  if (!written) {
    unlink(draft.c_str());
    return written;
  }
  return TRY(File::open(directory)).sync();
}

static Status writeKey(const std::string &directory, std::string_view key) {
  return publish(directory, keyFile, [&](const std::string &draft) -> Status {
    File file = TRY(File::create(draft));
    TRY(file.write(key));
    return file.sync();
  });
}

static Status createDatabase(const std::string &file, bool durable) {
  lmdb::Environment environment = TRY(lmdb::Environment::open(file, durable));
  unlink((file + "-lock").c_str());
  lmdb::Txn txn = TRY(environment.beginWrite());
  TRY(writeCounter(txn, records::formatKey, formatVersion));
  return txn.commit();
}

Store::Store(std::string directory, bool isTemporary)
    : remotes(std::make_unique<RemotePool>(*this)),
      linked(std::make_unique<LinkedTables>(*remotes)), directory(std::move(directory)),
      isTemporary(isTemporary), queue(std::make_unique<CommitQueue>()) {}

Store::~Store() = default;

Result<std::unique_ptr<Store>> Store::open(const std::string &directory, bool mustExist) {
  std::string file = directory + std::string(dataFile);
  if (mustExist && !exists(file))
    return makeError(sqlstate::ioError, "there is no database in '{}'", directory);
  TRY(makeDirectory(directory));
  std::unique_ptr<Store> store(new Store(directory, false));
  store->ownership = TRY(File::open(directory));
  if (flock(store->ownership.descriptor(), LOCK_EX | LOCK_NB) != 0)
    return makeError(sqlstate::databaseInUse, "the database '{}' is in use by another process",
                     directory);
  if (!exists(file))
    TRY(publish(directory, dataFile,
                [](const std::string &draft) { return createDatabase(draft, true); }));
  else if (TRY(File::open(file)).size() == 0)
    return makeError(sqlstate::damagedData, "the database file is damaged: it is empty");
  TRY(store->start(file));
  return store;
}

Result<std::unique_ptr<Store>> Store::openTemporary() {
  const char *chosen = std::getenv("TMPDIR");
  std::unique_ptr<Store> store(new Store(chosen && *chosen ? chosen : "/tmp", true));
  std::string home = store->directory + "/tutti-XXXXXX";
  if (!mkdtemp(home.data()))
    return systemError(fmt::format("cannot create a database in '{}'", store->directory), errno);
  std::string file = home + std::string(dataFile);
  Status started = createDatabase(file, false);
  if (started)
    started = store->start(file);
  std::error_code ignored;
  fs::remove_all(home, ignored); // The open files live on.
  TRY(std::move(started));
  return store;
}

Status Store::start(const std::string &file) {
  environment = TRY(lmdb::Environment::open(file, !isTemporary));
  lmdb::Txn txn = TRY(environment.beginRead());
  uint64_t format = TRY(readCounter(txn, records::formatKey));
  if (format == 0)
    return records::damaged("the format version");
  if (format > formatVersion)
    return makeError(sqlstate::notSupported,
                     "the database has format version {}, and this tutti reads up to version {}; "
                     "open it with a newer release",
                     format, formatVersion);
  TRY(sequences.load(txn));
  TRY(registry.load(txn));
  return loadCatalog(txn);
}

Status Store::loadCatalog(const lmdb::Txn &txn) {
  auto loaded = std::make_shared<Catalog>();
  loaded->linked = linked.get();
  loaded->version = TRY(readCounter(txn, records::catalogVersionKey));
  loaded->nextId = std::max<ObjectId>(TRY(readCounter(txn, records::nextObjectKey)), 1);
  lmdb::Cursor cursor = TRY(txn.cursor(Space::Catalog));
  for (bool found = TRY(cursor.seek("")); found; found = TRY(cursor.next())) {
    auto object = decodeObject(TRY(records::unseal(cursor.value, "the catalog")));
    if (!object)
      return records::damaged("the catalog");
    loaded->put(*object);
  }
  catalog = std::move(loaded);
  return {};
}

void Store::recycle(SnapshotPtr used) {
  constexpr size_t mostSpare = 16;
  if (used.use_count() != 1 || used->commits != commitCount)
    return;
  std::scoped_lock lock(mutex);
  if (used->commits == commitCount && spareSnapshots.size() < mostSpare)
    spareSnapshots.push_back(std::move(used));
}

Result<SnapshotPtr> Store::snapshot() {
  std::scoped_lock lock(mutex);
  if (!spareSnapshots.empty()) {
    SnapshotPtr spare = std::move(spareSnapshots.back());
    spareSnapshots.pop_back();
    return spare;
  }
  lmdb::Txn txn = TRY(environment.beginRead());
  // LMDB shows a commit a moment before commitGroup() can announce its catalog.
  bool isAhead = catalogBeingCommitted && TRY(readCounter(txn, records::catalogVersionKey)) ==
                                              catalogBeingCommitted->version;
  return std::make_shared<Snapshot>(std::move(txn), isAhead ? catalogBeingCommitted : catalog,
                                    commitCount, verified);
}

Result<RowId> Store::reserveRowIds(ObjectId storage, size_t count) {
  std::scoped_lock lock(mutex);
  RowId &next = nextRowIds[storage];
  if (next == 0)
    next = TRY(readState(TRY(environment.beginRead()), storage)).nextRowId;
  if (next + count > maxRowId)
    return makeError(sqlstate::limitExceeded, "the table has used all its row ids");
  return std::exchange(next, next + count);
}

/// Fails as a whole if the disk does. A request that is merely out of date fails alone.
Status Store::commitGroup(std::span<const CommitRequest *const> group, std::span<Status> outcomes) {
  lmdb::Txn txn = TRY(environment.beginWrite());
  CatalogPtr current = catalog; // Only the committing thread changes it.
  for (size_t i = 0; i < group.size(); ++i) {
    const CommitRequest &request = *group[i];
    outcomes[i] = validateReads(txn, request.versionsRead);
    if (!outcomes[i])
      continue;
    if (request.catalog) {
      request.catalog->version = current->version + 1;
      TRY(applyCatalog(txn, *current, *request.catalog));
      current = request.catalog;
    }
    if (request.writes)
      TRY(applyWrites(txn, *current, *request.writes, foldThreshold));
  }
  Sequences::Changes saved = TRY(sequences.save(txn));
  auto savedEntries = TRY(registry.save(txn));
  if (current != catalog) {
    std::scoped_lock lock(mutex);
    catalogBeingCommitted = current;
  }
  TRY(txn.commit());
  sequences.markSaved(saved);
  registry.markSaved(savedEntries);
  return {};
}

Status Store::commit(const CommitRequest &request) {
  return queue->commit(request, [this](auto group, std::span<Status> outcomes) {
    Status written = commitGroup(group, outcomes);
    if (!written)
      std::ranges::fill(outcomes, written);
    std::scoped_lock lock(mutex);
    if (written && catalogBeingCommitted)
      catalog = catalogBeingCommitted;
    catalogBeingCommitted = nullptr;
    ++commitCount;
    spareSnapshots.clear();
  });
}

Result<std::string> Store::secretKey() {
  std::scoped_lock lock(mutex);
  if (!key.empty())
    return key;
  std::string path = directory + std::string(keyFile), found;
  if (!isTemporary && exists(path)) {
    TRY(TRY(File::open(path)).readSome(found, cipher::keySize));
  } else {
    found = TRY(cipher::makeKey());
    if (!isTemporary)
      TRY(writeKey(directory, found));
  }
  return key = found;
}

Status Store::backUp(const std::string &target) {
  if (exists(target + std::string(dataFile)))
    return makeError(sqlstate::ioError, "'{}' already holds a database; choose another directory",
                     target);
  TRY(makeDirectory(target));
  if (hasUnsaved())
    TRY(commit({}));
  if (isTemporary || exists(directory + std::string(keyFile)))
    TRY(writeKey(target, TRY(secretKey())));
  return publish(target, dataFile,
                 [&](const std::string &draft) { return environment.copyTo(draft); });
}

} // namespace tutti
