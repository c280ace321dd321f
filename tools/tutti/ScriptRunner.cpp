#include "tools/tutti/ScriptRunner.h"

#include <filesystem>

namespace tutti::cli {

Result<Script> openScript(const std::string &path, const Settings &settings) {
  return Script(path == "-" ? "<stdin>" : path,
                TextReader(path == "-" ? File::standardInput() : TRY(File::open(path)),
                           settings.scriptEncoding));
}

bool ScriptRunner::run(std::span<Script> scripts) {
  for (Script &script : scripts) {
    if (Status read = runScript(script); !read) {
      report({std::move(read.error())});
      hasFailed = true;
      return false;
    }
  }
  return true;
}

void ScriptRunner::finish() {
  collectChildren(true);
  if (backend.standing().hasUncommittedChanges)
    warn("a transaction was still open at the end, so it was rolled back");
}

void ScriptRunner::fail(const StoredText &item, Diagnostic problem) {
  printer.finishStatement(item, {.errors = {std::move(problem)}}, 0);
  hasFailed = true;
}

void ScriptRunner::startChild(ScriptItem item) {
  Result<std::unique_ptr<Backend>> forked = backend.fork();
  if (!forked)
    return fail(item, {std::move(forked.error()), Place::of(item, {})});
  item.isBackground = false;
  children.emplace_back(forked.take(),
                        [this, item, depth = loadDepth](Backend &own, Printer &recorder,
                                                        const std::atomic<bool> &isCancelled) {
                          ScriptRunner child(invocation, own, recorder, isCancelled);
                          child.loadDepth = depth;
                          if (Status ran = child.runItem(item); !ran)
                            child.fail(item, {std::move(ran.error())});
                          child.finish();
                        });
}

Status ScriptRunner::runItem(const ScriptItem &item) {
  using enum ScriptItem::Kind;
  if (item.isBackground && invocation.goal == Goal::Run) {
    startChild(item);
  } else if (item.kind == Load) {
    TRY(load(item));
  } else if (item.kind == Exit) {
    hasExited = true;
  } else if (item.kind == Command && obey) {
    if (Status obeyed = obey(item); !obeyed)
      fail(item, {std::move(obeyed.error())});
  } else if (item.kind != Wait) {
    runStatement(item);
  }
  collectChildren(item.kind == Wait);
  return isInBackground() ? Status() : flushOutput();
}

Status ScriptRunner::runScript(Script &script) {
  while (!isStopped && !hasExited && (!hasFailed || (invocation.keepsGoing && !backend.isLost()))) {
    Standing standing = backend.standing();
    std::optional<ScriptItem> item = TRY(script.next(standing.qualifier, standing.cEscapes));
    if (!item)
      break;
    TRY(runItem(*item));
  }
  return {};
}

void ScriptRunner::runStatement(const StoredText &statement) {
  auto start = std::chrono::steady_clock::now();
  Outcome outcome = isInBackground() ? backend.execute(statement, printer)
                                     : executeInterruptibly(backend, statement, printer);
  std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
  printer.finishStatement(statement, outcome, elapsed.count());
  hasFailed |= !outcome.errors.empty() || isStopped;
}

/// As in isql, the name counts from the working directory; failing that, from the script's.
Status ScriptRunner::load(const ScriptItem &item) {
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
    fail(item, {std::move(script.error()), std::move(place)});
    return {};
  }
  ++loadDepth;
  Status read = runScript(*script);
  --loadDepth;
  return read;
}

void ScriptRunner::collectChildren(bool waits) {
  for (auto child = children.begin(); child != children.end();) {
    if (!waits && !child->isDone()) {
      ++child;
      continue;
    }
    hasFailed |= !child->print(printer, isStopped);
    child = children.erase(child);
  }
}

} // namespace tutti::cli
