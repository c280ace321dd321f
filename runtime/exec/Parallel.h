// Running a pipeline on several threads.
//
// Its source is cut into numbered *tasks*, which the workers claim in order. Each worker fills its
// own *part* of the sink and notes there which task a row came from, so the sink can give its rows
// in the order that one thread would have. If several tasks fail, the first one's error counts.
#pragma once

#include "runtime/exec/RowSource.h"
#include "runtime/support/FunctionRef.h"

#include <memory>

namespace tutti {

struct Context;

class DivisibleSource : public RowSource {
public:
  virtual size_t taskCount() const = 0;
  /// From now on, next() gives the rows of just this task.
  virtual void beginTask(size_t task) = 0;
  /// A reader of the same rows, for another worker.
  virtual std::unique_ptr<DivisibleSource> clone() const = 0;
};

class Sink : public Object {
public:
  /// Comes before the workers start. There is always a part for the first.
  virtual void addParts(size_t count) = 0;
  /// The address that generated code adds rows by. The tasks of one worker ascend.
  virtual void *enter(size_t worker, uint32_t task) = 0;

  /// For the rows that come on the caller's own thread, after all that came before.
  void *enterAlone() { return enter(0, tasksSeen++); }

  uint32_t tasksSeen = 0;
};

using TaskWork = FunctionRef<Status(size_t worker, size_t task)>;

/// The caller is worker 0. The others start only once the work has proved to be long enough, and
/// after a call of `beforeSharing` with the number of workers.
Status runTasks(
    size_t tasks, size_t threads, TaskWork work,
    FunctionRef<void(size_t workers)> beforeSharing = [](size_t) {});

/// For a few tasks that are known to be long.
Status runAtOnce(size_t tasks, size_t threads, TaskWork work);

/// The context is the caller's for worker 0, and has no connection for the others.
using MorselWork = FunctionRef<Status(Context &, size_t worker, size_t task, void *part,
                                      const void *rows, size_t count)>;

/// With `isLong`, the others start at once.
Status runPipeline(Context &context, DivisibleSource &source, Sink &sink, size_t threads,
                   bool isLong, MorselWork work, FunctionRef<void(size_t workers)> beforeSharing);

} // namespace tutti
