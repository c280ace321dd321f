#include "tools/tutti/CommandLine.h"

#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "tools/tutti/Terminal.h"

#include <boost/program_options.hpp>

#include <algorithm>
#include <sstream>
#include <thread>

namespace tutti::cli {

namespace po = boost::program_options;

namespace {

struct CommandEntry {
  std::string_view name, operands, summary;
};

} // namespace

/// In the order of Command.
constexpr CommandEntry commands[] = {
    {"run", "[FILE... | - | -c SQL]", "Run scripts, and print their results"},
    {"explain", "[FILE... | - | -c SQL]",
     "Show each query's plan, with the SQL that each source gets"},
    {"compile", "[FILE... | - | -c SQL]", "Check scripts, or show a stage of their compilation"},
    {"shell", "[FILE... | - | -c SQL]", "Type statements, for a database here or on a server"},
    {"serve", "--db DIR", "Serve a database to PostgreSQL's clients"},
    {"check", "--db DIR", "Verify a database's checksums, indexes and keys"},
    {"backup", "--db DIR TARGET", "Copy a database to a new directory"},
    {"functions", "", "Print the reference of built-in functions"},
};

static void printOverview(FILE *stream) {
  std::string text = "tutti compiles SQL and Virtuoso/PL to native code, over local and remote "
                     "tables.\n\nUsage: tutti COMMAND [OPTIONS]\n\nCommands:\n";
  for (const CommandEntry &command : commands)
    text += fmt::format("  {:11}{}\n", command.name, command.summary);
  write(stream, text + R"(
Examples:
  tutti run -c "select 6 * 7 as answer"
  tutti run --db shop schema.sql load.sql
  tutti shell --connect postgresql://dba@127.0.0.1
  tutti explain --db shop --analyze report.sql
  tutti compile --emit asm procedures.sql

'tutti COMMAND --help' lists a command's options, and 'tutti --version' prints the version.
)");
}

template <class... Args>
static Error misuse(fmt::format_string<Args...> format, Args &&...args) {
  return makeError(sqlstate::invalidArgument, format, std::forward<Args>(args)...);
}

namespace {

class OptionParser {
public:
  explicit OptionParser(Command command) : entry(commands[static_cast<size_t>(command)]) {
    invocation.command = command;
    if (command <= Command::Shell)
      addScriptOptions();
    if (command == Command::Serve) {
      add("port", port, "N", "5432 by default; with 0, a free one, which the log names");
      add("listen", invocation.endpoint.address, "ADDRESS", "127.0.0.1 by default");
    }
    if (command != Command::Functions)
      addCommonOptions();
    add("help,h", "show this help");
  }

  /// Nothing if it was asked for help, and gave it.
  Result<std::optional<Invocation>> parse(const std::vector<std::string> &arguments) {
    TRY(read(arguments));
    if (given.contains("help")) {
      printHelp();
      return std::nullopt;
    }
    TRY(chooseGoal());
    TRY(applySettings());
    TRY(chooseServer());
    TRY(checkOperands());
    return std::move(invocation);
  }

private:
  void add(const char *name, const char *help) { options.add_options()(name, help); }
  template <class T>
  void add(const char *name, T &target, const char *valueName, const char *help) {
    options.add_options()(name, po::value(&target)->value_name(valueName), help);
  }

  bool runsStatements() const {
    return invocation.command == Command::Run || invocation.command == Command::Shell;
  }

  void addScriptOptions() {
    add("command,c", invocation.sql, "SQL", "take the statements from here, in place of files");
    if (invocation.command == Command::Shell) {
      add("connect", server, "SERVER",
          "a URI such as postgresql://dba@host:5432, or 'host=... user=...'");
      add("timing", "show how long each statement takes");
    }
    if (runsStatements()) {
      add("format", format, "NAME", "table (the default), csv, or jsonl for a line per statement");
      add("keep-going", "go on after a statement fails");
    } else if (invocation.command == Command::Explain) {
      add("format", format, "NAME", "text (the default), json, or dot for Graphviz");
      add("analyze", "run each statement, count its rows, and undo it at the end");
    } else {
      add("emit", stage, "STAGE", "ast, ir, opt (optimised IR), low, llvm or asm");
      add("strict", "fail if the check has warnings");
    }
  }

  void addCommonOptions() {
    add("db", invocation.database, "DIR",
        invocation.command <= Command::Shell ? "the database; without it, a temporary one"
                                             : "the database");
    add("jit", jit, "WHEN", "compile to native code: auto (what runs long), always or never");
    add("threads", threads, "N", "how many threads to use; the default is one for each core");
    add("config", configuration, "INI", "read settings from a file");
    add("set", assignments, "NAME=VALUE", "change a setting; may be repeated");
  }

