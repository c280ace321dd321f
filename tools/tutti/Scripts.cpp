#include "tools/tutti/Scripts.h"

#include "tools/tutti/Background.h"
#include "tools/tutti/Printer.h"

#include <csignal>
#include <filesystem>
#include <list>

namespace tutti::cli {

static Result<Script> openScript(const std::string &path, const Settings &settings) {
  return Script(path == "-" ? "<stdin>" : path,
                TextReader(path == "-" ? File::standardInput() : TRY(File::open(path)),
                           settings.scriptEncoding));
}

Result<std::vector<Script>> openScripts(const Invocation &invocation) {
  std::vector<Script> scripts;
  scripts.reserve(invocation.sql.size() + invocation.operands.size());
  for (const std::string &text : invocation.sql)
    scripts.emplace_back("<command>", text);
  for (const std::string &path : invocation.operands)
    scripts.push_back(TRY(openScript(path, invocation.settings)));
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

class ScriptRunner {
public:
  ScriptRunner(const Invocation &invocation, Database &database)
      : invocation(invocation), database(database), connection(database, invocation.goal),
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
    collectChildren(true);
    database.workers.finish(wasInterrupted);
    for (const Diagnostic &warning : connection.lint()) {
      report(warning);
      hasFailed |= invocation.isStrict;
    }
    printer->finishScripts();
    if (connection.hasUncommittedChanges())
      warn("a transaction was still open at the end, so it was rolled back");
    return hasFailed ? Failure : Success;
  }

private:
  Status runScript(Script &script) {
    using enum ScriptItem::Kind;
    while (!wasInterrupted && !hasExited && (invocation.keepsGoing || !hasFailed)) {
      std::optional<ScriptItem> item =
          TRY(script.next(connection.qualifier(), connection.usesCEscapes()));
      if (!item)
        break;
      if (item->kind == Load)
        TRY(load(*item));
      else if (item->kind == Exit)
        hasExited = true;
      else if (item->kind == Background && invocation.goal == Goal::Run)
        children.emplace_back(database, connection, *item);
      else if (item->kind != Wait)
        runStatement(*item);
      collectChildren(item->kind == Wait);
      TRY(flushOutput());
    }
    return {};
  }

  void runStatement(const StoredText &statement) {
    auto start = std::chrono::steady_clock::now();
    runningConnection = &connection;
    Outcome outcome = connection.execute(statement, *printer);
    runningConnection = nullptr;
    std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
    progress.clear();
    printer->finishStatement(statement, outcome, elapsed.count());
    hasFailed |= !outcome.errors.empty() || wasInterrupted;
  }

  /// As in isql, the name counts from the working directory; failing that, from the script's.
  Status load(const ScriptItem &item) {
    constexpr int deepest = 32;
    std::error_code ignored;
    std::filesystem::path beside = std::filesystem::path(item.file).parent_path() / item.text;
    bool isBeside =
        !std::filesystem::exists(item.text, ignored) && std::filesystem::exists(beside, ignored);
    Result<Script> script =
        loadDepth == deepest
            ? makeError(sqlstate::tooDeep, "scripts load each other more than {} deep", deepest)
            : openScript(isBeside ? beside.string() : item.text, invocation.settings);
    if (item.text.ends_with('&'))
      script = makeError(sqlstate::notSupported,
                         "a statement can run in the background, but not a script");
    else if (std::filesystem::is_directory(item.text, ignored))
      script = makeError(sqlstate::ioError, "'{}' is a directory", item.text);
    if (!script) {
      Place place{item.file, item.line, item.column, "load ", item.text, ""};
      printer->finishStatement(item, {.errors = {{std::move(script.error()), std::move(place)}}},
                               0);
      hasFailed = true;
      return {};
    }
    ++loadDepth;
    Status read = runScript(*script);
    --loadDepth;
    return read;
  }

  /// Prints those that have finished.
  void collectChildren(bool waits) {
    for (auto child = children.begin(); child != children.end();) {
      if (!waits && !child->isDone()) {
        ++child;
        continue;
      }
      hasFailed |= !child->print(*printer, wasInterrupted);
      child = children.erase(child);
    }
  }

  const Invocation &invocation;
  Database &database;
  bool hasFailed = false, hasExited = false;
  int loadDepth = 0;
  Connection connection;
  std::unique_ptr<Printer> printer;
  ProgressBar progress;
  std::list<Background> children;
};

} // namespace

ExitStatus runScripts(std::vector<Script> scripts, const Invocation &invocation,
                      Database &database) {
  std::signal(SIGINT, interrupt);
  return ScriptRunner(invocation, database).run(scripts);
}

} // namespace tutti::cli
