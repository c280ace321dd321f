#include "runtime/exec/HelperThreads.h"

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>
#include <thread>

namespace tutti {

class HelperThreads::Thread {
public:
  Thread() {
    std::thread([this] { serve(); }).detach();
  }

  void offer(const FunctionRef<void(size_t)> &offered, size_t number) {
    work = &offered;
    worker = number;
    change(Offered);
  }

  void withdrawOrAwait() {
    if (int expected = Offered; !state.compare_exchange_strong(expected, Idle))
      awaitChangeFrom(Working);
  }

private:
  enum : uint8_t { Idle, Offered, Working };

  void change(int wanted) {
    state = wanted;
    state.notify_all();
  }

  /// A query's next pipeline mostly starts sooner than a sleeping thread would wake.
  void awaitChangeFrom(int old) const {
    using Clock = std::chrono::steady_clock;
    constexpr std::chrono::microseconds patience(300);
    for (Clock::time_point start = Clock::now(); state == old && Clock::now() - start < patience;)
      std::this_thread::yield();
    state.wait(old);
  }

  [[noreturn]] void serve() {
    while (true) {
      awaitChangeFrom(Idle);
      if (int expected = Offered; !state.compare_exchange_strong(expected, Working))
        continue;
      (*work)(worker);
      change(Idle);
    }
  }

  std::atomic<int> state = Idle;
  const FunctionRef<void(size_t)> *work = nullptr;
  size_t worker = 0;
};

struct HelperThreads::Pool {
  /// It is never destroyed, since its threads wait in it until the process ends.
  static Pool &instance() {
    static Pool &pool = *new Pool;
    return pool;
  }

  std::mutex mutex;
  std::vector<std::unique_ptr<Thread>> all;
  std::vector<Thread *> idle;
};

HelperThreads::HelperThreads(size_t wanted, size_t most) {
  Pool &pool = Pool::instance();
  std::scoped_lock lock(pool.mutex);
  while (threads.size() < wanted && pool.all.size() - pool.idle.size() < most) {
    if (pool.idle.empty())
      pool.idle.push_back(pool.all.emplace_back(std::make_unique<Thread>()).get());
    threads.push_back(pool.idle.back());
    pool.idle.pop_back();
  }
}

HelperThreads::~HelperThreads() {
  Pool &pool = Pool::instance();
  std::scoped_lock lock(pool.mutex);
  pool.idle.insert(pool.idle.end(), threads.begin(), threads.end());
}

void HelperThreads::run(FunctionRef<void(size_t)> work) {
  for (size_t i = 0; i < threads.size(); ++i)
    threads[i]->offer(work, i + 1);
  work(0);
  for (Thread *thread : threads)
    thread->withdrawOrAwait();
}

} // namespace tutti
