// Delimited text, as RFC 4180 has it and as spreadsheets write it.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

#include <deque>

namespace tutti::csv {

enum class DateOrder : uint8_t { Unknown, DayFirst, MonthFirst };

/// The options of COPY. What is left open is worked out from the file, where that is certain.
struct Options {
  std::optional<char> delimiter = {};
  char quote = '"'; ///< Zero for none.
  std::optional<bool> header = {};
  std::string null = {};
  std::string encoding = {};
  size_t skippedLines = 0;
  std::optional<char> decimalMark = {};
  std::string thousandsMark = {};
  DateOrder dateOrder = DateOrder::Unknown;
  /// Text that a spreadsheet would run as a formula has an apostrophe before it in the file.
  bool guardsFormulas = true;
};

/// Sets an option by its name in COPY. An option without a value gets NULL.
Status setOption(Options &options, std::string_view name, const Value &value);

struct Field {
  std::string_view text;
  bool isQuoted = false;
};

/// Reads records from text that holds only whole ones, unless the caller checks isCutOff().
class Reader {
public:
  Reader(std::string_view text, char delimiter, char quote, uint64_t line = 1)
      : text(text), delimiter(delimiter), quote(quote), nextLine(line) {}

  /// False at the end. Blank records, such as `,,`, are skipped.
  Result<bool> next();
  /// Moves past one record, be it blank or malformed, much faster than next() does.
  bool skip();
  /// Whether the last record reached the end of the text, and so may go on.
  bool isCutOff() const { return position == text.size(); }

  std::vector<Field> fields; ///< Valid as long as the reader and the text are.
  uint64_t line = 0;         ///< Where the record starts.
  size_t start = 0, position = 0;
  uint64_t followingLine() const { return nextLine; }

private:
  Status readRecord();
  Status readQuoted();
  bool isAtEndOfField() const;
  void passLineEnd();

  std::string_view text;
  char delimiter, quote;
  uint64_t nextLine;
  std::deque<std::string> unescaped;
};

/// Appends a record and a newline.
void writeRecord(std::string &out, std::span<const Value> row, const Options &options);
void writeHeader(std::string &out, std::span<const std::string> names, const Options &options);

/// What stands for NULL whatever the options say, so that a row of NULLs is not a blank line.
inline constexpr std::string_view explicitNull = "\\N";

/// Takes off the apostrophe that writeRecord() puts before a formula.
std::string_view withoutGuard(std::string_view text);

} // namespace tutti::csv
