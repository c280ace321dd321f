#include "runtime/values/Format.h"

#include "runtime/support/Text.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Interval.h"

#include <charconv>
#include <cmath>
#include <vector>

namespace tutti {

void writeNested(std::string &out, const Value &value, std::string_view separator,
                 FunctionRef<void(const Value &)> writeScalar) {
  if (!value.is(types::composite)) {
    writeScalar(value);
    return;
  }
  // An instance shows as a vector of its members.
  auto shown = [](const Value &whole) {
    return whole.elements().subspan(whole.is(Kind::Instance));
  };
  std::vector<std::span<const Value>> open{shown(value)};
  out += '[';
  for (bool isFirst = true; !open.empty();) {
    if (open.back().empty()) {
      out += ']';
      open.pop_back();
      isFirst = false;
      continue;
    }
    const Value &element = open.back().front();
    open.back() = open.back().subspan(1);
    out += isFirst ? "" : separator;
    isFirst = element.is(types::composite);
    if (isFirst) {
      out += '[';
      open.push_back(shown(element));
    } else {
      writeScalar(element);
    }
  }
}

static std::string doubleToText(double number) {
  if (std::isfinite(number))
    return fmt::format("{}", number);
  return std::isnan(number) ? "NaN" : number < 0 ? "-Infinity" : "Infinity";
}

std::string toText(const Value &value) {
  switch (value.kind()) {
  case Kind::Null:
    return "NULL";
  case Kind::Integer:
    return std::to_string(value.asInteger());
  case Kind::Real:
  case Kind::Double:
    return doubleToText(value.asDouble());
  case Kind::Decimal:
    return decimal::toString(value);
  case Kind::String:
  case Kind::WideString:
    return std::string(value.bytes());
  case Kind::Binary:
    return toHex(value.bytes());
  case Kind::Date:
  case Kind::Time:
  case Kind::DateTime:
  case Kind::Zoned:
    return datetime::toString(value);
  case Kind::Interval:
    return interval::toString(value);
  case Kind::Vector:
  case Kind::Instance:
    return toLiteral(value);
  case Kind::Object:
  case Kind::Reference:
    break;
  }
  return fmt::format("<{}>", value.typeName());
}

static std::string stringLiteral(std::string_view text) {
  std::string escaped;
  for (char c : text) {
    if (c == '\\')
      escaped += "\\\\";
    else if (static_cast<unsigned char>(c) < ' ' || c == 0x7f)
      escaped += fmt::format("\\{:03o}", static_cast<int>(c));
    else
      escaped += c;
  }
  return quote(escaped, '\'');
}

static std::string scalarLiteral(const Value &value) {
  if (value.is(types::text))
    return (value.kind() == Kind::WideString ? "N" : "") + stringLiteral(value.bytes());
  if (value.kind() == Kind::Decimal) {
    std::string digits = decimal::toString(value, decimal::maxScale);
    return digits.find('.') == std::string::npos ? digits + ".0" : digits;
  }
  std::string text = toText(value);
  if (value.kind() == Kind::Double && std::isfinite(value.asDouble()))
    return text.find('e') == std::string::npos ? text + "e0" : text;
  if (value.kind() == Kind::Binary && !text.empty())
    return "0x" + text;
  if (value.is(types::temporal | types::floating | TypeSet{Kind::Binary, Kind::Interval}))
    return fmt::format("{} '{}'", nameOf(value.kind()), text);
  return value.isNull() ? "null" : text;
}

std::string toLiteral(const Value &value) {
  std::string out;
  writeNested(out, value, ", ", [&](const Value &scalar) { out += scalarLiteral(scalar); });
  return out;
}

TextOf::TextOf(const Value &value) {
  if (value.is(types::bytes))
    text = value.bytes();
  else if (value.kind() == Kind::Integer)
    text = {digits, std::to_chars(digits, std::end(digits), value.asInteger()).ptr};
  else
    text = formatted = toText(value);
}

} // namespace tutti