  void printHelp() const {
    std::ostringstream text;
    text << fmt::format("Usage: tutti {} {} [OPTIONS]\n\n{}.\n\n", entry.name, entry.operands,
                        entry.summary)
         << options;
    if (invocation.command <= Command::Serve) {
      text << "\nSettings:\n";
      for (const Setting &setting : allSettings())
        text << fmt::format("  {:23}{}\n", setting.name, setting.doc);
    }
    write(stdout, text.str() + "\nExit status: 0, or 1 after a failure, or 2 for wrong usage.\n");
  }

  Status read(const std::vector<std::string> &arguments) {
    // Boost would take SQL that starts with a comment for an option.
    auto takeSql = [](std::vector<std::string> &rest) {
      std::vector<po::option> taken;
      if (rest.size() >= 2 && (rest[0] == "-c" || rest[0] == "--command")) {
        taken.emplace_back("command", std::vector{rest[1]});
        rest.erase(rest.begin(), rest.begin() + 2);
      }
      return taken;
    };
    try {
      po::parsed_options parsed =
          po::command_line_parser(arguments)
              .options(options)
              .style(po::command_line_style::unix_style & ~po::command_line_style::allow_guessing)
              .extra_style_parser(takeSql)
              .run();
      invocation.operands = collect_unrecognized(parsed.options, po::include_positional);
      store(parsed, given);
      notify(given);
    } catch (const po::unknown_option &unknown) {
      std::vector<std::string> known;
      for (const auto &option : options.options())
        known.push_back("--" + option->long_name());
      std::string name = unknown.get_option_name().substr(0, unknown.get_option_name().find('='));
      std::optional<std::string> closest = closestName(name, known);
      return misuse("there is no option '{}'{}", name,
                    closest ? fmt::format("; did you mean '{}'?", *closest) : "");
    } catch (const po::error &problem) {
      return misuse("{}", maskPasswords(problem.what()));
    }
    return {};
  }

  /// The choices are consecutive values of the enum, from `first`.
  template <class Enum>
  Result<Enum> choose(const char *option, const std::string &value, Enum first,
                      const std::vector<std::string> &choices) const {
    auto found = given.contains(option) ? std::ranges::find(choices, value) : choices.begin();
    if (found == choices.end())
      return misuse("--{} takes one of {}, not '{}'", option, join(choices, ", "), value);
    return static_cast<Enum>(static_cast<int>(first) + (found - choices.begin()));
  }

  Status chooseGoal() {
    invocation.isStrict = given.contains("strict");
    invocation.keepsGoing = given.contains("keep-going") || !runsStatements();
    invocation.showsTime = given.contains("timing");
    if (runsStatements()) {
      invocation.format = TRY(choose("format", format, Format::Table, {"table", "csv", "jsonl"}));
    } else if (invocation.command == Command::Explain) {
      invocation.format = TRY(choose("format", format, Format::Text, {"text", "json", "dot"}));
      invocation.goal = given.contains("analyze") ? Goal::AnalysedPlan : Goal::Plan;
    } else {
      invocation.goal =
          given.contains("emit")
              ? TRY(choose("emit", stage, Goal::Ast, {"ast", "ir", "opt", "low", "llvm", "asm"}))
              : Goal::Check;
    }
    return {};
  }

  Status applySettings() {
    constexpr int mostThreads = 1024;
    Settings &settings = invocation.settings;
    if (threads < 1 || threads > mostThreads)
      return misuse("--threads takes a number from 1 to {}", mostThreads);
    if (!std::in_range<uint16_t>(port))
      return misuse("--port takes a number from 0 to {}", UINT16_MAX);
    invocation.endpoint.port = port;
    settings.threads = threads;
    settings.engine.compilesInBackground = threads > 1;
    settings.engine.mode =
        TRY(choose("jit", jit, codegen::JitMode::Auto, {"auto", "always", "never"}));
    if (given.contains("config"))
      if (std::vector<std::string> ignored = TRY(readConfiguration(configuration, settings));
          !ignored.empty())
        warn(fmt::format("{}: tutti ignores {}", configuration, join(ignored, ", ")));
    for (std::string_view assignment : assignments) {
      size_t equals = assignment.find('=');
      std::string_view name = assignment.substr(0, equals);
      const Setting *setting = findSetting(name);
      if (!setting || equals == std::string_view::npos)
        return setting ? misuse("--set takes NAME=VALUE")
                       : misuse("there is no setting '{}'", name);
      if (Status applied = setting->apply(settings, assignment.substr(equals + 1)); !applied)
        return misuse("{}: {}", setting->name, applied.error().message);
    }
    settings.engine.threads =
        std::min({settings.threads, settings.threadsPerQuery, settings.queueThreads + 1});
    return {};
  }

