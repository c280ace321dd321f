#include "tools/server/WireValues.h"

#include "runtime/postgres/Arrays.h"
#include "runtime/support/Text.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Codec.h"
#include "runtime/values/Compare.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"
#include "runtime/values/Interval.h"
#include "tools/server/Channel.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace tutti::server {

using enum TypeName;

/// From 1970, where we count from, to 2000, where PostgreSQL does.
constexpr int64_t epochDays = 10'957, epoch = epochDays * datetime::day;

/// A binary numeric is digits in base 10,000, after their count, weight, sign and scale.
constexpr size_t groupDigits = 4;
constexpr uint16_t negativeSign = 0x4000;

static Status checkText(std::string_view text) {
  if (!isValidUtf8(text) || text.find('\0') != std::string_view::npos)
    return makeError(sqlstate::invalidEncoding,
                     "text must be UTF-8 without zero bytes; use VARBINARY for other bytes");
  return {};
}

static std::string decimalText(const Value &number, SqlType type) {
  std::string text = toText(number);
  size_t point = text.find('.'), places = point == std::string::npos ? 0 : text.size() - point - 1;
  if (places < type.scale)
    text.append(places == 0, '.').append(type.scale - places, '0');
  return text;
}

static void encodeNumeric(std::string &out, std::string_view text) {
  bool isNegative = text.starts_with('-');
  text.remove_prefix(isNegative);
  size_t point = std::min(text.find('.'), text.size()), padding = -point % groupDigits;
  std::string_view fraction = text.substr(std::min(point + 1, text.size()));
  std::string digits = std::string(padding, '0')
                           .append(text.substr(0, point))
                           .append(fraction)
                           .append(-fraction.size() % groupDigits, '0');
  for (size_t field : {digits.size() / groupDigits, (padding + point) / groupDigits - 1,
                       size_t{isNegative} * negativeSign, fraction.size()})
    appendBigEndian(out, field, 2);
  for (size_t at = 0; at < digits.size(); at += groupDigits)
    appendBigEndian(out, std::stoul(digits.substr(at, groupDigits)), 2);
}

static Result<Value> decodeNumeric(Fields &fields) {
  int count = fields.uint16(), weight = fields.int16(), sign = fields.uint16();
  fields.uint16();
  if (sign != 0 && sign != negativeSign)
    return makeError(sqlstate::numericOverflow, "a decimal cannot be NaN or infinite");
  std::string text = sign ? "-0" : "0";
  for (int i = 0; i < count; ++i)
    text += fmt::format("{:04}", fields.uint16());
  return decimal::parse(
      fmt::format("{}e{}", text, (weight + 1 - count) * static_cast<int>(groupDigits)));
}

static std::string floatText(const Value &value) {
  double number = value.asDouble();
  if (!std::isfinite(number))
    return std::isnan(number) ? "NaN" : number < 0 ? "-Infinity" : "Infinity";
  return value.is(Kind::Real) ? fmt::to_string(static_cast<float>(number)) : fmt::to_string(number);
}

static std::string intervalText(const Value &value) {
  std::string text = interval::toString(value);
  if (size_t at = text.find("month"); at != std::string::npos)
    text.replace(at, std::string_view("month").size(), "mon");
  return text;
}

static Status encodeText(std::string &out, const Value &value, SqlType type) {
  if (type.name == Boolean)
    out += value.asInteger() ? 't' : 'f';
  else if (type.name == Decimal)
    out += decimalText(value, type);
  else if (type.name == VarBinary)
    out += "\\x" + toHex(value.bytes());
  else if (type.name == Interval)
    out += intervalText(value);
  else if (type.name == Real || type.name == Double)
    out += floatText(value);
  else
    out += TextOf(value).view();
  return {};
}

static Status encodeBinary(std::string &out, const Value &value, SqlType type) {
  size_t size = postgres::typeFor(type).size;
  if (type.name == Decimal) {
    encodeNumeric(out, decimalText(value, type));
  } else if (type.name == VarBinary) {
    out += value.bytes();
  } else if (type.name == Real) {
    appendBigEndian(out, std::bit_cast<uint32_t>(static_cast<float>(value.asDouble())), size);
  } else if (type.name == Interval) {
    appendBigEndian(out, value.asInteger() % datetime::day, 8);
    appendBigEndian(out, value.asInteger() / datetime::day, 4);
    appendBigEndian(out, value.extent(), 4);
  } else if (type.name == Boolean) {
    out += static_cast<char>(value.asInteger() != 0);
  } else {
    if (type.name == SmallInt || type.name == Integer)
      TRY(convertForColumn(value, type));
    int64_t origin = type.name == Date                             ? epochDays
                     : type.name == DateTime || type.name == Zoned ? epoch
                                                                   : 0;
    appendBigEndian(out, value.raw().payload - origin, size);
  }
  return {};
}

Status encodeValue(std::string &out, const Value &value, SqlType type, bool isBinary) {
  if (isBinary && postgres::isArray(type))
    return makeError(sqlstate::notSupported, "an array is sent only in the text format");
  if (type.values().mayBe(types::text)) {
    size_t start = out.size();
    out += value.is(types::text) ? value.bytes() : toText(value);
    return checkText(std::string_view(out).substr(start));
  }
  if (value.kind() == type.kind())
    return (isBinary ? encodeBinary : encodeText)(out, value, type);
  Result<Value> converted = cast(value, {type.name});
  if (!converted || !value.is(familyOf(converted->kind())) || !notDistinct(*converted, value))
    return makeError(sqlstate::invalidCast,
                     "it was announced as {}, but has a value that is {}; use CAST",
                     type.toString(), value.typeName());
  return encodeValue(out, *converted, type, isBinary);
}

