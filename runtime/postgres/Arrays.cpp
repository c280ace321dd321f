#include "runtime/postgres/Arrays.h"

#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <charconv>

namespace tutti::postgres {

static Error notAnArray() {
  return makeError(sqlstate::invalidArgument, "expected a vector, or an array such as '{{1,2}}'");
}

static Value bareElement(std::string_view text, bool findsIntegers) {
  int64_t number = 0;
  auto [end, failure] = std::from_chars(text.begin(), text.end(), number);
  if (findsIntegers && failure == std::errc() && end == text.end() &&
      text == std::to_string(number))
    return Value::integer(number);
  return equalsIgnoringCase(text, "null") ? Value() : Value::string(text);
}

/// Leaves what follows the closing quote.
static Result<Value> takeQuoted(std::string_view &rest) {
  std::string text;
  for (size_t at = 1; at < rest.size(); ++at) {
    if (rest[at] == '"') {
      rest = trimSpace(rest.substr(at + 1));
      return Value::string(text);
    }
    at += rest[at] == '\\' && at + 1 < rest.size();
    text += rest[at];
  }
  return notAnArray();
}

Result<Array> readArray(const Value &array, bool findsIntegers) {
  if (array.kind() == Kind::Vector)
    return Array{{array.elements().begin(), array.elements().end()}};
  if (!array.is(types::text))
    return notAnArray();
  std::string_view rest = trimSpace(array.bytes());
  bool hasBraces = rest.starts_with('{') && rest.ends_with('}');
  if (!hasBraces && rest.find_first_not_of("0123456789 ") != std::string_view::npos)
    return notAnArray();
  Array read{.firstIndex = hasBraces};
  char separator = hasBraces ? ',' : ' ';
  for (rest = trimSpace(rest.substr(hasBraces, rest.size() - size_t{2} * hasBraces));
       !rest.empty();) {
    if (rest[0] == '{')
      return makeError(sqlstate::notSupported, "an array may have only one dimension");
    if (rest[0] == '"') {
      read.elements.push_back(TRY(takeQuoted(rest)));
    } else {
      std::string_view text = rest.substr(0, rest.find(separator));
      read.elements.push_back(bareElement(trimSpace(text), findsIntegers));
      rest.remove_prefix(text.size());
    }
    if (!rest.empty() && rest[0] != separator)
      return notAnArray();
    rest = trimSpace(rest.substr(!rest.empty()));
  }
  return read;
}

static std::string writeElement(const Value &element) {
  std::string text = toText(element);
  if (element.isNull() || (!text.empty() && !equalsIgnoringCase(text, "null") &&
                           text.find_first_of("{},\"\\ \t\r\n") == std::string::npos))
    return text;
  std::string quoted = "\"";
  for (char c : text)
    quoted.append(c == '"' || c == '\\', '\\') += c;
  return quoted + '"';
}

std::string writeArray(std::span<const Value> elements) {
  return '{' + joinMapped(elements, ",", writeElement) + '}';
}

} // namespace tutti::postgres