  Status chooseServer() {
    // Taken for a file or a directory, it would be repeated with its password.
    auto namesServer = [](std::string_view text) {
      return text.starts_with("postgresql://") || text.starts_with("postgres://") ||
             maskPasswords(text) != text;
    };
    if (invocation.command == Command::Shell &&
        (std::ranges::any_of(invocation.operands, namesServer) || namesServer(invocation.database)))
      return misuse("a server goes after --connect, as one argument");
    if (!given.contains("connect"))
      return {};
    invocation.server = server;
    for (const char *option : {"db", "jit", "threads", "config"})
      if (given.contains(option))
        return misuse("--{} is for the server to choose, so it cannot go with --connect", option);
    for (std::string_view assignment : assignments)
      if (std::string_view name = findSetting(assignment.substr(0, assignment.find('=')))->name;
          name != "ScriptEncoding" && name != "GuardFormulas")
        return misuse("{} is for the server to choose, so it cannot go with --connect", name);
    return {};
  }

  Status checkOperands() {
    bool readsScripts = invocation.command <= Command::Shell;
    if (readsScripts && !invocation.sql.empty() && !invocation.operands.empty())
      return misuse("give either files or -c");
    if (readsScripts && invocation.sql.empty() && invocation.operands.empty()) {
      if (!isTerminal(stdin))
        invocation.operands = {"-"};
      else if (invocation.command != Command::Shell)
        return misuse("give a file, -c SQL, or - to read the terminal");
    }
    // `tutti check DIR` and `tutti backup DIR TARGET` are clear enough.
    size_t wanted = invocation.command == Command::Backup;
    if (!readsScripts && invocation.database.empty() && invocation.operands.size() > wanted &&
        invocation.command != Command::Functions) {
      invocation.database = invocation.operands.front();
      invocation.operands.erase(invocation.operands.begin());
    }
    bool needsDatabase =
        given.contains("db") || (!readsScripts && invocation.command != Command::Functions);
    if ((needsDatabase && invocation.database.empty()) ||
        (!readsScripts && invocation.operands.size() != wanted))
      return misuse("the form is: tutti {} {}", entry.name, entry.operands);
    return {};
  }

  const CommandEntry &entry;
  po::options_description options{"Options", 100};
  po::variables_map given;
  Invocation invocation;
  std::string format, stage, jit, configuration, server;
  int threads = static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
  int port = invocation.endpoint.port;
  std::vector<std::string> assignments;
};

} // namespace

static ExitStatus refuse(std::string_view message, std::string_view command = {}) {
  write(stderr, fmt::format("tutti: {}\nTry 'tutti {}{}--help'.\n", message, command,
                            command.empty() ? "" : " "));
  return WrongUsage;
}

/// The command may come after the options that all commands share.
static std::string takeCommand(std::vector<std::string> &arguments) {
  auto at = arguments.begin();
  while (at != arguments.end() && at->starts_with("--") && at + 1 != arguments.end())
    at += at->find('=') == std::string::npos && at + 2 != arguments.end() ? 2 : 1;
  std::string name = *at;
  arguments.erase(at);
  return name;
}

std::variant<Invocation, ExitStatus> parseCommandLine(std::vector<std::string> arguments) {
  if (arguments.empty()) {
    printOverview(stderr);
    return WrongUsage;
  }
  if (arguments[0] == "--version") {
    write(stdout, "tutti " TUTTI_VERSION "\n");
    return Success;
  }
  if (arguments[0] == "--help" || arguments[0] == "-h" || arguments[0] == "help") {
    if (arguments.size() == 1) {
      printOverview(stdout);
      return Success;
    }
    arguments = {arguments[1], "--help"};
  }

  std::string name = takeCommand(arguments);
  const CommandEntry *entry = std::ranges::find(commands, name, &CommandEntry::name);
  if (entry == std::end(commands)) {
    std::vector<std::string> known;
    for (const CommandEntry &command : commands)
      known.emplace_back(command.name);
    std::optional<std::string> closest = closestName(name, known);
    return refuse(fmt::format("there is no command '{}'{}", maskPasswords(name),
                              closest ? fmt::format("; did you mean '{}'?", *closest) : ""));
  }
  auto parsed = OptionParser(static_cast<Command>(entry - commands)).parse(arguments);
  if (!parsed)
    return refuse(parsed.error().message, name);
  if (std::optional<Invocation> invocation = parsed.take())
    return std::move(*invocation);
  return Success;
}

} // namespace tutti::cli
