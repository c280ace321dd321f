#include "runtime/exec/Parallel.h"

#include "runtime/exec/Context.h"
#include "runtime/exec/HelperThreads.h"

#include <algorithm>
#include <chrono>
#include <mutex>

namespace tutti {

static Status share(size_t done, size_t tasks, size_t threads, TaskWork work,
                    FunctionRef<void(size_t)> beforeSharing) {
  std::atomic<size_t> next = done;
  std::mutex failing;
  size_t firstFailed = tasks;
  Status outcome;
  auto serve = [&](size_t worker) {
    for (size_t task = next++; task < tasks; task = next++) {
      Status status = work(worker, task);
      if (status)
        continue;
      next = tasks;
      std::scoped_lock lock(failing);
      if (task < firstFailed) {
        firstFailed = task;
        outcome = std::move(status);
      }
    }
  };
  HelperThreads helpers(tasks - done - 1, threads - 1);
  beforeSharing(helpers.size() + 1);
  helpers.run(serve);
  return outcome;
}

Status runAtOnce(size_t tasks, size_t threads, TaskWork work) {
  return tasks == 1 ? work(0, 0) : share(0, tasks, threads, work, [](size_t) {});
}

Status runTasks(size_t tasks, size_t threads, TaskWork work,
                FunctionRef<void(size_t)> beforeSharing) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds worthAThread(30);
  bool mayShare = threads > 1 && tasks > 2;
  Clock::time_point start = mayShare ? Clock::now() : Clock::time_point();
  for (size_t task = 0; task < tasks; ++task) {
    if (mayShare && task + 1 < tasks && Clock::now() - start >= worthAThread)
      return share(task, tasks, threads, work, beforeSharing);
    TRY(work(0, task));
  }
  return {};
}

Status runPipeline(Context &context, DivisibleSource &source, Sink &sink, size_t threads,
                   bool isLong, MorselWork work, FunctionRef<void(size_t)> beforeSharing) {
  struct Helper {
    Context context;
    std::unique_ptr<DivisibleSource> source;
  };
  std::vector<Helper> helpers;
  size_t tasks = source.taskCount();
  uint32_t firstTask = std::exchange(sink.tasksSeen, sink.tasksSeen + tasks);
  auto runTask = [&](size_t worker, size_t task) -> Status {
    DivisibleSource &own = worker ? *helpers[worker - 1].source : source;
    own.beginTask(task);
    void *part = sink.enter(worker, firstTask + task);
    while (size_t count = TRY(own.next())) {
      if (context.cancelRequested)
        return cancellation();
      TRY(work(worker ? helpers[worker - 1].context : context, worker, task, part, own.rows(),
               count));
    }
    return {};
  };
  auto prepare = [&](size_t workers) {
    sink.addParts(workers);
    helpers = std::vector<Helper>(workers - 1);
    for (Helper &helper : helpers) {
      helper.context.statementStart = context.statementStart;
      helper.source = source.clone();
    }
    beforeSharing(workers);
  };
  TRY(isLong && threads > 1 && tasks > 2 ? share(0, tasks, threads, runTask, prepare)
                                         : runTasks(tasks, threads, runTask, prepare));
  sink.enterAlone();
  return {};
}

} // namespace tutti
