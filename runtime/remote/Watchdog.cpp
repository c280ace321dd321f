#include "runtime/remote/Watchdog.h"

#include <sql.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

namespace tutti::odbc {

namespace {

/// It polls, since a signal handler can set a flag but not wake a thread.
class Watchdog {
public:
  ~Watchdog() {
    std::unique_lock lock(mutex);
    isStopping = true;
    lock.unlock();
    changed.notify_all();
    thread.join();
  }

  void add(const Watch &watch) {
    std::scoped_lock lock(mutex);
    watches.push_back(&watch);
    if (isAsleep)
      changed.notify_all();
  }

  void remove(const Watch &watch) {
    std::unique_lock lock(mutex);
    changed.wait(lock, [&] { return cancelling != &watch; });
    std::erase(watches, &watch);
  }

private:
  void run() {
    std::unique_lock lock(mutex);
    while (!isStopping) {
      isAsleep = watches.empty();
      changed.wait(lock, [&] { return isStopping || !watches.empty(); });
      isAsleep = false;
      changed.wait_for(lock, std::chrono::milliseconds(20), [&] { return isStopping; });
      for (size_t i = 0; i < watches.size(); ++i) {
        if (!watches[i]->isCancelled() && !watches[i]->isLate())
          continue;
        cancelling = watches[i];
        lock.unlock(); // It takes a round trip.
        SQLCancel(cancelling->statement);
        lock.lock();
        cancelling = nullptr;
        changed.notify_all();
      }
    }
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::vector<const Watch *> watches;
  const Watch *cancelling = nullptr;
  bool isAsleep = false, isStopping = false;
  std::thread thread{[this] { run(); }};
};

Watchdog &watchdog() {
  static Watchdog only;
  return only;
}

} // namespace

Watch::Watch(void *statement, const std::atomic<uint64_t> *cancelRequested,
             std::chrono::seconds timeLimit)
    : statement(statement), cancelRequested(cancelRequested),
      deadline(timeLimit.count() ? std::chrono::steady_clock::now() + timeLimit
                                 : std::chrono::steady_clock::time_point::max()) {
  if (statement)
    watchdog().add(*this);
}

Watch::~Watch() {
  if (statement)
    watchdog().remove(*this);
}

} // namespace tutti::odbc
