#include "runtime/files/Csv.h"

#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"
#include <algorithm>

namespace tutti::csv {

Status setOption(Options &options, std::string_view name, const Value &value) {
  std::string option = upperCase(name), text = value.isNull() ? "true" : toText(value);
  auto expect = [&](bool isValid, std::string_view what) {
    return isValid ? Status() : makeError(sqlstate::invalidArgument, "{} takes {}", option, what);
  };
  if (option == "DELIMITER") {
    text = text == "\\t" || equalsIgnoringCase(text, "tab") ? "\t" : text;
    options.delimiter = text[0];
    return expect(text.size() == 1 && text != "\n" && text != "\r", "one character");
  }
  if (option == "QUOTE") {
    options.quote = text[0];
    return expect(text.size() <= 1 && text != "\n" && text != "\r",
                  "one character, or '' for none");
  }
  if (option == "HEADER" || option == "GUARD_FORMULAS") {
    bool isOn = TRY(cast(Value::string(text), {TypeName::Boolean})).asInteger();
    (option == "HEADER" ? options.header.emplace() : options.guardsFormulas) = isOn;
    return {};
  }
  if (option == "NULL" || option == "ENCODING" || option == "THOUSANDS") {
    (option == "NULL"       ? options.null
     : option == "ENCODING" ? options.encoding
                            : options.thousandsMark) = text;
    return expect(!value.isNull(), "a string");
  }
  if (option == "SKIP") {
    options.skippedLines = value.asInteger();
    return expect(value.kind() == Kind::Integer && value.asInteger() >= 0, "a number of lines");
  }
  if (option == "DECIMAL") {
    options.decimalMark = text[0];
    return expect(text == "." || text == ",", "'.' or ','");
  }
  if (option == "DATEORDER") {
    options.dateOrder =
        equalsIgnoringCase(text, "dmy") ? DateOrder::DayFirst : DateOrder::MonthFirst;
    return expect(equalsIgnoringCase(text, "dmy") || equalsIgnoringCase(text, "mdy"),
                  "'DMY' or 'MDY'");
  }
  if (option == "FORMAT" && equalsIgnoringCase(text, "csv"))
    return {};
  return makeError(sqlstate::notSupported,
                   "this option is not supported; COPY takes DELIMITER, HEADER, QUOTE, NULL, "
                   "ENCODING, SKIP, DECIMAL, THOUSANDS, DATEORDER, GUARD_FORMULAS and FORMAT csv");
}

static bool isLineEnd(char c) { return c == '\n' || c == '\r'; }

bool Reader::isAtEndOfField() const {
  return position == text.size() || text[position] == delimiter || isLineEnd(text[position]);
}

void Reader::passLineEnd() {
  if (position == text.size())
    return;
  position += text.substr(position).starts_with("\r\n") ? 2 : 1;
  ++nextLine;
}

Status Reader::readQuoted() {
  size_t first = ++position;
  bool needsCopy = false;
  for (;; ++position) {
    if (position == text.size())
      return makeError(sqlstate::invalidCast,
                       "a quoted field is never closed; if {} is plain text here, say QUOTE ''",
                       quote);
    char c = text[position];
    nextLine += c == '\n' || (c == '\r' && !text.substr(position).starts_with("\r\n"));
    needsCopy |= c == '\r';
    if (c != quote)
      continue;
    if (position + 1 == text.size() || text[position + 1] != quote)
      break;
    needsCopy = true;
    ++position;
  }
  std::string_view content = text.substr(first, position++ - first);
  while (!isAtEndOfField() && text[position] == ' ')
    ++position;
  if (!isAtEndOfField())
    return makeError(sqlstate::invalidCast,
                     "text follows a closing quote; if {} is plain text here, say QUOTE ''", quote);

  if (needsCopy) {
    // In a file with other line endings, those inside a field are the editor's work too.
    size_t end = text.find_first_of("\r\n", position);
    bool convertsLines =
        end == std::string_view::npos
            ? start > 0 &&
                  text.substr(0, start).substr(start - std::min<size_t>(start, 2)).find('\r') !=
                      std::string_view::npos
            : text[end] == '\r';
    std::string &copy = unescaped.emplace_back();
    for (size_t i = 0; i < content.size(); ++i) {
      bool endsLine = convertsLines && content[i] == '\r';
      copy += endsLine ? '\n' : content[i];
      i += content[i] == quote || (endsLine && content.substr(i).starts_with("\r\n"));
    }
    content = copy;
  }
  fields.push_back({content, true});
  return {};
}

Status Reader::readRecord() {
  fields.clear();
  line = nextLine;
  start = position;
  for (;; ++position) {
    size_t first = position;
    while (!isAtEndOfField() && text[position] == ' ')
      ++position;
    if (quote && position < text.size() && text[position] == quote) {
      TRY(readQuoted());
    } else {
      const char *at = text.data() + position, *end = text.data() + text.size();
      while (at != end && *at != delimiter && !isLineEnd(*at))
        ++at;
      position = at - text.data();
      fields.push_back({text.substr(first, position - first)});
    }
    if (position == text.size() || text[position] != delimiter)
      break;
  }
  passLineEnd();
  return {};
}

Result<bool> Reader::next() {
  // Ctrl-Z is how DOS programs end a file.
  auto isBlank = [](Field field) {
    return !field.isQuoted && (trimSpace(field.text).empty() || field.text == "\x1a");
  };
  while (position < text.size()) {
    TRY(readRecord());
    if (!std::ranges::all_of(fields, isBlank))
      return true;
  }
  return false;
}

bool Reader::skip() {
  if (position == text.size())
    return false;
  constexpr size_t longestPlainLine = 4096; // Bounds the search in a file without line feeds.
  std::string_view ahead = text.substr(position, longestPlainLine);
  size_t end = ahead.find('\n');
  if (end != std::string_view::npos && ahead.substr(0, end).find(quote) == std::string_view::npos &&
      ahead.substr(0, end).find('\r') >= end - (end > 0)) {
    start = std::exchange(position, position + end + 1);
    line = nextLine++;
    return true;
  }
  if (!readRecord()) { // Whoever reads the record will say what is wrong with it.
    position = std::min(text.find_first_of("\r\n", position), text.size());
    passLineEnd();
  }
  unescaped.clear();
  return true;
}

/// Also behind apostrophes, so that taking one off again is never ambiguous.
static bool isFormula(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of('\''), text.size()));
  if (text.empty() || std::string_view("=@+-\t\r").find(text[0]) == std::string_view::npos)
    return false;
  bool isLikeNumber = text.find_first_not_of("0123456789 .,+-()") == std::string_view::npos;
  return !isLikeNumber;
}

