#pragma once

#include "runtime/storage/Lmdb.h"
#include "runtime/support/FunctionRef.h"

#include <atomic>
#include <map>
#include <mutex>

namespace tutti {

/// Named counters outside any transaction: a rollback does not return their numbers. They reach
/// the disk with the next commit, so a number that a committed row holds is never given again.
class Sequences {
public:
  using Changes = std::map<std::string, std::optional<int64_t>>;

  Status load(const lmdb::Txn &txn);

  /// Lets `change` see and set the next number of a sequence, which is empty if it does not exist.
  Status update(const std::string &name, FunctionRef<Status(std::optional<int64_t> &)> change);
  /// Takes `count` numbers, `step` apart, and returns the first.
  Result<int64_t> take(const std::string &name, int64_t start, int64_t step, int64_t count = 1);
  std::map<std::string, int64_t> all();

  bool hasUnsaved() const { return anyUnsaved; }
  /// Writes what is unsaved. Once the commit has succeeded, pass the result to markSaved().
  Result<Changes> save(lmdb::Txn &txn);
  void markSaved(const Changes &saved);

private:
  std::mutex mutex;
  std::map<std::string, int64_t> next;
  Changes unsaved;
  std::atomic<bool> anyUnsaved = false;
};

/// The sequence behind an identity column. No script can spell its name.
std::string identitySequence(uint32_t id);

} // namespace tutti
