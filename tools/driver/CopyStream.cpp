// COPY FROM STDIN and COPY TO STDOUT, in PostgreSQL's text format or as CSV. What comes in is
// spooled as CSV and then loaded like a file, so a slow client holds no lock.
#include "frontend/bind/Binder.h"
#include "runtime/files/CopyText.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"
#include "tools/driver/Execution.h"

namespace tutti {

bool Execution::takeStreamFormat(const ast::Copy &statement, csv::Options &options) {
  bool isCsv = false;
  std::vector<const ast::Option *> others;
  for (const ast::Option &option : statement.options) {
    std::string name = lowerCase(option.name.text),
                format = name == "format" ? lowerCase(toText(settingOf(option.value))) : name;
    if (format == "csv" || format == "text")
      isCsv = format == "csv";
    else if (name == "format" || name == "binary")
      diagnostics.error(option.name.range, sqlstate::notSupported, "the formats are TEXT and CSV");
    else
      others.push_back(&option);
  }
  options.header = false;
  options.delimiter = isCsv ? ',' : '\t';
  options.null = isCsv ? "" : csv::explicitNull;
  for (const ast::Option *option : others) {
    std::string name = lowerCase(option->name.text);
    bool applies =
        name == "delimiter" || name == "null" || (isCsv && (name == "header" || name == "quote"));
    if (Status set =
            applies ? setOption(options, name, settingOf(option->value))
                    : makeError(sqlstate::notSupported,
                                "the option {} is not supported in this format", option->name.text);
        !set)
      diagnostics.report(option->name.range, std::move(set.error()));
  }
  return isCsv;
}

/// Older clients end their data with this line.
constexpr std::string_view endMarker = "\\.";

Result<File> Execution::receiveRows(size_t columns, bool isCsv, csv::Options &options) {
  CopyChannel &client = *connection.copyChannel;
  File spool = TRY(File::scratch(transaction.store.scratchDirectory()));
  TRY(client.beginReceiving(columns));
  std::string pending, converted;
  for (bool hasMore = true; hasMore;) {
    size_t searched = pending.size();
    hasMore = TRY(client.receive(pending));
    if (pending.size() > layout::maxTextSize)
      return makeError(sqlstate::limitExceeded, "a line of the data never ends");
    if (hasMore && pending.find('\n', searched) == std::string::npos)
      continue;
    // The last line stays, since it may turn out to be the marker.
    size_t whole = hasMore ? pending.rfind('\n', pending.rfind('\n') - 1) + 1 : pending.size();
    std::string_view lines = std::string_view(pending).substr(0, whole);
    if (size_t last = lines.rfind('\n', lines.size() - 2) + 1;
        !hasMore && trimSpace(lines.substr(last)) == endMarker)
      lines = lines.substr(0, last);
    converted.clear();
    if (!isCsv)
      copy_text::convertToCsv(lines, options, converted);
    TRY(spool.write(isCsv ? lines : converted));
    pending.erase(0, whole);
  }
  if (!isCsv)
    options = {.delimiter = ',',
               .header = false,
               .null = std::string(csv::explicitNull),
               .guardsFormulas = false};
  TRY(spool.rewind());
  return spool;
}

namespace {

class StreamWriter final : public ResultSink {
public:
  StreamWriter(CopyChannel &client, bool isCsv, const csv::Options &options)
      : client(client), isCsv(isCsv), options(options) {}

  void expectTypes(std::span<const SqlType> types) override {
    for (size_t i = 0; i < types.size(); ++i)
      if (types[i].name == TypeName::Boolean)
        booleans.push_back(i);
  }

  void beginResult(std::span<const std::string> columns) override {
    if (width > 0) // A function that the query calls has started a result of its own.
      return;
    client.beginSending(width = columns.size());
    if (options.header == true)
      csv::writeHeader(line, columns, options);
  }

  Status addRow(std::span<const Value> row) override {
    if (row.size() != width)
      return makeError(sqlstate::notSupported, "COPY cannot write the result sets of procedures");
    TRY(flush());
    Row spelled = booleans.empty() ? Row() : Row(row.begin(), row.end());
    for (size_t i : booleans)
      if (!row[i].isNull())
        spelled[i] = Value::string(row[i].asInteger() ? "t" : "f");
    (isCsv ? csv::writeRecord : copy_text::writeRow)(line, booleans.empty() ? row : spelled,
                                                     options);
    ++rows;
    return {};
  }

  Status flush() { return line.empty() ? Status() : client.send(std::exchange(line, {})); }

  int64_t rows = 0;

private:
  CopyChannel &client;
  bool isCsv;
  const csv::Options &options;
  size_t width = 0;
  std::vector<size_t> booleans;
  std::string line;
};

} // namespace

Status Execution::sendRows(const ast::Statement &query, bool isCsv, const csv::Options &options) {
  StreamWriter writer(*connection.copyChannel, isCsv, options);
  ResultSink *client = std::exchange(context.results, &writer);
  Status written = runForClient(query);
  context.results = client;
  TRY(std::move(written));
  if (diagnostics.hasErrors())
    return {};
  TRY(writer.flush());
  connection.copyChannel->endSending();
  outcome.rowCount = writer.rows;
  return {};
}

} // namespace tutti
