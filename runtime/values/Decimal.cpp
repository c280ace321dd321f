#include "runtime/values/Decimal.h"

#include "runtime/support/Text.h"

#include <boost/multiprecision/cpp_int.hpp>

#include <array>
#include <charconv>
#include <cmath>

namespace tutti::decimal {

namespace {

/// Holds the product of two decimals, or a dividend scaled for division, without allocating.
using Wide = boost::multiprecision::int512_t;
using Int128 = __int128;

constexpr int maxPower = 2 * maxDigits + 2 * maxScale;
constexpr int maxSmallPower = 18;

constexpr auto smallPowers = [] {
  std::array<int64_t, maxSmallPower + 1> powers{1};
  for (size_t i = 1; i < powers.size(); ++i)
    powers[i] = powers[i - 1] * 10;
  return powers;
}();

const Wide &powerOfTen(int exponent) {
  static const auto powers = [] {
    std::array<Wide, maxPower + 1> table{1};
    for (size_t i = 1; i < table.size(); ++i)
      table[i] = table[i - 1] * 10;
    return table;
  }();
  return powers[exponent];
}

Wide digitsOf(const Value &number) {
  return number.isCounted() ? *number.behindHeader<Wide>() : Wide(number.asInteger());
}

template <class Integer>
bool fitsWord(const Integer &digits) {
  return digits >= INT64_MIN && digits <= INT64_MAX;
}

Value pack(Wide digits, int scale) {
  for (; scale > 0 && !fitsWord(digits) && digits % 10 == 0; --scale)
    digits /= 10;
  if (fitsWord(digits))
    return make(static_cast<int64_t>(digits), scale);
  Value number = Value::allocate(make(0, scale).raw().head, 1, sizeof(Wide));
  new (number.behindHeader<Wide>()) Wide(digits);
  return number;
}

Error overflow() {
  return makeError(sqlstate::numericOverflow, "the number has more than {} digits", maxDigits);
}

/// Cuts places until the number is within the limits.
Result<Value> fit(Wide digits, int scale) {
  if (scale > maxScale) {
    digits /= powerOfTen(scale - maxScale);
    scale = maxScale;
  }
  for (; abs(digits) >= powerOfTen(maxDigits); --scale) {
    if (scale == 0)
      return overflow();
    digits /= 10;
  }
  return pack(digits, scale);
}

/// Brings both numbers to one scale and combines their digits, in 128 bits where that is enough.
template <class Combine>
auto withCommonScale(const Value &a, const Value &b, const Combine &combine) {
  int scale = std::max(scaleOf(a), scaleOf(b));
  int shiftA = scale - scaleOf(a), shiftB = scale - scaleOf(b);
  if (!a.isCounted() && !b.isCounted() && shiftA + shiftB <= maxSmallPower)
    return combine(Int128(a.asInteger()) * smallPowers[shiftA],
                   Int128(b.asInteger()) * smallPowers[shiftB], scale);
  return combine(Wide(digitsOf(a) * powerOfTen(shiftA)), Wide(digitsOf(b) * powerOfTen(shiftB)),
                 scale);
}

template <class Integer>
Result<Value> finish(const Integer &digits, int scale) {
  if (fitsWord(digits) && scale <= maxScale)
    return make(static_cast<int64_t>(digits), scale);
  return fit(Wide(digits), scale);
}

} // namespace

Result<Value> parse(std::string_view text) {
  auto invalid = [&] { return makeError(sqlstate::invalidCast, "'{}' is not a number", text); };
  std::string_view rest = trimSpace(text);
  bool negative = rest.starts_with('-');
  if (negative || rest.starts_with('+'))
    rest.remove_prefix(1);

  // Digits gather in a word and move to the wide total only when it is full.
  Wide total = 0;
  int64_t chunk = 0;
  int chunkDigits = 0, significant = 0;
  int64_t scale = 0;
  bool seenPoint = false, seenDigit = false;
  for (; !rest.empty(); rest.remove_prefix(1)) {
    if (rest[0] == '.' && !seenPoint) {
      seenPoint = true;
      continue;
    }
    if (!isDigit(rest[0]))
      break;
    seenDigit = true;
    if (significant == maxDigits) {
      scale -= !seenPoint;
      continue;
    }
    if (chunkDigits == maxSmallPower) {
      total = total * smallPowers[chunkDigits] + chunk;
      chunk = chunkDigits = 0;
    }
    chunk = chunk * 10 + (rest[0] - '0');
    ++chunkDigits;
    significant += significant || rest[0] != '0';
    scale += seenPoint;
  }
  if (!rest.empty() && toLower(rest[0]) == 'e') {
    rest.remove_prefix(rest.substr(1).starts_with('+') ? 2 : 1);
    int exponent = 0;
    auto [end, failure] = std::from_chars(rest.begin(), rest.end(), exponent);
    if (failure != std::errc())
      return invalid();
    rest = {end, rest.end()};
    scale -= exponent;
  }
  if (!seenDigit || !rest.empty())
    return invalid();

  if (significant == 0 || scale > maxPower)
    return make(0, 0);
  if (significant <= chunkDigits && scale >= 0 && scale <= maxScale)
    return make(negative ? -chunk : chunk, static_cast<int>(scale));
  if (significant - scale > maxDigits)
    return overflow();
  total = (total * smallPowers[chunkDigits] + chunk) * (negative ? -1 : 1);
  if (scale < 0)
    return fit(total * powerOfTen(static_cast<int>(-scale)), 0);
  return fit(total, static_cast<int>(scale));
}

Result<Value> fromDouble(double number) {
  if (!std::isfinite(number))
    return makeError(sqlstate::numericOverflow, "{} does not fit a decimal", number);
  char digits[32];
  return parse({digits, std::to_chars(digits, std::end(digits), number).ptr});
}

Result<Value> add(const Value &a, const Value &b) {
  return withCommonScale(
      a, b, [](const auto &x, const auto &y, int scale) { return finish(x + y, scale); });
}

Result<Value> subtract(const Value &a, const Value &b) {
  return withCommonScale(
      a, b, [](const auto &x, const auto &y, int scale) { return finish(x - y, scale); });
}

Result<Value> multiply(const Value &a, const Value &b) {
  int scale = scaleOf(a) + scaleOf(b);
  if (!a.isCounted() && !b.isCounted())
    return finish(Int128(a.asInteger()) * b.asInteger(), scale);
  return fit(digitsOf(a) * digitsOf(b), scale);
}

Result<Value> divide(const Value &a, const Value &b) {
  if (sign(b) == 0)
    return makeError(sqlstate::divisionByZero, "division by zero");
  Wide quotient = digitsOf(a) * powerOfTen(maxScale + scaleOf(b) - scaleOf(a)) / digitsOf(b);
  int scale = maxScale;
  for (; scale > 0 && quotient % 10 == 0; --scale)
    quotient /= 10;
  return fit(quotient, scale);
}

std::strong_ordering compare(const Value &a, const Value &b) {
  return withCommonScale(a, b,
                         [](const auto &x, const auto &y, int) { return (x > y) <=> (x < y); });
}

int sign(const Value &number) {
  if (number.isCounted())
    return digitsOf(number).sign();
  return (number.asInteger() > 0) - (number.asInteger() < 0);
}

Value round(const Value &number, int scale, Rounding rounding) {
  scale = std::max(scale, -maxDigits - 1);
  int dropped = scaleOf(number) - scale;
  if (dropped <= 0)
    return number.kind() == Kind::Integer ? make(number.asInteger(), 0) : number;
  Wide kept, rest;
  divide_qr(digitsOf(number), powerOfTen(dropped), kept, rest);
  bool awayFromZero =
      (rounding == Rounding::HalfAwayFromZero && abs(rest) * 2 >= powerOfTen(dropped)) ||
      (rounding == Rounding::Down && rest < 0) || (rounding == Rounding::Up && rest > 0);
  if (awayFromZero)
    kept += rest.sign();
  return scale < 0 ? pack(kept * powerOfTen(-scale), 0) : pack(kept, scale);
}

int integerDigits(const Value &number) {
  int digits = 0;
  if (number.isCounted()) {
    for (Wide magnitude = abs(digitsOf(number)); magnitude >= powerOfTen(digits);)
      ++digits;
  } else {
    for (int64_t rest = number.asInteger(); rest != 0; rest /= 10)
      ++digits;
  }
  return std::max(digits - scaleOf(number), 0);
}

double toDouble(const Value &number) {
  constexpr int64_t exactLimit = int64_t{1} << 53;
  int64_t digits = number.asInteger();
  // One division of exact operands is correctly rounded.
  if (!number.isCounted() && digits > -exactLimit && digits < exactLimit &&
      scaleOf(number) <= maxSmallPower)
    return static_cast<double>(digits) / static_cast<double>(smallPowers[scaleOf(number)]);
  std::string text = toString(number, maxScale);
  double result = 0;
  std::from_chars(text.data(), text.data() + text.size(), result);
  return result;
}

std::optional<int64_t> toInteger(const Value &number) {
  Value whole = round(number, 0, Rounding::TowardZero);
  return whole.isCounted() ? std::nullopt : std::optional(whole.asInteger());
}

std::string toString(const Value &number, int places) {
  Value rounded = round(number, places, Rounding::HalfAwayFromZero);
  std::string text =
      rounded.isCounted() ? digitsOf(rounded).str() : std::to_string(rounded.asInteger());
  size_t scale = scaleOf(rounded);
  if (scale == 0)
    return text;
  size_t first = text.starts_with('-');
  if (size_t digits = text.size() - first; digits <= scale)
    text.insert(first, scale - digits + 1, '0');
  text.insert(text.size() - scale, 1, '.');
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.'))
    text.pop_back();
  return text;
}

} // namespace tutti::decimal
