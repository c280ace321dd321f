#pragma once

#include "tools/driver/Connection.h"
#include "tools/server/Network.h"

namespace tutti::cli {

enum ExitStatus : uint8_t { Success, Failure, WrongUsage };

enum class Command : uint8_t { Run, Explain, Compile, Shell, Serve, Check, Backup, Functions };
enum class Format : uint8_t { Table, Csv, Jsonl, Text, Json, Dot };

struct Invocation {
  Command command = Command::Run;
  Goal goal = Goal::Run;
  Format format = Format::Table;
  bool keepsGoing = false;
  bool showsTime = false;
  bool isStrict = false;             ///< A warning is a failure.
  std::vector<std::string> operands; ///< Scripts, or the directory of a backup.
  std::vector<std::string> sql;      ///< Each -c.
  std::string database;              ///< Empty for a temporary one.
  std::optional<std::string> server; ///< What --connect gives.
  Settings settings;
  server::Listener::Endpoint endpoint;
};

/// Or the status to exit with, after printing the help or what is wrong.
std::variant<Invocation, ExitStatus> parseCommandLine(std::vector<std::string> arguments);

} // namespace tutti::cli
