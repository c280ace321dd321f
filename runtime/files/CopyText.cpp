#include "runtime/files/CopyText.h"

#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <charconv>

namespace tutti::copy_text {

constexpr std::string_view letters = "bfnrtv", controls = "\b\f\n\r\t\v";

void writeRow(std::string &out, std::span<const Value> row, const csv::Options &options) {
  char delimiter = options.delimiter.value_or('\t');
  for (const Value &value : row) {
    if (&value != row.data())
      out += delimiter;
    if (value.isNull() || value.is(Kind::Binary)) {
      out += value.isNull() ? options.null : "\\\\x" + toHex(value.bytes());
      continue;
    }
    for (TextOf text(value); char c : text.view()) {
      size_t control = controls.find(c);
      if (control != std::string_view::npos || c == '\\' || c == delimiter)
        out += '\\';
      out += control == std::string_view::npos ? c : letters[control];
    }
  }
  out += '\n';
}

/// Decodes what follows a backslash, and consumes it.
static char takeEscape(std::string_view &rest) {
  bool isHex = rest[0] == 'x';
  std::string_view digits = rest.substr(isHex, isHex ? 2 : 3);
  unsigned code = 0;
  if (auto [end, failure] = std::from_chars(digits.begin(), digits.end(), code, isHex ? 16 : 8);
      failure == std::errc()) {
    rest = {end, rest.end()};
    return static_cast<char>(code);
  }
  char c = rest[0];
  rest.remove_prefix(1);
  return letters.find(c) == std::string_view::npos ? c : controls[letters.find(c)];
}

/// Leaves the delimiter after the field.
static void convertField(std::string_view &rest, const csv::Options &options, std::string &out) {
  char delimiter = options.delimiter.value_or('\t');
  if (rest.substr(0, rest.find(delimiter)) == options.null) {
    rest.remove_prefix(options.null.size());
    out += csv::explicitNull;
    return;
  }
  for (out += '"'; !rest.empty() && rest[0] != delimiter;) {
    char c = rest[0];
    rest.remove_prefix(1);
    c = c == '\\' && !rest.empty() ? takeEscape(rest) : c;
    out.append(c == '"' ? 2 : 1, c);
  }
  out += '"';
}

void convertToCsv(std::string_view lines, const csv::Options &options, std::string &out) {
  while (!lines.empty()) {
    std::string_view rest = lines.substr(0, lines.find('\n'));
    lines.remove_prefix(std::min(rest.size() + 1, lines.size()));
    rest.remove_suffix(rest.ends_with('\r'));
    for (convertField(rest, options, out); !rest.empty(); convertField(rest, options, out)) {
      rest.remove_prefix(1);
      out += ',';
    }
    out += '\n';
  }
}

} // namespace tutti::copy_text
