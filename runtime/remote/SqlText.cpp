#include "runtime/remote/SqlText.h"

#include "runtime/support/Text.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"

#include <algorithm>
#include <cmath>

namespace tutti {

std::string exactText(const Value &value) {
  return value.kind() == Kind::Decimal ? decimal::toString(value, decimal::maxScale)
         : value.is(types::bytes)      ? std::string(value.bytes())
                                       : toText(value);
}

bool isSendable(std::string_view text) {
  return isValidUtf8(text) && text.find('\0') == std::string_view::npos;
}

/// Servers disagree on backslashes, and drivers look for markers and escapes inside quotes.
static bool isPlain(std::string_view text) {
  constexpr size_t longest = 2000;
  return text.size() <= longest && isValidUtf8(text) &&
         std::ranges::none_of(text, [](unsigned char c) {
           return c < ' ' || c == '\\' || c == '?' || c == '{' || c == '}' || c == ';';
         });
}

std::optional<std::string> literalOf(const Value &value, const DialectProfile &profile) {
  if (value.isNull())
    return "NULL";
  // The digits of the smallest integer do not make an integer without their sign.
  if (value.kind() == Kind::Integer && value.asInteger() == INT64_MIN)
    return "(-9223372036854775807 - 1)";
  if (value.is({Kind::Integer, Kind::Decimal}))
    return exactText(value);
  if (value.is(types::text) && isPlain(value.bytes()))
    return quote(value.bytes(), '\'');
  if (value.is(types::floating) && !profile.doubleLiteral.empty() &&
      std::isfinite(value.asDouble())) {
    std::string digits = fmt::format("{}", value.asDouble());
    return fillIn(profile.doubleLiteral,
                  digits.find('e') == std::string::npos ? digits + "e0" : digits);
  }
  if (!value.is(types::temporal))
    return std::nullopt;
  std::string_view pattern =
      profile.momentLiterals[static_cast<size_t>(value.kind()) - static_cast<size_t>(Kind::Date)];
  return pattern.empty() ? std::nullopt
                         : std::optional(fillIn(pattern, quote(toText(value), '\'')));
}

void SqlText::appendValue(const Value &value) {
  std::optional<std::string> literal = literalOf(value, *profile);
  text += literal ? *literal : "?";
  if (!literal)
    bound.push_back(value);
}

void SqlText::appendValue(std::string_view pattern, const Value &value) {
  appendPattern(pattern, [&](size_t) { appendValue(value); });
}

void SqlText::appendPattern(std::string_view pattern, FunctionRef<void(size_t)> appendOperand) {
  for (size_t at; (at = pattern.find('$')) != std::string_view::npos;
       pattern.remove_prefix(at + 2)) {
    text += pattern.substr(0, at);
    appendOperand(pattern[at + 1] - '1');
  }
  text += pattern;
}

bool SqlText::isFull() const {
  constexpr size_t longest = 1 << 20;
  return text.size() >= longest || bound.size() * 2 >= profile->maxParameters;
}

std::string fillIn(std::string_view pattern, std::span<const std::string> operands) {
  SqlText sql(profileOf(Dialect::Generic));
  sql.appendPattern(pattern, [&](size_t index) { sql += operands[index]; });
  return std::move(sql.text);
}

std::string quoteIdentifier(const DataSource &source, std::string_view name) {
  return source.identifierQuote.empty() ? std::string(name)
                                        : quote(name, source.identifierQuote[0]);
}

} // namespace tutti
