#pragma once

#include "frontend/syntax/Script.h"
#include "tools/tutti/Background.h"
#include "tools/tutti/Interrupts.h"

#include <list>

namespace tutti::cli {

/// Runs scripts on one connection.
class ScriptRunner {
public:
  /// With a flag of its own to stop it, it is in the background.
  ScriptRunner(const Invocation &invocation, Backend &backend, Printer &printer,
               const std::atomic<bool> &isStopped = wasInterrupted)
      : invocation(invocation), backend(backend), printer(printer), isStopped(isStopped) {}

  /// False if a script could not be read or the output written, which it reports.
  bool run(std::span<Script> scripts);
  void runStatement(const StoredText &statement);
  /// Prints what has finished in the background.
  void collectChildren(bool waits);
  /// Waits for all of that, and warns of an open transaction.
  void finish();

  bool hasFailed = false, hasExited = false;
  /// Carries out a backslash command. Without it, that is a mistaken statement.
  std::function<Status(const StoredText &)> obey;

private:
  bool isInBackground() const { return &isStopped != &wasInterrupted; }
  Status runScript(Script &script);
  Status runItem(const ScriptItem &item);
  void startChild(ScriptItem item);
  Status load(const ScriptItem &item);
  void fail(const StoredText &item, Diagnostic problem);

  const Invocation &invocation;
  Backend &backend;
  Printer &printer;
  const std::atomic<bool> &isStopped;
  int loadDepth = 0;
  std::list<Background> children;
};

Result<Script> openScript(const std::string &path, const Settings &settings);

} // namespace tutti::cli
