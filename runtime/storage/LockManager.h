#pragma once

#include "runtime/support/Error.h"

#include <atomic>
#include <memory>

namespace tutti {

/// A hash of what is locked: a row, a key, a table or the catalog. Two things that share a hash
/// only wait for each other needlessly.
using LockId = uint64_t;

enum class LockMode : uint8_t { Shared, Exclusive };

/// A transaction, as the lock manager sees it.
struct LockOwner {
  const std::atomic<uint64_t> *cancelRequested = nullptr;

private:
  friend class LockManager;
  bool hasAsked = false; ///< Only its own thread uses this.
  std::vector<LockId> held;
  std::optional<std::pair<LockId, LockMode>> awaited;
};

/// Orders writers. Locks last until the end of the transaction; readers take none.
class LockManager {
public:
  LockManager();
  ~LockManager();

  /// Waits for the lock. Fails with 40001 if waiting would close a cycle, or if it is cancelled.
  Status acquire(LockOwner &owner, LockId id, LockMode mode);
  void releaseAll(LockOwner &owner);

private:
  struct State;
  bool grant(LockOwner &owner, LockId id, LockMode mode);
  bool waitsFor(const LockOwner &waiter, const LockOwner &target) const;

  std::unique_ptr<State> state;
};

} // namespace tutti
