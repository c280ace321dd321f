#include "runtime/storage/Integrity.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "tools/server/Server.h"
#include "tools/tutti/FunctionReference.h"
#include "tools/tutti/Interrupts.h"
#include "tools/tutti/LocalBackend.h"
#include "tools/tutti/Scripts.h"
#include "tools/tutti/Terminal.h"
#include "tools/tutti/shell/RemoteBackend.h"
#include "tools/tutti/shell/Shell.h"

#include <malloc.h>

#include <csignal>

namespace tutti::cli {

static Result<ExitStatus> check(Store &store) {
  IntegrityReport found = TRY(checkIntegrity(store));
  for (const std::string &problem : found.problems)
    report({makeError(sqlstate::damagedData, "{}", problem)});
  if (!found.problems.empty())
    return Failure;
  write(stdout, fmt::format("ok: {}, {}, {} {}\n", counted(found.tables, "table"),
                            counted(found.rows, "row"), found.indexes,
                            found.indexes == 1 ? "index" : "indexes"));
  return Success;
}

static Result<ExitStatus> perform(const Invocation &invocation) {
  if (invocation.command == Command::Functions) {
    write(stdout, functionReference());
    return Success;
  }
  std::vector<Script> scripts;
  if (invocation.command <= Command::Shell)
    scripts = TRY(openScripts(invocation));
  if (invocation.server)
    return runShell(std::move(scripts), invocation, *TRY(connectToServer(*invocation.server)));
  Database database(
      TRY(invocation.database.empty()
              ? Store::openTemporary()
              : Store::open(invocation.database, invocation.command != Command::Run &&
                                                     invocation.command != Command::Shell &&
                                                     invocation.command != Command::Serve)),
      invocation.settings);
  if (invocation.command == Command::Check)
    return check(*database.store);
  if (invocation.command == Command::Backup) {
    TRY(database.store->backUp(invocation.operands[0]));
    return Success;
  }

  ExitStatus status = Success;
  if (invocation.command == Command::Serve) {
    TRY(server::Server(database).run(invocation.endpoint));
  } else if (invocation.command == Command::Shell) {
    LocalBackend backend(database, Goal::Run);
    status = runShell(std::move(scripts), invocation, backend);
    database.workers.finish(wasInterrupted);
  } else {
    status = runScripts(std::move(scripts), invocation, database);
  }
  if (database.jit.isBusy()) // All is stored, and nobody will run what LLVM is working on.
    std::_Exit(flushOutput() ? status : Failure);
  return status;
}

static ExitStatus run(std::vector<std::string> arguments) {
  std::variant<Invocation, ExitStatus> parsed = parseCommandLine(std::move(arguments));
  const auto *invocation = std::get_if<Invocation>(&parsed);
  if (!invocation)
    return *std::get_if<ExitStatus>(&parsed);
  Result<ExitStatus> status = perform(*invocation);
  if (Status flushed = flushOutput(); !flushed && status && *status == Success)
    status = std::move(flushed.error());
  if (!status)
    report({std::move(status.error())});
  return status ? *status : Failure;
}

} // namespace tutti::cli

int main(int count, char **arguments) {
  using namespace tutti;
  std::signal(SIGXFSZ, SIG_IGN); // A limit on file size is then an error like any full disk.
  std::set_new_handler([] {
    cli::write(stderr, "tutti: error: out of memory; what was committed is safe [53200]\n");
    std::_Exit(cli::Failure);
  });
  // A procedure that makes a large array again and again should find its pages still there.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  mallopt(M_TOP_PAD, 64 << 20);
  int status = 0;
  runOnLargeStack([&] { status = cli::run({arguments + 1, arguments + count}); });
  return status;
}
