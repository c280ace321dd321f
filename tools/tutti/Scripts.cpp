#include "tools/tutti/Scripts.h"

#include "tools/tutti/LocalBackend.h"
#include "tools/tutti/ScriptRunner.h"

namespace tutti::cli {

Result<std::vector<Script>> openScripts(const Invocation &invocation) {
  std::vector<Script> scripts;
  scripts.reserve(invocation.sql.size() + invocation.operands.size());
  for (const std::string &text : invocation.sql)
    scripts.emplace_back("<command>", text);
  for (const std::string &path : invocation.operands)
    scripts.push_back(TRY(openScript(path, invocation.settings)));
  return scripts;
}

ExitStatus runScripts(std::vector<Script> scripts, const Invocation &invocation,
                      Database &database) {
  catchInterrupts(true);
  LocalBackend backend(database, invocation.goal);
  std::unique_ptr<Printer> printer =
      invocation.command == Command::Run ? makeResultPrinter(invocation.format, invocation.settings)
      : invocation.command == Command::Explain ? makePlanPrinter(invocation)
                                               : std::make_unique<Printer>();
  ScriptRunner runner(invocation, backend, *printer);
  runner.run(scripts);
  runner.collectChildren(true);
  database.workers.finish(wasInterrupted);
  for (const Diagnostic &warning : backend.lint()) {
    report(warning);
    runner.hasFailed |= invocation.isStrict;
  }
  printer->finishScripts();
  runner.finish();
  return runner.hasFailed ? Failure : Success;
}

} // namespace tutti::cli
