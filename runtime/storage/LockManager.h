#pragma once

#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"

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
  uint32_t connection = 0;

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

  struct Claim {
    uint32_t connection;
    LockId id;
    LockMode mode;
    uint32_t waitsFor = 0; ///< Zero if it has the lock.
  };
  void forEach(FunctionRef<void(const Claim &)> visit);

private:
  struct State;
  void enterListed();
  bool grant(LockOwner &owner, LockId id, LockMode mode);
  bool waitsFor(const LockOwner &waiter, const LockOwner &target) const;

  std::unique_ptr<State> state;
};

} // namespace tutti
