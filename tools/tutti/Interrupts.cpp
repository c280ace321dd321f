#include "tools/tutti/Interrupts.h"

#include <csignal>
#include <thread>

namespace tutti::cli {

std::atomic<bool> wasInterrupted;
static std::atomic<Backend *> running;
static std::atomic<int> activeHandlers;

template <bool mayEndProcess>
static void interrupt(int signal) {
  int savedErrno = errno;
  if (mayEndProcess)
    std::signal(signal, SIG_DFL);
  wasInterrupted = true;
  ++activeHandlers;
  if (Backend *backend = running)
    backend->cancel();
  else if (mayEndProcess)
    std::raise(signal);
  --activeHandlers;
  errno = savedErrno;
}

void catchInterrupts(bool mayEndProcess) {
  std::signal(SIGINT, mayEndProcess ? interrupt<true> : interrupt<false>);
}

Outcome executeInterruptibly(Backend &backend, const StoredText &statement, ResultSink &results) {
  running = &backend;
  Outcome outcome = backend.execute(statement, results);
  running = nullptr;
  // The handler is on another thread, and its request to a server must not hit the next statement.
  while (activeHandlers > 0)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return outcome;
}

} // namespace tutti::cli
