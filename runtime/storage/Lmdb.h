// LMDB behind owning handles and our errors. Only this file's source includes lmdb.h.
#pragma once

#include "runtime/support/Error.h"

#include <array>
#include <memory>

struct MDB_cursor;
struct MDB_env;
struct MDB_txn;

namespace tutti::lmdb {

/// The ordered maps of a database. docs/storage.md says what each holds.
enum class Space : uint8_t { Meta, Catalog, Tables, Delta, Segments, Keys, Sequences, Registry };
inline constexpr size_t spaceCount = 8;

struct Closer {
  void operator()(MDB_env *environment) const;
  void operator()(MDB_txn *transaction) const;
  void operator()(MDB_cursor *cursor) const;
};

using Handles = std::array<unsigned, spaceCount>;

/// Views stay valid until the transaction ends or writes.
class Cursor {
public:
  /// Goes to the first entry at or after the key. False if there is none.
  Result<bool> seek(std::string_view from);
  Result<bool> next();
  Status put(std::string_view newKey, std::string_view newValue);
  /// After this, next() finds the entry that followed.
  Status erase();

  std::string_view key, value;

private:
  friend class Txn;
  Result<bool> move(int operation);

  std::unique_ptr<MDB_cursor, Closer> handle;
};

/// Aborts unless committed. Its cursors must be gone before it ends.
class Txn {
public:
  Result<std::optional<std::string_view>> get(Space space, std::string_view key) const;
  Result<Cursor> cursor(Space space) const;
  Status put(Space space, std::string_view key, std::string_view value);
  /// Says whether the key was there.
  Result<bool> erase(Space space, std::string_view key);
  /// Erases the keys from `first` on that do not sort after `last`, and says how many.
  Result<size_t> eraseRange(Space space, std::string_view first, std::string_view last);
  Status commit();

private:
  friend class Environment;
  unsigned handleOf(Space space) const { return spaces[static_cast<size_t>(space)]; }

  std::unique_ptr<MDB_txn, Closer> handle;
  Handles spaces{};
};

class Environment {
public:
  /// Opens or creates the file. Unless `durable`, commits are not synced.
  static Result<Environment> open(const std::string &file, bool durable);

  Result<Txn> beginRead() const { return begin(true); }
  Result<Txn> beginWrite() { return begin(false); }
  /// Writes a consistent copy to a new file, while others read and write.
  Status copyTo(const std::string &file) const;

private:
  Result<Txn> begin(bool readOnly) const;
  Status openSpaces(bool create);

  std::unique_ptr<MDB_env, Closer> handle;
  Handles spaces{};
};

} // namespace tutti::lmdb
