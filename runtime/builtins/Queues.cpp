// Async queues. Their threads come from the database's pool, and each has its own connection.
#include "runtime/builtins/Lift.h"
#include "runtime/exec/Calls.h"
#include "runtime/exec/Session.h"
#include "runtime/security/Users.h"
#include "runtime/storage/Transaction.h"
#include "runtime/values/Objects.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <set>

namespace tutti {

namespace {

struct Request {
  int64_t ticket = 0;
  std::string procedure, qualifier;
  Value arguments;
  Login user;
  Rights rights;
};

/// What a queue shares with its threads. No value in it has a reference from outside.
struct Backlog {
  std::mutex mutex;
  std::condition_variable progressed;
  std::deque<Request> waiting;
  std::set<int64_t> unfinished;
  std::map<int64_t, Result<Value>> outcomes;
  int64_t runners = 0;

  void finish(int64_t ticket, Result<Value> outcome) {
    std::scoped_lock lock(mutex);
    outcomes.emplace(ticket, std::move(outcome));
    unfinished.erase(ticket);
    progressed.notify_all();
  }
};

class Queue final : public Object {
public:
  explicit Queue(int64_t mostThreads) : mostThreads(mostThreads) {}
  /// Requests that have started run to their end.
  ~Queue() override {
    std::scoped_lock lock(backlog->mutex);
    backlog->waiting.clear();
  }
  static constexpr std::string_view description = "a queue";
  std::string_view typeName() const override { return "queue"; }

  const std::shared_ptr<Backlog> backlog = std::make_shared<Backlog>();
  const int64_t mostThreads;
  int64_t lastTicket = 0;
};

} // namespace

static Result<Value> perform(Context &context, const Request &request) {
  return copyForThread(
      TRY(callNamed(context, request.procedure, request.qualifier, request.arguments.elements())));
}

/// Returns what announces its last outcome. Whoever waits for that then finds the thread free.
static std::function<void()> serve(Session &session, const std::shared_ptr<Backlog> &backlog,
                                   Request request) {
  while (true) {
    auto outcome = std::make_shared<Result<Value>>(Value());
    Status done = session.runTransaction([&](Context &context) -> Status {
      context.qualifier = request.qualifier;
      logIn(context, request.user);
      context.rights = request.rights;
      *outcome = TRY(perform(context, request));
      return {};
    });
    if (!done)
      *outcome = std::move(done.error());
    auto announce = [backlog, outcome, ticket = request.ticket] {
      backlog->finish(ticket, std::move(*outcome));
    };
    std::unique_lock lock(backlog->mutex);
    if (backlog->waiting.empty()) {
      --backlog->runners;
      return announce;
    }
    request = std::move(backlog->waiting.front());
    backlog->waiting.pop_front();
    lock.unlock();
    announce();
  }
}

static Result<Value> makeQueue(int64_t threads, std::optional<int64_t>) {
  if (threads < 0)
    return makeError(sqlstate::invalidArgument, "async_queue: {} is no number of threads", threads);
  return Value::make<Queue>(std::max<int64_t>(threads, 1));
}

static Result<int64_t> submit(Context &context, ObjectOf<Queue> queue, Text procedure,
                              Vector arguments) {
  auto request = std::make_shared<Request>(
      Request{++queue->lastTicket, std::string(procedure.bytes()), context.qualifier,
              TRY(copyForThread(arguments.value)), context.user, context.rights});
  int64_t ticket = request->ticket;
  Backlog &backlog = *queue->backlog;
  std::unique_lock lock(backlog.mutex);
  backlog.unfinished.insert(ticket);
  auto work = [shared = queue->backlog, request](Session &session) {
    return serve(session, shared, std::move(*request));
  };
  if (backlog.runners < queue->mostThreads && backlog.waiting.empty() &&
      context.session->startWorker(work)) {
    ++backlog.runners;
  } else if (backlog.runners > 0) {
    backlog.waiting.push_back(std::move(*request));
  } else { // Other queues have all the threads, and may be waiting for us.
    lock.unlock();
    Transaction::Mark start = context.transaction->mark();
    Result<Value> outcome = perform(context, *request);
    if (!outcome)
      context.transaction->undoTo(start);
    backlog.finish(ticket, std::move(outcome));
  }
  return ticket;
}

static Status refuseToWaitWithLocks(Context &context) {
  if (!context.transaction->holdsLocks())
    return {};
  return makeError(sqlstate::waitWithLocks,
                   "cannot wait for a queue while holding locks that it may need; commit first");
}

static Status await(Context &context, Backlog &backlog, std::unique_lock<std::mutex> &lock,
                    FunctionRef<bool()> isDone) {
  constexpr std::chrono::milliseconds cancellationCheck(20);
  while (!backlog.progressed.wait_for(lock, cancellationCheck, isDone))
    if (context.cancelRequested)
      return cancellation();
  return {};
}

static Result<Value> waitForOne(Context &context, ObjectOf<Queue> queue, int64_t ticket,
                                int64_t blocks, Output state) {
  enum State : uint8_t { Done, Running, Undefined, Failed };
  std::shared_ptr<Backlog> backlog = queue->backlog;
  std::unique_lock lock(backlog->mutex);
  if (blocks) {
    TRY(refuseToWaitWithLocks(context));
    TRY(await(context, *backlog, lock, [&] { return !backlog->unfinished.contains(ticket); }));
  }
  bool isRunning = backlog->unfinished.contains(ticket);
  auto outcome = backlog->outcomes.extract(ticket);
  lock.unlock();
  if (!outcome && !isRunning)
    return makeError(sqlstate::invalidArgument, "aq_wait: the queue has no request {}", ticket);
  if (isRunning || outcome.mapped()) {
    state.set(Value::integer(isRunning ? Running : Done));
    return isRunning ? Value::integer(Running) : outcome.mapped().take();
  }
  const Error &error = outcome.mapped().error();
  Value failure[] = {Value::integer(Failed), Value::string(error.state),
                     Value::string(error.message)};
  bool isUndefined = error.is(sqlstate::unknownProcedure) && error.trace.empty();
  state.set(isUndefined ? Value::integer(Undefined) : Value::vectorOf(failure));
  return Value::integer(0);
}

static Status waitForAll(Context &context, ObjectOf<Queue> queue,
                         std::optional<int64_t> allowsLocks) {
  if (!allowsLocks.value_or(0))
    TRY(refuseToWaitWithLocks(context));
  Backlog &backlog = *queue->backlog;
  std::unique_lock lock(backlog.mutex);
  TRY(await(context, backlog, lock, [&] { return backlog.unfinished.empty(); }));
  for (auto &[ticket, outcome] : std::exchange(backlog.outcomes, {}))
    TRY(std::move(outcome));
  return {};
}

constexpr Builtin entries[] = {
    effect("async_queue", lift<makeQueue>, "threads [, flags]",
           "A queue that runs requests on up to so many threads.", Kind::Object),
    checkingRights(
        effect("aq_request", lift<submit>, "queue, procedure, arguments",
               "Asks for a call with a vector of arguments, and returns the request's number.")),
    effect("aq_wait", lift<waitForOne>, "queue, request, block, state",
           "The request's result. `state` becomes 0; 1 if it still runs and `block` is 0; 2 if "
           "there is no such procedure; or `vector (3, sqlstate, message)`."),
    effect("aq_wait_all", lift<waitForAll>, "queue [, despite_locks]",
           "Waits for all requests, and raises the error of the first that failed."),
};

std::span<const Builtin> queueBuiltins() { return entries; }

} // namespace tutti