std::string_view withoutGuard(std::string_view text) {
  return text.substr(text.starts_with('\'') && isFormula(text));
}

static void writeField(std::string &out, std::string_view text, bool isText,
                       const Options &options) {
  char delimiter = options.delimiter.value_or(',');
  bool isGuarded = isText && options.guardsFormulas && isFormula(text);
  bool needsQuotes = trimSpace(text).empty() || text == options.null || text == explicitNull ||
                     std::ranges::any_of(text, [&](char c) {
                       return c == delimiter || c == options.quote || isLineEnd(c);
                     });
  if (needsQuotes || isGuarded)
    out += quote(std::string(isGuarded, '\'').append(text), options.quote);
  else
    out += text;
}

void writeRecord(std::string &out, std::span<const Value> row, const Options &options) {
  if (options.null.empty() && !row.empty() && std::ranges::all_of(row, &Value::isNull))
    out += explicitNull;
  for (const Value &value : row) {
    if (&value != row.data())
      out += options.delimiter.value_or(',');
    if (value.isNull()) {
      out += options.null;
    } else if (value.is(types::text | Kind::Integer)) {
      writeField(out, TextOf(value).view(), value.is(types::text), options);
    } else {
      std::string text = value.kind() == Kind::Decimal ? decimal::toString(value, decimal::maxScale)
                                                       : toText(value);
      if (value.is(types::number))
        std::ranges::replace(text, '.', options.decimalMark.value_or('.'));
      writeField(out, text, false, options);
    }
  }
  out += '\n';
}

void writeHeader(std::string &out, std::span<const std::string> names, const Options &options) {
  std::vector<Value> row;
  for (const std::string &name : names)
    row.push_back(Value::string(name));
  writeRecord(out, row, options);
}

} // namespace tutti::csv
