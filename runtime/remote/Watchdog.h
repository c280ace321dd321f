#pragma once

#include <atomic>
#include <chrono>

namespace tutti::odbc {

/// While it exists, another thread cancels the driver's statement if the user asks for that, or
/// once the time is up.
class Watch {
public:
  /// Without a statement it only keeps the time. A limit of zero is none.
  Watch(void *statement, const std::atomic<uint64_t> *cancelRequested,
        std::chrono::seconds timeLimit);
  Watch(const Watch &) = delete;
  ~Watch();

  bool isCancelled() const { return cancelRequested && *cancelRequested; }
  bool isLate() const { return std::chrono::steady_clock::now() >= deadline; }

  void *const statement;

private:
  const std::atomic<uint64_t> *cancelRequested;
  std::chrono::steady_clock::time_point deadline;
};

} // namespace tutti::odbc
