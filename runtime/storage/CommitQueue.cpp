#include "runtime/storage/CommitQueue.h"

namespace tutti {

/// Returns without the lock.
void CommitQueue::lead(std::unique_lock<std::mutex> &lock, Writer write) {
  constexpr std::chrono::milliseconds longestWait(2);
  std::shared_ptr<Group> group = std::exchange(gathering, std::make_shared<Group>());
  isWriting = true;
  lock.unlock();
  Clock::time_point start = Clock::now();
  group->outcomes.resize(group->requests.size());
  write(group->requests, group->outcomes);
  Clock::time_point end = Clock::now();

  lock.lock();
  isWriting = false;
  group->isDone = true;
  std::shared_ptr<Group> next = gathering;
  expected = group->requests.size() + next->requests.size();
  deadline = end + std::min<Clock::duration>(end - start, longestWait);
  lock.unlock();
  group->changed.notify_all();
  next->changed.notify_one();
}

Status CommitQueue::commit(const CommitRequest &request, Writer write) {
  std::unique_lock lock(mutex);
  std::shared_ptr<Group> group = gathering;
  size_t place = group->requests.size();
  group->requests.push_back(&request);
  while (!group->isDone) {
    bool isNext = !isWriting && group == gathering;
    if (isNext && (group->requests.size() >= expected || Clock::now() >= deadline)) {
      lead(lock, write);
      break;
    }
    if (isNext && !group->hasTimekeeper) {
      group->hasTimekeeper = true;
      group->changed.wait_until(lock, Clock::time_point(deadline));
      group->hasTimekeeper = false;
    } else {
      group->changed.wait(lock);
    }
  }
  return std::move(group->outcomes[place]);
}

} // namespace tutti
