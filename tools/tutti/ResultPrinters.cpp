// What `tutti run` prints.
#include "tools/tutti/Printer.h"

#include "runtime/files/Csv.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"
#include "tools/tutti/Interrupts.h"
#include "tools/tutti/Json.h"

namespace tutti::cli {

void Printer::finishStatement(const StoredText &, const Outcome &outcome, double) {
  if (!outcome.listing.empty())
    write(stdout, outcome.listing + '\n');
  for (const Diagnostic &problem : outcome.errors)
    report(problem);
}

namespace {

class TablePrinter final : public Printer {
public:
  void beginResult(std::span<const std::string> names) override {
    printTable();
    isOpen = true;
    for (const std::string &name : names)
      columns.push_back({escaped(name), displayWidth(escaped(name))});
  }

  Status addRow(std::span<const Value> row) override {
    for (size_t i = 0; i < row.size(); ++i) {
      cells.push_back({escaped(toText(row[i])), row[i].isNull()});
      columns[i].width = std::max(columns[i].width, displayWidth(cells.back().text));
      columns[i].hasNumbers |= row[i].is(types::number);
      columns[i].hasOthers |= !row[i].is(types::number.orNull());
    }
    ++rows;
    return {};
  }

  void finishStatement(const StoredText &statement, const Outcome &outcome,
                       double milliseconds) override {
    bool hadResult = isOpen;
    isOpen = isOpen && (rows > 0 || outcome.errors.empty());
    printTable();
    // A procedure without RETURN gives 0, which is not worth a line.
    if (outcome.returned && !hadResult && toLiteral(*outcome.returned) != "0")
      write(stdout, escaped(toText(*outcome.returned)) + '\n');
    else if (outcome.rowCount && outcome.errors.empty() && !hadResult && isTerminal(stdout))
      write(stdout, styled("2", counted(*outcome.rowCount, "row")) + '\n');
    Printer::finishStatement(statement, outcome, milliseconds);
  }

private:
  struct Heading {
    std::string name;
    size_t width;
    bool hasNumbers = false, hasOthers = false;
  };
  struct Cell {
    std::string text;
    bool isNull;
  };

  /// Data must not break the lines, or give orders to the terminal.
  static std::string escaped(std::string_view text) {
    std::string shown;
    while (!text.empty()) {
      auto [code, size, valid] = decodeUtf8(text);
      if (code == '\n' || code == '\t' || code == '\r')
        shown += code == '\n' ? "\\n" : code == '\t' ? "\\t" : "\\r";
      else if (!valid || code < ' ' || (code >= 0x7f && code < 0xa0))
        shown += fmt::format("\\x{:02x}", static_cast<unsigned>(code));
      else
        shown += text.substr(0, size);
      text.remove_prefix(size);
    }
    return shown;
  }

  void printLine(FunctionRef<std::pair<std::string_view, const char *>(size_t)> cellAt) const {
    std::string line;
    for (size_t i = 0; i < columns.size(); ++i) {
      auto [text, style] = cellAt(i);
      std::string padding(columns[i].width - displayWidth(text), ' '),
          shown = style ? styled(style, text) : std::string(text);
      line += i == 0 ? " " : " | ";
      line += columns[i].hasNumbers && !columns[i].hasOthers ? padding + shown
              : i + 1 < columns.size()                       ? shown + padding
                                                             : shown;
    }
    write(stdout, line + '\n');
  }

  void printTable() {
    if (isOpen && !wasInterrupted) { // After Ctrl-C, nobody wants a million rows.
      printLine([&](size_t i) {
        return std::pair<std::string_view, const char *>(columns[i].name, "1");
      });
      write(stdout, joinMapped(columns, "+", [](const Heading &column) {
                      return std::string(column.width + 2, '-');
                    }) + '\n');
      for (size_t first = 0; first < cells.size() && !wasInterrupted; first += columns.size())
        printLine([&](size_t i) {
          return std::pair<std::string_view, const char *>(cells[first + i].text,
                                                           cells[first + i].isNull ? "2" : nullptr);
        });
      write(stdout, styled("2", '(' + counted(rows, "row") + ')') + "\n\n");
    }
    columns.clear();
    cells.clear();
    rows = 0;
    isOpen = false;
  }

  std::vector<Heading> columns;
  std::vector<Cell> cells;
  size_t rows = 0;
  bool isOpen = false;
};

/// The one format that streams. A blank line parts two result sets.
class CsvPrinter final : public Printer {
public:
  explicit CsvPrinter(const Settings &settings)
      : options{.guardsFormulas = settings.guardsFormulas} {}

  void beginResult(std::span<const std::string> names) override {
    line.assign(std::exchange(hasPrinted, true), '\n');
    csv::writeHeader(line, names, options);
    write(stdout, line);
  }

  Status addRow(std::span<const Value> row) override {
    line.clear();
    csv::writeRecord(line, row, options);
    write(stdout, line);
    return std::ferror(stdout) ? flushOutput() : Status();
  }

private:
  csv::Options options;
  std::string line;
  bool hasPrinted = false;
};

class JsonLinesPrinter final : public Printer {
public:
  void beginResult(std::span<const std::string> names) override {
    results += fmt::format(R"({}{{"columns":[{}],"rows":[)", results.empty() ? "" : "]},",
                           joinMapped(names, ",", jsonString));
  }

  Status addRow(std::span<const Value> row) override {
    results += results.ends_with('[') ? "[" : ",[";
    for (const Value &value : row) {
      if (&value != row.data())
        results += ',';
      appendJson(results, value);
    }
    results += ']';
    ++rows;
    return {};
  }

  void finishStatement(const StoredText &statement, const Outcome &outcome,
                       double milliseconds) override {
    std::string line = fmt::format(R"({{"line":{},)", statement.line);
    if (outcome.errors.empty()) {
      line += R"("results":[)" + results + (results.empty() ? "]" : "]}]");
      if (outcome.returned)
        appendJson(line += R"(,"return":)", *outcome.returned);
      line += fmt::format(R"(,"rowcount":{},"ms":{:.3f})", outcome.rowCount.value_or(rows),
                          milliseconds);
    } else {
      const Diagnostic &first = outcome.errors[0];
      line += fmt::format(R"("error":{{"sqlstate":{},"message":{}}})",
                          jsonString(first.error.state), jsonString(first.summary()));
    }
    write(stdout, line += "}\n");
    results.clear();
    rows = 0;
  }

private:
  std::string results;
  int64_t rows = 0;
};

} // namespace

std::unique_ptr<Printer> makeResultPrinter(Format format, const Settings &settings) {
  if (format == Format::Csv)
    return std::make_unique<CsvPrinter>(settings);
  if (format == Format::Jsonl)
    return std::make_unique<JsonLinesPrinter>();
  return std::make_unique<TablePrinter>();
}

} // namespace tutti::cli
