// Group commit. Requests gather while a group is being written, and one of their threads then
// writes them all.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"

#include <chrono>
#include <condition_variable>
#include <memory>
#include <span>

namespace tutti {

struct CommitRequest;

/// Clients that commit in a loop would fall into two groups that take turns, and pay for twice the
/// syncs. So a group waits for the members of the one before, though never longer than that took.
class CommitQueue {
public:
  /// Fills in an outcome for each request.
  using Writer = FunctionRef<void(std::span<const CommitRequest *const>, std::span<Status>)>;

  /// No two writers run at once.
  Status commit(const CommitRequest &request, Writer write);

private:
  using Clock = std::chrono::steady_clock;

  struct Group {
    std::vector<const CommitRequest *> requests;
    std::vector<Status> outcomes;
    std::condition_variable changed;
    bool hasTimekeeper = false, isDone = false;
  };

  void lead(std::unique_lock<std::mutex> &lock, Writer write);

  std::mutex mutex;
  std::shared_ptr<Group> gathering = std::make_shared<Group>();
  bool isWriting = false;
  size_t expected = 0;
  Clock::time_point deadline;
};

} // namespace tutti
