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
  std::vector<const LockOwner *> waiters;
  /// While just one transaction has locks nothing can conflict, so they are only listed.
  LockOwner *alone = nullptr;
  std::vector<std::pair<LockId, LockMode>> listed;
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

bool LockManager::grant(LockOwner &owner, LockId id, LockMode mode) {
  Lock &lock = state->locks[id];
  if (std::ranges::any_of(
          lock.holders, [&](const LockOwner *holder) { return lock.blocks(holder, owner, mode); }))
    return false;
  lock.mode = std::max(lock.mode, mode);
  if (std::ranges::find(lock.holders, &owner) == lock.holders.end()) {
    lock.holders.push_back(&owner);
    owner.held.push_back(id);
  }
  return true;
}

void LockManager::enterListed() {
  for (auto [id, mode] : std::exchange(state->listed, {}))
    grant(*state->alone, id, mode);
  state->alone = nullptr;
}

void LockManager::forEach(FunctionRef<void(const Claim &)> visit) {
  std::scoped_lock guard(state->mutex);
  enterListed();
  for (const auto &[id, lock] : state->locks)
    for (const LockOwner *holder : lock.holders)
      visit({holder->connection, id, lock.mode});
  for (const LockOwner *waiter : state->waiters) {
    auto [id, mode] = waiter->awaited.value_or(std::pair<LockId, LockMode>());
    auto found = state->locks.find(id);
    if (found == state->locks.end())
      continue;
    const auto &holders = found->second.holders;
    visit({waiter->connection, id, mode,
           (holders[0] == waiter ? holders.back() : holders[0])->connection});
  }
}

Status LockManager::acquire(LockOwner &owner, LockId id, LockMode mode) {
  constexpr std::chrono::milliseconds cancellationPoll(50);
  constexpr size_t mostListed = 1 << 20; // The list keeps repetitions.
  std::unique_lock guard(state->mutex);
  owner.hasAsked = true;
  if (state->alone ? state->alone == &owner && state->listed.size() < mostListed
                   : state->locks.empty() && state->waiters.empty()) {
    state->alone = &owner;
    state->listed.emplace_back(id, mode);
    return {};
  }
  enterListed();
  while (!grant(owner, id, mode)) {
    if (owner.cancelRequested && *owner.cancelRequested)
      return cancellation();
    owner.awaited = {id, mode};
    bool isDeadlock = waitsFor(owner, owner);
    state->waiters.push_back(&owner);
    if (!isDeadlock)
      state->released.wait_for(guard, cancellationPoll);
    std::erase(state->waiters, &owner);
    owner.awaited.reset();
    if (isDeadlock)
      return makeError(sqlstate::serializationFailure,
                       "deadlock: this transaction and another wait for each other; run it again");
  }
  return {};
}

void LockManager::releaseAll(LockOwner &owner) {
  if (!std::exchange(owner.hasAsked, false))
    return;
  std::scoped_lock guard(state->mutex);
  if (state->alone == &owner) {
    state->alone = nullptr;
    state->listed.clear();
  }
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
