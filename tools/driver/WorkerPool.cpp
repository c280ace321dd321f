#include "tools/driver/WorkerPool.h"

#include "runtime/support/Stack.h"
#include "tools/driver/Connection.h"

#include <algorithm>

namespace tutti {

WorkerPool::~WorkerPool() {
  finish(false);
  {
    std::scoped_lock lock(mutex);
    isClosing = true;
  }
  changed.notify_all();
  for (Worker &worker : workers)
    worker.thread.join();
}

bool WorkerPool::start(Session::Work work) {
  std::scoped_lock lock(mutex);
  auto idle = std::ranges::find_if(workers, [](const Worker &worker) { return !worker.work; });
  if (idle == workers.end()) {
    if (workers.size() == database.settings.queueThreads)
      return false;
    idle = workers.emplace(workers.end());
    idle->thread = std::thread([this, idle] { runOnLargeStack([&] { serve(*idle); }); });
  }
  idle->work = std::move(work);
  changed.notify_all();
  return true;
}

void WorkerPool::serve(Worker &worker) {
  Connection connection(database);
  std::unique_lock lock(mutex);
  worker.connection = &connection;
  while (changed.wait(lock, [&] { return worker.work || isClosing; }), worker.work) {
    lock.unlock();
    std::function<void()> announce = worker.work(connection);
    lock.lock();
    worker.work = nullptr;
    changed.notify_all();
    lock.unlock();
    std::exchange(announce, nullptr)();
    lock.lock();
  }
}

void WorkerPool::finish(bool cancels) {
  constexpr std::chrono::milliseconds pause(20);
  std::unique_lock lock(mutex);
  while (
      std::ranges::any_of(workers, [](const Worker &worker) { return worker.work != nullptr; })) {
    for (Worker &worker : workers) // Again and again, since each new request starts afresh.
      if (cancels && worker.connection)
        worker.connection->cancel();
    changed.wait_for(lock, pause);
  }
}

} // namespace tutti
