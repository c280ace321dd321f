#pragma once

#include "runtime/storage/Lmdb.h"
#include "runtime/support/FunctionRef.h"

#include <atomic>
#include <map>
#include <mutex>

namespace tutti {

/// Named values outside any transaction: all see a change at once, and a rollback does not undo
/// it. They reach the disk with the next commit.
template <class T>
class Unversioned {
public:
  using Changes = std::map<std::string, std::optional<T>>;

  explicit Unversioned(lmdb::Space space) : space(space) {}
  Status load(const lmdb::Txn &txn);

  /// Lets `change` see and set a value, which is empty if it does not exist.
  Status update(const std::string &name, FunctionRef<Status(std::optional<T> &)> change);
  std::map<std::string, T> all();

  bool hasUnsaved() const { return anyUnsaved; }
  /// Writes what is unsaved. Once the commit has succeeded, pass the result to markSaved().
  Result<Changes> save(lmdb::Txn &txn);
  void markSaved(const Changes &saved);

private:
  const lmdb::Space space;
  std::mutex mutex;
  std::map<std::string, T> values;
  Changes unsaved;
  std::atomic<bool> anyUnsaved = false;
};

/// The next number of each sequence. A number that a committed row holds is never given again.
class Sequences : public Unversioned<int64_t> {
public:
  Sequences() : Unversioned(lmdb::Space::Sequences) {}

  /// Takes `count` numbers, `step` apart, and returns the first.
  Result<int64_t> take(const std::string &name, int64_t start, int64_t step, int64_t count = 1);
};

/// The sequence behind an identity column. No script can spell its name.
std::string identitySequence(uint32_t id);

} // namespace tutti
