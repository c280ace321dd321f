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
static std::atomic<bool> wasInterrupted;

/// Ctrl-C cancels the running statement, which says where it was. A second one ends the process.
static void interrupt(int signal) {
  std::signal(signal, SIG_DFL);
  wasInterrupted = true;
  if (Connection *connection = runningConnection)
    connection->cancel();
  else
    std::raise(signal);
}

namespace {

/// Runs scripts on one connection.
class ScriptRunner {
public:
  ScriptRunner(const Invocation &invocation, Database &database, Connection &connection,
               Printer &printer)
      : invocation(invocation), database(database), connection(connection), printer(printer) {}

  /// In the foreground. Says whether all went well.
  bool run(std::vector<Script> &scripts) {
    connection.onProgress = [this](uint64_t bytes, std::optional<uint64_t> total) {
      progress.update(bytes, total);
    };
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
    printer.finishScripts();
    warnOfOpenTransaction();
    return !hasFailed;
  }

private:
  void warnOfOpenTransaction() const {
    if (connection.hasUncommittedChanges())
      warn("a transaction was still open at the end, so it was rolled back");
  }

  void startChild(ScriptItem item) {
    item.isBackground = false;
    children.emplace_back(database, connection,
                          [this, item, depth = loadDepth](Connection &own, Printer &recorder) {
                            ScriptRunner child(invocation, database, own, recorder);
                            child.isInBackground = true;
                            child.loadDepth = depth;
                            if (Status ran = child.runItem(item); !ran)
                              recorder.finishStatement(item, {{{std::move(ran.error())}}}, 0);
                            child.collectChildren(true);
                            child.warnOfOpenTransaction();
                          });
  }

  Status runItem(const ScriptItem &item) {
    using enum ScriptItem::Kind;
    if (item.isBackground && invocation.goal == Goal::Run)
      startChild(item);
    else if (item.kind == Load)
      TRY(load(item));
    else if (item.kind == Exit)
      hasExited = true;
    else if (item.kind == Statement)
      runStatement(item);
    collectChildren(item.kind == Wait);
    return isInBackground ? Status() : flushOutput();
  }

  Status runScript(Script &script) {
    while (!wasInterrupted && !hasExited && (invocation.keepsGoing || !hasFailed)) {
      std::optional<ScriptItem> item =
          TRY(script.next(connection.qualifier(), connection.usesCEscapes()));
      if (!item)
        break;
      TRY(runItem(*item));
    }
    return {};
  }

  void runStatement(const StoredText &statement) {
    auto start = std::chrono::steady_clock::now();
    if (!isInBackground)
      runningConnection = &connection;
    Outcome outcome = connection.execute(statement, printer);
    if (!isInBackground)
      runningConnection = nullptr;
    std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
    progress.clear();
    printer.finishStatement(statement, outcome, elapsed.count());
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
    if (std::filesystem::is_directory(item.text, ignored))
      script = makeError(sqlstate::ioError, "'{}' is a directory", item.text);
    if (!script) {
      Place place{item.file, item.line, item.column, "load ", item.text, ""};
      printer.finishStatement(item, {.errors = {{std::move(script.error()), std::move(place)}}}, 0);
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
      hasFailed |= !child->print(printer, wasInterrupted);
      child = children.erase(child);
    }
  }

  const Invocation &invocation;
  Database &database;
  Connection &connection;
  Printer &printer;
  bool isInBackground = false, hasFailed = false, hasExited = false;
  int loadDepth = 0;
  ProgressBar progress;
  std::list<Background> children;
};

} // namespace

ExitStatus runScripts(std::vector<Script> scripts, const Invocation &invocation,
                      Database &database) {
  std::signal(SIGINT, interrupt);
  Connection connection(database, invocation.goal);
  std::unique_ptr<Printer> printer =
      invocation.command == Command::Run       ? makeResultPrinter(invocation)
      : invocation.command == Command::Explain ? makePlanPrinter(invocation)
                                               : std::make_unique<Printer>();
  return ScriptRunner(invocation, database, connection, *printer).run(scripts) ? Success : Failure;
}

} // namespace tutti::cli
