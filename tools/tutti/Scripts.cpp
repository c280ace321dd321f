#include "tools/tutti/Scripts.h"

#include "tools/tutti/Printer.h"

#include <csignal>

namespace tutti::cli {

Result<std::vector<Script>> openScripts(const Invocation &invocation) {
  std::vector<Script> scripts;
  scripts.reserve(invocation.sql.size() + invocation.operands.size());
  for (const std::string &text : invocation.sql)
    scripts.emplace_back("<command>", text);
  for (const std::string &path : invocation.operands)
    scripts.emplace_back(path == "-" ? "<stdin>" : path,
                         TextReader(path == "-" ? File::standardInput() : TRY(File::open(path)),
                                    invocation.settings.scriptEncoding));
  return scripts;
}

static std::atomic<Connection *> runningConnection;
static volatile std::sig_atomic_t wasInterrupted;

/// Ctrl-C cancels the running statement, which says where it was. A second one ends the process.
static void interrupt(int signal) {
  std::signal(signal, SIG_DFL);
  wasInterrupted = 1;
  if (Connection *connection = runningConnection)
    connection->cancel();
  else
    std::raise(signal);
}

namespace {

class Session {
public:
  Session(const Invocation &invocation, Database &database)
      : keepsGoing(invocation.keepsGoing), connection(database, invocation.goal),
        printer(invocation.command == Command::Run       ? makeResultPrinter(invocation)
                : invocation.command == Command::Explain ? makePlanPrinter(invocation)
                                                         : std::make_unique<Printer>()) {
    connection.onProgress = [this](uint64_t bytes, std::optional<uint64_t> total) {
      progress.update(bytes, total);
    };
  }

  ExitStatus run(std::vector<Script> &scripts) {
    for (Script &script : scripts) {
      if (Status read = runScript(script); !read) {
        report({std::move(read.error())});
        hasFailed = true;
        break;
      }
    }
    printer->finishScripts();
    if (connection.hasUncommittedChanges())
      warn("a transaction was still open at the end, so it was rolled back");
    return hasFailed ? Failure : Success;
  }

private:
  Status runScript(Script &script) {
    while (!wasInterrupted && (keepsGoing || !hasFailed)) {
      std::optional<StoredText> statement =
          TRY(script.next(connection.qualifier(), connection.usesCEscapes()));
      if (!statement)
        break;
      auto start = std::chrono::steady_clock::now();
      runningConnection = &connection;
      Outcome outcome = connection.execute(*statement, *printer);
      runningConnection = nullptr;
      std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
      progress.clear();
      printer->finishStatement(*statement, outcome, elapsed.count());
      hasFailed |= !outcome.errors.empty() || wasInterrupted;
      TRY(flushOutput());
    }
    return {};
  }

  bool keepsGoing, hasFailed = false;
  Connection connection;
  std::unique_ptr<Printer> printer;
  ProgressBar progress;
};

} // namespace

ExitStatus runScripts(std::vector<Script> scripts, const Invocation &invocation,
                      Database &database) {
  std::signal(SIGINT, interrupt);
  return Session(invocation, database).run(scripts);
}

} // namespace tutti::cli
