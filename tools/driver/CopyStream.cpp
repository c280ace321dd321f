// COPY FROM STDIN and COPY TO STDOUT, in PostgreSQL's text or binary format or as CSV. What comes
// in is spooled as CSV and then loaded like a file, so a slow client holds no lock.
#include "frontend/bind/Binder.h"
#include "runtime/files/CopyText.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"
#include "tools/driver/CopyBinary.h"
#include "tools/driver/Execution.h"

namespace tutti {

CopyFormat Execution::takeStreamFormat(const ast::Copy &statement, csv::Options &options) {
  constexpr std::string_view names[] = {"text", "csv", "binary"};
  CopyFormat format = CopyFormat::Text;
  std::vector<const ast::Option *> others;
  for (const ast::Option &option : statement.options) {
    std::string name = lowerCase(option.name.text),
                wanted = name == "format" ? lowerCase(toText(settingOf(option.value))) : name;
    if (const auto *found = std::ranges::find(names, wanted); found != std::end(names))
      format = static_cast<CopyFormat>(found - names);
    else if (name == "format")
      diagnostics.error(option.name.range, sqlstate::notSupported,
                        "the formats are TEXT, CSV and BINARY");
    else
      others.push_back(&option);
  }
  bool isCsv = format == CopyFormat::Csv;
  options.header = false;
  options.delimiter = isCsv ? ',' : '\t';
  options.null = isCsv ? "" : csv::explicitNull;
  for (const ast::Option *option : others) {
    std::string name = lowerCase(option->name.text);
    bool applies = (format != CopyFormat::Binary && (name == "delimiter" || name == "null")) ||
                   (isCsv && (name == "header" || name == "quote"));
    if (Status set =
            applies ? setOption(options, name, settingOf(option->value))
                    : makeError(sqlstate::notSupported,
                                "the option {} is not supported in this format", option->name.text);
        !set)
      diagnostics.report(option->name.range, std::move(set.error()));
  }
  return format;
}

/// Older clients end their data with this line.
constexpr std::string_view endMarker = "\\.";

static Status spoolText(CopyChannel &client, bool isCsv, const csv::Options &options, File &spool) {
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
  return {};
}

Result<File> Execution::receiveRows(std::span<const Column> columns, CopyFormat format,
                                    csv::Options &options) {
  CopyChannel &client = *connection.copyChannel;
  File spool = TRY(File::scratch(transaction.store.scratchDirectory()));
  TRY(client.beginReceiving(columns.size(), format == CopyFormat::Binary));
  TRY(format == CopyFormat::Binary ? copy_binary::spool(client, columns, spool)
                                   : spoolText(client, format == CopyFormat::Csv, options, spool));
  if (format != CopyFormat::Csv)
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
  StreamWriter(CopyChannel &client, CopyFormat format, const csv::Options &options)
      : client(client), format(format), options(options) {}

  void expectTypes(std::span<const SqlType> types) override {
    if (columns.empty())
      expected.assign(types.begin(), types.end());
  }

  void beginResult(std::span<const std::string> names) override {
    if (!columns.empty()) // A function that the query calls has started a result of its own.
      return;
    expected.resize(names.size());
    for (size_t i = 0; i < names.size(); ++i) {
      columns.push_back({names[i], expected[i]});
      if (expected[i].name == TypeName::Boolean)
        booleans.push_back(i);
    }
    client.beginSending(columns.size(), format == CopyFormat::Binary);
    if (format == CopyFormat::Binary)
      line = copy_binary::header;
    else if (options.header == true)
      csv::writeHeader(line, names, options);
  }

  Status addRow(std::span<const Value> row) override {
    if (row.size() != columns.size())
      return makeError(sqlstate::notSupported, "COPY cannot write the result sets of procedures");
    // Clients look for the binary header in the message of the first row.
    if (rows++ > 0 || format != CopyFormat::Binary)
      TRY(flush());
    if (format == CopyFormat::Binary)
      return copy_binary::writeRow(client, columns, row, line);
    Row spelled = booleans.empty() ? Row() : Row(row.begin(), row.end());
    for (size_t i : booleans)
      if (!row[i].isNull())
        spelled[i] = Value::string(row[i].asInteger() ? "t" : "f");
    (format == CopyFormat::Csv ? csv::writeRecord : copy_text::writeRow)(
        line, booleans.empty() ? row : spelled, options);
    return {};
  }

  Status finish() {
    if (format != CopyFormat::Binary)
      return flush();
    if (rows > 0)
      TRY(flush());
    return client.send(line.append(copy_binary::trailer));
  }

  int64_t rows = 0;

private:
  Status flush() { return line.empty() ? Status() : client.send(std::exchange(line, {})); }

  CopyChannel &client;
  CopyFormat format;
  const csv::Options &options;
  std::vector<SqlType> expected;
  std::vector<Column> columns;
  std::vector<size_t> booleans;
  std::string line;
};

} // namespace

Status Execution::sendRows(const ast::Statement &query, CopyFormat format,
                           const csv::Options &options) {
  StreamWriter writer(*connection.copyChannel, format, options);
  ResultSink *client = std::exchange(context.results, &writer);
  Status written = runForClient(query);
  context.results = client;
  TRY(std::move(written));
  if (diagnostics.hasErrors())
    return {};
  TRY(writer.finish());
  connection.copyChannel->endSending();
  outcome.rowCount = writer.rows;
  return {};
}

} // namespace tutti
