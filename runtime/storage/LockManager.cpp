#include "runtime/storage/LockManager.h"

#include "runtime/exec/Context.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>

namespace tutti {

namespace {

struct Lock {
  absl::InlinedVector<const LockOwner *, 1> holders;
  LockMode mode = LockMode::Shared;

  bool blocks(const LockOwner *holder, const LockOwner &asker, LockMode wanted) const {
    return holder != &asker && (mode == LockMode::Exclusive || wanted == LockMode::Exclusive);
  }
};

} // namespace

struct LockManager::State {
  std::mutex mutex;
  std::condition_variable released;
  absl::flat_hash_map<LockId, Lock> locks;
};

LockManager::LockManager() : state(std::make_unique<State>()) {}
LockManager::~LockManager() = default;

/// Searches the wait graph, whose edges lead from each waiter to the holders that block it.
bool LockManager::waitsFor(const LockOwner &waiter, const LockOwner &target) const {
  std::vector<const LockOwner *> reached{&waiter};
  for (size_t i = 0; i < reached.size(); ++i) {
    const LockOwner &owner = *reached[i];
    auto found = owner.awaited ? state->locks.find(owner.awaited->first) : state->locks.end();
    if (found == state->locks.end())
      continue;
    for (const LockOwner *holder : found->second.holders) {
      if (!found->second.blocks(holder, owner, owner.awaited->second))
        continue;
      if (holder == &target)
        return true;
      if (std::ranges::find(reached, holder) == reached.end())
        reached.push_back(holder);
    }
  }
  return false;
}

Status LockManager::acquire(LockOwner &owner, LockId id, LockMode mode) {
  constexpr std::chrono::milliseconds cancellationPoll(50);
  std::unique_lock guard(state->mutex);
  while (true) {
    Lock &lock = state->locks[id];
    auto blocksUs = [&](const LockOwner *holder) { return lock.blocks(holder, owner, mode); };
    if (std::ranges::none_of(lock.holders, blocksUs)) {
      lock.mode = std::max(lock.mode, mode);
      if (std::ranges::find(lock.holders, &owner) == lock.holders.end()) {
        lock.holders.push_back(&owner);
        owner.held.push_back(id);
      }
      return {};
    }
    if (owner.cancelRequested && *owner.cancelRequested)
      return cancellation();
    owner.awaited = {id, mode};
    bool isDeadlock = waitsFor(owner, owner);
    if (!isDeadlock)
      state->released.wait_for(guard, cancellationPoll);
    owner.awaited.reset();
    if (isDeadlock)
      return makeError(sqlstate::serializationFailure,
                       "deadlock: this transaction and another wait for each other; run it again");
  }
}

void LockManager::releaseAll(LockOwner &owner) {
  if (owner.held.empty())
    return;
  std::scoped_lock guard(state->mutex);
  for (LockId id : std::exchange(owner.held, {})) {
    auto found = state->locks.find(id);
    auto &holders = found->second.holders;
    holders.erase(std::ranges::find(holders, &owner));
    if (holders.empty())
      state->locks.erase(found);
  }
  state->released.notify_all();
}

} // namespace tutti
