#include "runtime/values/Cast.h"

#include "runtime/support/Text.h"
#include "runtime/values/Compare.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Format.h"
#include "runtime/values/Interval.h"
#include "runtime/values/Objects.h"

#include <fast_float/fast_float.h>

#include <charconv>
#include <cmath>

namespace tutti {

static Error cannotConvert(const Value &value, Kind kind) {
  return makeError(sqlstate::invalidCast, "cannot convert {} to {}", nameOf(value.kind()),
                   nameOf(kind));
}

static Error outOfRange(const Value &value, SqlType type) {
  return makeError(sqlstate::numericOverflow, "{} is out of range for {}", toText(value),
                   type.toString());
}

Result<int64_t> toInteger(const Value &value) {
  if (value.kind() == Kind::Integer)
    return value.asInteger();
  if (value.is(types::text)) {
    std::string_view text = value.bytes();
    int64_t number = 0;
    auto [end, failure] = std::from_chars(text.begin(), text.end(), number);
    if (failure == std::errc() && end == text.end())
      return number;
    return toInteger(TRY(decimal::parse(text)));
  }
  if (!value.is(types::number))
    return cannotConvert(value, Kind::Integer);
  if (value.kind() == Kind::Decimal) {
    if (std::optional<int64_t> whole = decimal::toInteger(value))
      return *whole;
  } else if (value.asDouble() >= -0x1p63 && value.asDouble() < 0x1p63) {
    return static_cast<int64_t>(value.asDouble());
  }
  return outOfRange(value, {TypeName::BigInt});
}

static Result<Value> toFloating(const Value &value, Kind kind) {
  double number = 0;
  if (value.is(types::number)) {
    number = toDouble(value);
  } else if (value.is(types::text)) {
    std::string_view text = trimSpace(value.bytes());
    text.remove_prefix(text.starts_with('+'));
    auto [end, failure] = fast_float::from_chars(text.begin(), text.end(), number);
    if (failure != std::errc() || end != text.end())
      return makeError(sqlstate::invalidCast, "'{}' is not a number", value.bytes());
    if (std::isinf(number) && isDigit(text.back()))
      return outOfRange(value, SqlType::of(kind));
  } else {
    return cannotConvert(value, kind);
  }
  if (kind == Kind::Double)
    return Value::floating(number);
  if (std::isinf(static_cast<float>(number)) && !std::isinf(number))
    return outOfRange(value, {TypeName::Real});
  return Value::real(static_cast<float>(number));
}

static Result<Value> toDecimal(const Value &value, SqlType type) {
  if (value.is(types::text))
    return toDecimal(TRY(decimal::parse(value.bytes())), type);
  if (value.is(types::floating))
    return toDecimal(TRY(decimal::fromDouble(value.asDouble())), type);
  if (!value.is(types::number))
    return cannotConvert(value, Kind::Decimal);
  int scale = type.length ? static_cast<int>(type.scale) : decimal::maxScale;
  Value rounded = decimal::round(value, scale, decimal::Rounding::HalfAwayFromZero);
  if (type.length && decimal::integerDigits(rounded) > static_cast<int>(type.length) - scale)
    return outOfRange(value, type);
  return rounded;
}

static Result<Value> toBytes(const Value &value, Kind kind) {
  if (const auto *output = value.objectAs<StringOutput>())
    return toBytes(Value::borrowedString(output->text, Kind::String), kind);
  if (value.is(types::bytes)) {
    if (kind == Kind::WideString && !isValidUtf8(value.bytes()))
      return makeError(sqlstate::invalidEncoding, "the text is not valid UTF-8");
    return Value::string(value.bytes(), kind);
  }
  if (kind == Kind::Binary || !value.is(types::summable | types::temporal))
    return cannotConvert(value, kind);
  TextOf text(value);
  return Value::string(text.view(), kind);
}

static Result<Value> toMoment(const Value &value, Kind kind) {
  if (value.is(types::text))
    return datetime::parse(value.bytes(), kind);
  if (!value.is(types::calendar))
    return cannotConvert(value, kind);
  return datetime::make(kind, datetime::localMicrosecondsOf(value));
}

static Result<Value> toBoolean(const Value &value) {
  if (value.is(types::number))
    return Value::boolean(isTrue(value));
  if (!value.is(types::text))
    return cannotConvert(value, Kind::Integer);
  constexpr std::string_view words[] = {"false", "true", "f", "t", "no",  "yes",
                                        "n",     "y",    "0", "1", "off", "on"};
  for (size_t i = 0; i < std::size(words); ++i)
    if (equalsIgnoringCase(words[i], trimSpace(value.bytes())))
      return Value::boolean(i % 2 == 1);
  return makeError(sqlstate::invalidCast, "'{}' is neither true nor false", value.bytes());
}

Result<Value> cast(const Value &value, SqlType type) {
  std::optional<Kind> kind = type.kind();
  if (!kind || value.isNull())
    return value;
  if (kind == Kind::Decimal)
    return toDecimal(value, type);
  if (type.name == TypeName::Boolean)
    return toBoolean(value);
  if (kind == value.kind())
    return value;
  if (kind == Kind::Interval)
    return value.is(types::text) ? interval::parse(value.bytes()) : cannotConvert(value, *kind);
  if (kind == Kind::Integer)
    return Value::integer(TRY(toInteger(value)));
  if (types::floating.mayBe(*kind))
    return toFloating(value, *kind);
  return types::bytes.mayBe(*kind) ? toBytes(value, *kind) : toMoment(value, *kind);
}

Result<Value> convertForColumn(const Value &value, SqlType type) {
  Value converted = TRY(cast(value, type));
  if (converted.kind() == Kind::Integer) {
    int64_t number = converted.asInteger();
    if ((type.name == TypeName::SmallInt && !std::in_range<int16_t>(number)) ||
        (type.name == TypeName::Integer && !std::in_range<int32_t>(number)))
      return outOfRange(converted, type);
  } else if (converted.is(types::bytes) && type.length) {
    size_t length = converted.kind() == Kind::WideString ? countCharacters(converted.bytes())
                                                         : converted.bytes().size();
    if (length > type.length)
      return makeError(sqlstate::stringTooLong, "a value of length {} is too long for {}", length,
                       type.toString());
  }
  return converted;
}

Result<Value> convertForComparison(const Value &value, SqlType type) {
  Kind column = type.kind().value_or(value.kind());
  if (value.is(comparableAsIs(column)))
    return value;
  if (type.name == TypeName::Boolean)
    return cast(value, type);
  if (column == Kind::Integer) {
    // Truncating would make '9.5' equal to 9.
    Value exact = TRY(cast(value, {TypeName::Decimal}));
    std::optional<int64_t> whole = exact.isNull() ? std::nullopt : decimal::toInteger(exact);
    return whole && compare(exact, Value::integer(*whole)) == 0 ? Value::integer(*whole) : exact;
  }
  return cast(value, SqlType::of(column));
}

} // namespace tutti
