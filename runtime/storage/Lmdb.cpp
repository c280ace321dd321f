#include "runtime/storage/Lmdb.h"

#include "runtime/storage/File.h"

#include <lmdb.h>

#include <cerrno>
#include <csetjmp>
#include <csignal>
#include <cstring>
#include <mutex>

namespace tutti::lmdb {

void Closer::operator()(MDB_env *environment) const { mdb_env_close(environment); }
void Closer::operator()(MDB_txn *transaction) const { mdb_txn_abort(transaction); }
void Closer::operator()(MDB_cursor *cursor) const { mdb_cursor_close(cursor); }

static Status check(int code) {
  switch (code) {
  case MDB_SUCCESS:
    return {};
  case MDB_MAP_FULL:
    return makeError(sqlstate::diskFull, "the database has filled the address space it may use");
  case EIO: // How LMDB reports a short write, whose usual cause is a full disk.
    return makeError(sqlstate::diskFull, "cannot write the database: the disk is full or failing");
  case MDB_INVALID:
  case MDB_CORRUPTED:
  case MDB_PAGE_NOTFOUND:
  case MDB_VERSION_MISMATCH:
  case MDB_INCOMPATIBLE:
    return makeError(sqlstate::damagedData, "the database file is damaged ({})",
                     mdb_strerror(code));
  default:
    if (code > 0)
      return systemError("cannot use the database file", code);
    return makeError(sqlstate::ioError, "storage failed ({})", mdb_strerror(code));
  }
}

static Result<bool> checkFound(int code) {
  if (code != MDB_NOTFOUND)
    TRY(check(code));
  return code != MDB_NOTFOUND;
}

static MDB_val toLmdb(std::string_view bytes) {
  return {bytes.size(), const_cast<char *>(bytes.data())};
}

static std::string_view fromLmdb(MDB_val bytes) {
  return {static_cast<const char *>(bytes.mv_data), bytes.mv_size};
}

Result<bool> Cursor::move(int operation) {
  MDB_val foundKey = toLmdb(key), foundValue{};
  bool found = TRY(checkFound(
      mdb_cursor_get(handle.get(), &foundKey, &foundValue, static_cast<MDB_cursor_op>(operation))));
  key = found ? fromLmdb(foundKey) : "";
  value = found ? fromLmdb(foundValue) : "";
  return found;
}

Result<bool> Cursor::seek(std::string_view from) {
  key = from;
  return move(from.empty() ? MDB_FIRST : MDB_SET_RANGE);
}

Result<bool> Cursor::next() { return move(MDB_NEXT); }

Status Cursor::put(std::string_view newKey, std::string_view newValue) {
  MDB_val rawKey = toLmdb(newKey), rawValue = toLmdb(newValue);
  return check(mdb_cursor_put(handle.get(), &rawKey, &rawValue, 0));
}

Status Cursor::erase() { return check(mdb_cursor_del(handle.get(), 0)); }

Result<std::optional<std::string_view>> Txn::get(Space space, std::string_view key) const {
  MDB_val rawKey = toLmdb(key), value{};
  if (!TRY(checkFound(mdb_get(handle.get(), handleOf(space), &rawKey, &value))))
    return std::nullopt;
  return fromLmdb(value);
}

Result<Cursor> Txn::cursor(Space space) const {
  MDB_cursor *opened = nullptr;
  TRY(check(mdb_cursor_open(handle.get(), handleOf(space), &opened)));
  Cursor cursor;
  cursor.handle.reset(opened);
  return cursor;
}

Status Txn::put(Space space, std::string_view key, std::string_view value) {
  MDB_val rawKey = toLmdb(key), rawValue = toLmdb(value);
  return check(mdb_put(handle.get(), handleOf(space), &rawKey, &rawValue, 0));
}

Result<bool> Txn::erase(Space space, std::string_view key) {
  MDB_val rawKey = toLmdb(key);
  return checkFound(mdb_del(handle.get(), handleOf(space), &rawKey, nullptr));
}

Result<size_t> Txn::eraseRange(Space space, std::string_view first, std::string_view last) {
  Cursor at = TRY(cursor(space));
  size_t erased = 0;
  for (bool found = TRY(at.seek(first)); found && at.key.substr(0, last.size()) <= last;
       found = TRY(at.next())) {
    TRY(at.erase());
    ++erased;
  }
  return erased;
}

Status Txn::commit() { return check(mdb_txn_commit(handle.release())); }

Result<Txn> Environment::begin(bool readOnly) const {
  MDB_txn *begun = nullptr;
  TRY(check(mdb_txn_begin(handle.get(), nullptr, readOnly ? MDB_RDONLY : 0, &begun)));
  Txn txn;
  txn.handle.reset(begun);
  txn.spaces = spaces;
  return txn;
}

Status Environment::openSpaces(bool create) {
  constexpr const char *names[spaceCount] = {"meta",     "catalog", "tables",    "delta",
                                             "segments", "keys",    "sequences", "registry"};
  Txn txn = TRY(begin(!create));
  for (size_t i = 0; i < spaceCount; ++i)
    if (!TRY(checkFound(
            mdb_dbi_open(txn.handle.get(), names[i], create ? MDB_CREATE : 0, &spaces[i]))))
      return makeError(sqlstate::damagedData, "the file is not a tutti database");
  return txn.commit();
}

/// How many pages from `first` on are free. LMDB does not write a page that is freed by the commit
/// that took it, so a whole file may lack such pages at its end. In a file that was cut short the
/// list of them may itself be missing, and reading it raises SIGBUS.
static size_t countFreePages(MDB_txn *txn, size_t first) {
  constexpr MDB_dbi freeList = 0;
  static std::mutex handlerInUse;
  static sigjmp_buf recovery;
  std::scoped_lock lock(handlerInUse);
  MDB_cursor *opened = nullptr;
  if (mdb_cursor_open(txn, freeList, &opened) != MDB_SUCCESS)
    return 0;
  std::unique_ptr<MDB_cursor, Closer> cursor(opened);
  struct sigaction handler = {}, previous = {};
  handler.sa_handler = [](int) { siglongjmp(recovery, 1); };
  sigaction(SIGBUS, &handler, &previous);
  volatile size_t count = 0;
  if (sigsetjmp(recovery, 1) == 0) {
    for (MDB_val key, pages; mdb_cursor_get(opened, &key, &pages, MDB_NEXT) == MDB_SUCCESS;) {
      // A count, then as many page numbers.
      const char *words = static_cast<const char *>(pages.mv_data);
      size_t length = 0, page = 0;
      std::memcpy(&length, words, sizeof length);
      for (size_t i = 1; i <= length && i < pages.mv_size / sizeof page; ++i) {
        std::memcpy(&page, words + i * sizeof page, sizeof page);
        count = count + (page >= first);
      }
    }
  }
  sigaction(SIGBUS, &previous, nullptr);
  return count;
}

Result<Environment> Environment::open(const std::string &file, bool durable) {
  constexpr unsigned maxSpaces = 32, maxReaders = 4096;
  constexpr size_t smallestMap = size_t{64} << 20;
  unsigned flags = MDB_NOSUBDIR | MDB_NOTLS | (durable ? 0 : MDB_NOSYNC);
  Environment environment;
  // The map is only address space. Ask for less where the process may not have a terabyte of it,
  // which Valgrind reports as EINVAL.
  int code = ENOMEM;
  for (size_t size = size_t{1} << 40; (code == ENOMEM || code == EINVAL) && size >= smallestMap;
       size /= 4) {
    MDB_env *created = nullptr;
    TRY(check(mdb_env_create(&created)));
    environment.handle.reset(created);
    mdb_env_set_maxdbs(created, maxSpaces);
    mdb_env_set_maxreaders(created, maxReaders);
    mdb_env_set_mapsize(created, size);
    code = mdb_env_open(created, file.c_str(), flags, 0600);
  }
  TRY(check(code));

  MDB_envinfo info;
  MDB_stat root;
  mdb_env_info(environment.handle.get(), &info);
  mdb_env_stat(environment.handle.get(), &root);
  size_t present = TRY(File::open(file)).size().value_or(0) / root.ms_psize;
  if (present <= info.me_last_pgno && countFreePages(TRY(environment.beginRead()).handle.get(),
                                                     present) <= info.me_last_pgno - present)
    return makeError(sqlstate::damagedData, "the database file is damaged: its end is missing");

  TRY(environment.openSpaces(root.ms_entries == 0));
  return environment;
}

Status Environment::copyTo(const std::string &file) const {
  File copy = TRY(File::create(file));
  TRY(check(mdb_env_copyfd2(handle.get(), copy.descriptor(), MDB_CP_COMPACT)));
  return copy.sync();
}

} // namespace tutti::lmdb
