// Exact decimals of up to 40 digits. Those that fit 64 bits live in the value itself.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

#include <compare>
#include <string>
#include <string_view>

namespace tutti::decimal {

inline constexpr int maxDigits = 40;
inline constexpr int maxScale = 20;   ///< Results are cut to this many places,
inline constexpr int shownScale = 15; ///< and shown rounded to this many.

/// digits / 10^scale.
inline Value make(int64_t digits, int scale) {
  return Value::adopt(
      {layout::headOf(Kind::Decimal) | static_cast<uint64_t>(scale) << layout::extentShift,
       static_cast<uint64_t>(digits)});
}

inline int scaleOf(const Value &number) {
  return static_cast<int>(number.raw().head >> layout::extentShift);
}

/// Reads `-12.5` or `1.2e3`.
Result<Value> parse(std::string_view text);
/// Takes the shortest digits that identify the double, so 0.1e0 becomes 0.1.
Result<Value> fromDouble(double number);

// Each operand below may also be an integer, which has the layout of a decimal of scale 0.

Result<Value> add(const Value &a, const Value &b);
Result<Value> subtract(const Value &a, const Value &b);
Result<Value> multiply(const Value &a, const Value &b);
Result<Value> divide(const Value &a, const Value &b);
std::strong_ordering compare(const Value &a, const Value &b);
int sign(const Value &number);

enum class Rounding : uint8_t { HalfAwayFromZero, TowardZero, Down, Up };
/// Drops the places beyond `scale`, which may be negative.
Value round(const Value &number, int scale, Rounding rounding);
/// How many digits stand before the point.
int integerDigits(const Value &number);

double toDouble(const Value &number);
/// Truncates. Nothing if the result does not fit.
std::optional<int64_t> toInteger(const Value &number);
/// Without trailing zeros, rounded to at most `places`.
std::string toString(const Value &number, int places = shownScale);

} // namespace tutti::decimal
