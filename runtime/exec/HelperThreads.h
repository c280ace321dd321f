#pragma once

#include "runtime/support/FunctionRef.h"

#include <vector>

namespace tutti {

/// Threads that a statement borrows from the process, which keeps them for the next one.
class HelperThreads {
public:
  /// It gets fewer than it wants if all statements together would have more than `most`.
  HelperThreads(size_t wanted, size_t most);
  HelperThreads(const HelperThreads &) = delete;
  ~HelperThreads();

  size_t size() const { return threads.size(); }
  /// Calls `work` with 0 here, and with a number from 1 on each thread that wakes before that call
  /// has ended. Returns when all calls have.
  void run(FunctionRef<void(size_t worker)> work);

private:
  class Thread;
  struct Pool;

  std::vector<Thread *> threads;
};

} // namespace tutti