/// A type without a zone ignores the one that a driver adds.
static std::string_view withoutZone(std::string_view text, TypeName type) {
  if (type == Date)
    return text.substr(0, text.find_first_of(" T"));
  size_t clock = text.find(':');
  return clock == std::string_view::npos
             ? text
             : trimSpace(text.substr(0, text.find_first_of("+-", clock)));
}

static Result<Value> decodeText(std::string_view text, TypeName type) {
  if (type == VarBinary) {
    std::optional<std::string> bytes =
        text.starts_with("\\x") ? fromHex(text.substr(2)) : std::optional<std::string>(text);
    if (!bytes || (!text.starts_with("\\x") && text.find('\\') != std::string_view::npos))
      return makeError(sqlstate::invalidCast,
                       "binary data is written as \\x and pairs of hex digits");
    return Value::string(*bytes, Kind::Binary);
  }
  TRY(checkText(text));
  Value given = Value::string(
      type == Date || type == Time || type == DateTime ? withoutZone(text, type) : text);
  // `$1 + 1` says no more than that it is a number.
  bool hasFraction =
      type >= SmallInt && type <= BigInt && text.find_first_of(".eE") != std::string_view::npos;
  return cast(given, {hasFraction ? Decimal : type});
}

static Result<Value> decodeFixed(Fields &fields, const postgres::Type &type) {
  switch (type.ours) {
  case Boolean:
    return Value::boolean(fields.byte());
  case SmallInt:
    return Value::integer(fields.int16());
  case Integer:
    return Value::integer(fields.int32());
  case BigInt:
    return Value::integer(type.size == 4 ? static_cast<uint32_t>(fields.int32()) : fields.int64());
  case Real:
    return cast(Value::floating(std::bit_cast<float>(fields.int32())), {Real});
  case Double:
    return Value::floating(std::bit_cast<double>(fields.int64()));
  case Decimal:
    return decodeNumeric(fields);
  default:
    break;
  }
  // Far beyond the calendar, and no sum below can overflow.
  constexpr int64_t farthest = INT64_MAX / 4, farthestDays = farthest / datetime::day;
  auto days = [&] {
    return std::clamp<int64_t>(fields.int32(), -farthestDays, farthestDays) * datetime::day;
  };
  int64_t microseconds =
      type.ours == Date ? days() : std::clamp(fields.int64(), -farthest, farthest);
  if (type.ours == Interval) {
    microseconds += days();
    return interval::make(fields.int32(), microseconds);
  }
  return datetime::make(SqlType{type.ours}.values().first(),
                        microseconds + (type.ours == Time ? 0 : epoch),
                        type.ours == Zoned ? std::optional(0) : std::nullopt);
}

static Result<Value> decodeArray(std::string_view bytes, postgres::Oid element, bool isBinary) {
  std::vector<Value> values;
  if (!isBinary) {
    for (const Value &text : TRY(postgres::readArray(Value::string(bytes), false)).elements)
      values.push_back(text.isNull() ? text : TRY(decodeValue(text.bytes(), element, false)));
    return Value::vectorOf(values);
  }
  Fields fields(bytes);
  int32_t dimensions = fields.int32();
  if (dimensions != 0 && dimensions != 1)
    return makeError(sqlstate::notSupported, "an array may have only one dimension");
  // Its flags and type, then perhaps its size and first index.
  fields.bytes(sizeof(int32_t) * 2 * (1 + dimensions));
  while (!fields.isAtEnd()) {
    std::optional<std::string_view> item = fields.sized();
    values.push_back(item ? TRY(decodeValue(*item, element, true)) : Value());
  }
  TRY(fields.finish());
  return Value::vectorOf(values);
}

Result<Value> decodeValue(std::string_view bytes, postgres::Oid oid, bool isBinary) {
  constexpr postgres::Oid uuid = 2950;
  constexpr size_t uuidSize = 16;
  if (const postgres::Type *element = postgres::findElementType(oid))
    return decodeArray(bytes, element->oid, isBinary);
  const postgres::Type *type = postgres::findType(oid);
  if (!isBinary || (type && type->ours == Varchar))
    return decodeText(bytes, type ? type->ours : Varchar);
  if (oid == uuid && bytes.size() == uuidSize)
    return Value::string(
        toHex(bytes).insert(20, "-").insert(16, "-").insert(12, "-").insert(8, "-"));
  if (!type || type->ours == Any)
    return makeError(sqlstate::notSupported, "the type {} is not supported in the binary format",
                     oid);
  if (type->ours == VarBinary)
    return Value::string(bytes, Kind::Binary);
  Fields fields(bytes);
  Result<Value> value = decodeFixed(fields, *type);
  if (!fields.finish())
    return makeError(sqlstate::invalidCast, "{} is not the size of a binary {}",
                     counted(bytes.size(), "byte"), type->name);
  return value;
}

} // namespace tutti::server
