#include "tools/tutti/shell/Shell.h"

#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "tools/tutti/ScriptRunner.h"
#include "tools/tutti/shell/History.h"
#include "tools/tutti/shell/LineEditor.h"

namespace tutti::cli {

constexpr std::string_view help = R"(A statement ends at a ; outside braces, quotes and comments.

  describe NAME;           a table, view, procedure or function; also \d NAME
  \d                       list the tables and views
  \timing [on|off]         show how long each statement takes
  \format table|csv|jsonl  choose how results are printed
  load FILE                run a script
  \connect                 connect again, after losing the server
  quit                     leave; also exit, \q and Ctrl-D

Tab completes a name, Ctrl-R searches the history, and Ctrl-C cancels.
)";

constexpr std::string_view listTables =
    "select table_schema as owner, table_name as name, case table_type when 'VIEW' then 'view' "
    "when 'FOREIGN' then 'attached table' else 'table' end as kind from information_schema.tables "
    "where lower (table_catalog) = lower (current_database ()) order by 1, 2";

/// Whether the text ends within a statement.
static bool needsMore(const std::string &text, bool cEscapes) {
  Script script({}, text);
  bool isCutOff = false;
  for (auto item = script.next({}, cEscapes); item && *item; item = script.next({}, cEscapes))
    isCutOff = (*item)->isCutOff && (*item)->kind == ScriptItem::Kind::Statement;
  return isCutOff;
}

namespace {

/// As a printer, it passes all on to that of the current format, and adds the time.
class Shell final : private Printer {
public:
  Shell(const Invocation &invocation, Backend &backend)
      : settings(invocation.settings), backend(backend), runner(invocation, backend, *this),
        showsTime(invocation.showsTime) {
    choose(invocation.format);
    runner.obey = [this](const StoredText &command) { return obey(command); };
  }

  ExitStatus run(std::span<Script> scripts) {
    catchInterrupts(!scripts.empty());
    bool hasSucceeded = scripts.empty() ? converse() : runner.run(scripts);
    runner.finish();
    catchInterrupts(true); // A queue may still have work that never ends.
    return hasSucceeded && (scripts.empty() || !runner.hasFailed) ? Success : Failure;
  }

private:
  /// False if it has to end because its output is lost.
  bool converse() {
    write(stderr, "tutti " TUTTI_VERSION ". Type help for the commands, and quit to leave.\n");
    LineEditor editor(
        [this](const std::string &line, size_t cursor) { return completeAt(line, cursor); });
    History history;
    for (const std::string &entry : history.load())
      editor.remember(entry);
    while (!runner.hasExited) {
      LineEditor::Event event = readEntry(editor);
      std::string entry(trimSpace(typed));
      if (!entry.empty())
        editor.remember(entry);
      if (event == LineEditor::Event::End && !entry.empty())
        warn("the last statement was unfinished, so it did not run");
      if (event == LineEditor::Event::End)
        break;
      if (event == LineEditor::Event::Line && !entry.empty()) {
        history.append(entry, backend.standing().cEscapes);
        Script script("<shell>", asksForHelp() ? "\\?" : typed);
        runner.hasFailed = false;
        echoesInterrupt = true;
        if (!runner.run({&script, 1}) && std::ferror(stdout))
          return false;
        endEcho();
      }
      runner.collectChildren(false);
    }
    return true;
  }

  /// The terminal has written `^C` wherever its cursor was.
  void endEcho() {
    if (wasInterrupted && std::exchange(echoesInterrupt, false))
      write(stderr, "\n");
  }

  bool asksForHelp() const {
    std::string word = lowerCase(trimSpace(typed));
    return word == "help" || word == "help;";
  }

  /// Reads lines until they hold only whole statements.
  LineEditor::Event readEntry(LineEditor &editor) {
    Standing standing = backend.standing();
    std::string label = fmt::format(
        "{}{}", standing.qualifier == defaultQualifier ? "tutti" : "tutti:" + standing.qualifier,
        backend.isLost()     ? "!"
        : standing.isInBlock ? "*"
                             : "");
    typed.clear();
    names.reset(); // Any statement, be it another user's, may have changed them.
    std::fflush(stdout);
    LineEditor::Event event = editor.read(label + "> ", typed);
    while (event == LineEditor::Event::Line && !asksForHelp() &&
           needsMore(typed, standing.cEscapes))
      event = editor.read(fmt::format("{:>{}}> ", "...", displayWidth(label)), typed);
    return event;
  }

  std::optional<Completion> completeAt(const std::string &line, size_t cursor) {
    if (!names) { // If the server is gone, the next statement says so.
      Result<std::vector<KnownName>> known = backend.names();
      names = known ? known.take() : std::vector<KnownName>();
    }
    return complete(typed + line, typed.size() + cursor, backend.standing(), *names);
  }

  Status obey(const StoredText &command) {
    std::string_view text = trimSpace(command.text);
    text = trimSpace(text.substr(0, text.size() - text.ends_with(';')));
    std::string_view name = text.substr(0, text.find_first_of(" \t")),
                     argument = trimSpace(text.substr(name.size()));
    if (name == "\\d") {
      StoredText statement = command;
      statement.text =
          argument.empty() ? std::string(listTables) : fmt::format("describe {}", argument);
      runner.runStatement(statement);
    } else if (name == "\\timing") {
      showsTime = argument.empty() ? !showsTime : TRY(parseSwitch(argument));
      if (isTerminal(stdin))
        write(stderr, showsTime ? "Timing is on.\n" : "Timing is off.\n");
    } else if (name == "\\format") {
      if (argument != "table" && argument != "csv" && argument != "jsonl")
        return makeError(sqlstate::invalidArgument, "\\format takes table, csv or jsonl");
      choose(argument == "csv" ? Format::Csv : argument == "jsonl" ? Format::Jsonl : Format::Table);
    } else if (name == "\\connect") {
      if (!argument.empty())
        return makeError(
            sqlstate::notSupported,
            "\\connect only returns to the same server; for another, start a new shell");
      TRY(backend.reconnect());
    } else if (name == "\\q") {
      runner.hasExited = true;
    } else if (name == "\\?" || name == "\\help") {
      write(stdout, help);
    } else {
      return makeError(sqlstate::notSupported,
                       "the command {} is not supported; \\? lists those that are",
                       maskPasswords(name));
    }
    return {};
  }

  void choose(Format format) { printer = makeResultPrinter(format, settings); }

  void beginResult(std::span<const std::string> columns) override { printer->beginResult(columns); }
  Status addRow(std::span<const Value> row) override { return printer->addRow(row); }
  void finishStatement(const StoredText &statement, const Outcome &outcome,
                       double milliseconds) override {
    endEcho();
    printer->finishStatement(statement, outcome, milliseconds);
    if (showsTime && milliseconds > 0) // Not on the standard output, which may be CSV.
      write(stderr, fmt::format("Time: {:.3f} ms\n", milliseconds));
  }

  const Settings &settings;
  Backend &backend;
  std::unique_ptr<Printer> printer;
  ScriptRunner runner;
  bool showsTime, echoesInterrupt = false;
  std::string typed; ///< The lines of the entry so far.
  std::optional<std::vector<KnownName>> names;
};

} // namespace

ExitStatus runShell(std::vector<Script> scripts, const Invocation &invocation, Backend &backend) {
  return Shell(invocation, backend).run(scripts);
}

} // namespace tutti::cli
