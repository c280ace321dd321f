#include "runtime/remote/RemotePool.h"

#include "runtime/remote/Cipher.h"
#include "runtime/storage/Store.h"

namespace tutti {

using Clock = std::chrono::steady_clock;

Result<odbc::Login> RemotePool::loginOf(const DataSource &source) {
  odbc::Login login{source.name, source.user, {}, source.attributes};
  if (!source.sealedPassword.empty())
    login.password = TRY(cipher::unseal(TRY(store.secretKey()), source.sealedPassword));
  return login;
}

Result<std::string> RemotePool::seal(std::string_view password) {
  return password.empty() ? std::string() : TRY(cipher::seal(TRY(store.secretKey()), password));
}

/// Call with the shelf locked.
odbc::ConnectionPtr RemotePool::lend(odbc::ConnectionPtr link) const {
  odbc::Connection *lent = shelf->lent.emplace_back(link.get());
  return {lent, [link = std::move(link), home = std::weak_ptr(shelf)](odbc::Connection *) mutable {
            std::shared_ptr<Shelf> open = home.lock();
            odbc::ConnectionPtr returned = std::move(link);
            if (!open)
              return;
            std::scoped_lock lock(open->mutex);
            std::erase(open->lent, returned.get());
            if (returned->isLost)
              return;
            returned->cancelRequested = nullptr;
            open->idle.push_back({std::move(returned), Clock::now()});
          }};
}

Result<RemotePool::Lease> RemotePool::acquire(const DataSource &source) {
  odbc::Login login = TRY(loginOf(source));
  Clock::time_point now = Clock::now();
  std::unique_lock lock(shelf->mutex);
  std::vector<Idle> &idle = shelf->idle;
  std::erase_if(idle, [&](const Idle &each) { return now - each.since > options.longestIdle; });
  // The newest first, so that a lone user keeps the one session at the source.
  for (auto each = idle.end(); each != idle.begin();) {
    if ((--each)->link->login != login)
      continue;
    Lease lease{lend(std::move(each->link)), now - each->since};
    idle.erase(each);
    return lease;
  }
  lock.unlock();
  odbc::ConnectionPtr opened = TRY(odbc::Connection::open(login, source.dialect, options.timeouts));
  lock.lock();
  return Lease{lend(std::move(opened))};
}

std::map<std::string, RemotePool::Usage> RemotePool::usage() const {
  std::scoped_lock lock(shelf->mutex);
  std::map<std::string, Usage> counts;
  for (const odbc::Connection *link : shelf->lent)
    ++counts[link->login.source].inUse;
  for (const Idle &each : shelf->idle)
    ++counts[each.link->login.source].idle;
  return counts;
}

void RemotePool::disconnect(std::string_view source) {
  std::scoped_lock lock(shelf->mutex);
  std::erase_if(shelf->idle, [&](const Idle &each) { return each.link->login.source == source; });
}

} // namespace tutti
