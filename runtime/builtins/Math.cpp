#include "runtime/builtins/Lift.h"
#include "runtime/values/Arithmetic.h"
#include "runtime/values/Decimal.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

namespace tutti {

static Result<int64_t> mod(Number left, Number right) {
  int64_t dividend = TRY(toInteger(left.value)), divisor = TRY(toInteger(right.value));
  if (divisor == 0)
    return makeError(sqlstate::divisionByZero, "mod: the divisor is zero");
  return divisor == -1 ? 0 : dividend % divisor; // INT64_MIN % -1 would trap.
}

static int64_t sign(double number) { return (number > 0) - (number < 0); }

static Result<Value> absolute(Number number) {
  if (toDouble(number.value) >= 0)
    return number.value;
  return arithmetic(ArithmeticOp::Subtract, Value::integer(0), number.value);
}

template <decimal::Rounding direction>
static Result<int64_t> toWhole(Number number) {
  if (!number.value.is(types::floating))
    return toInteger(decimal::round(number.value, 0, direction));
  double exact = number.value.asDouble();
  return toInteger(
      Value::floating(direction == decimal::Rounding::Up ? std::ceil(exact) : std::floor(exact)));
}

/// Rounds in decimal, so that 2.675 is not first turned into 2.67499...
template <decimal::Rounding rounding>
static double toPlaces(Number number, std::optional<int64_t> places) {
  Result<Value> exact = cast(number.value, {TypeName::Decimal});
  if (!exact || places > decimal::maxScale)
    return toDouble(number.value);
  auto scale = static_cast<int>(std::max<int64_t>(places.value_or(0), INT16_MIN));
  return toDouble(decimal::round(*exact, scale, rounding));
}

static Result<double> inDomain(double result) {
  if (std::isnan(result))
    return makeError(sqlstate::invalidArgument, "the argument is outside the function's domain");
  if (std::isinf(result))
    return makeError(sqlstate::numericOverflow, "the result does not fit a double");
  return result;
}

template <double (*function)(double)>
static Result<double> real(double x) {
  return std::isfinite(x) ? inDomain(function(x)) : function(x);
}

constexpr Builtin realFunction(std::string_view name, std::string_view doc, Kernel kernel,
                               std::string_view alias = {}) {
  return {.name = name,
          .alias = alias,
          .parameters = "x",
          .doc = doc,
          .purity = Purity::PureMayFail,
          .kernel = kernel};
}

static Result<double> power(double base, double exponent) {
  return inDomain(std::pow(base, exponent));
}
static double angleOf(double y, double x) { return std::atan2(y, x); }
static double cotangent(double angle) { return 1 / std::tan(angle); }
static double pi() { return std::numbers::pi; }
static double degrees(double angle) { return angle * 180 / std::numbers::pi; }
static double radians(double angle) { return angle * std::numbers::pi / 180; }

static int64_t bitAnd(int64_t a, int64_t b) { return a & b; }
static int64_t bitOr(int64_t a, int64_t b) { return a | b; }
static int64_t bitXor(int64_t a, int64_t b) { return a ^ b; }
static int64_t bitNot(int64_t a) { return ~a; }
static int64_t bitShift(int64_t bits, int64_t distance) {
  if (distance >= 0)
    return distance > 63 ? 0 : bits << distance;
  return bits >> -std::max<int64_t>(distance, -63);
}

static std::mt19937_64 &generator() {
  static thread_local std::mt19937_64 engine{std::random_device()()};
  return engine;
}

static Status randomize(int64_t seed) {
  generator().seed(seed);
  return {};
}

static Result<int64_t> randomBelow(int64_t bound) {
  if (bound <= 0)
    return makeError(sqlstate::invalidArgument, "rnd: the bound must be positive");
  return std::uniform_int_distribution<int64_t>(0, bound - 1)(generator());
}

constexpr Builtin entries[] = {
    {.name = "mod",
     .parameters = "a, b",
     .doc = "The remainder of an integer division, with the sign of `a`. The same as `a % b`.",
     .purity = Purity::PureMayFail,
     .kernel = lift<mod>,
     .intrinsic = Intrinsic::Modulo,
     // MariaDB and SQLite answer NULL for a zero divisor, where we must fail.
     .remote = {{{Dialect::Postgres, "MOD($1, $2)"},
                 {.dialects = {Dialect::MariaDb, Dialect::Sqlite},
                  .sql = "($1 % $2)",
                  .needsSafeDivisor = true}}}},
    {.name = "abs",
     .parameters = "x",
     .doc = "The absolute value.",
     .purity = Purity::PureMayFail,
     .kernel = lift<absolute>,
     .resultRule = [](std::span<const TypeSet> given) { return given[0] & types::number; },
     .intrinsic = Intrinsic::Abs,
     .remote = {{{Dialect::Postgres, "ABS(CAST($1 AS BIGINT))"}}}},
    {.name = "sign", .parameters = "x", .doc = "-1, 0 or 1.", .kernel = lift<sign>},
    inlinedAs(Intrinsic::Floor, realFunction("floor", "The largest integer not above `x`.",
                                             lift<toWhole<decimal::Rounding::Down>>)),
    inlinedAs(Intrinsic::Ceiling, realFunction("ceiling", "The smallest integer not below `x`.",
                                               lift<toWhole<decimal::Rounding::Up>>, "ceil")),
    {.name = "round",
     .parameters = "x [, places]",
     .doc = "`x` rounded half away from zero, as a double.",
     .kernel = lift<toPlaces<decimal::Rounding::HalfAwayFromZero>>},
    {.name = "trunc",
     .parameters = "x [, places]",
     .doc = "`x` rounded towards zero, as a double.",
     .kernel = lift<toPlaces<decimal::Rounding::TowardZero>>},
    {.name = "sqrt",
     .parameters = "x",
     .doc = "The square root.",
     .purity = Purity::PureMayFail,
     .kernel = lift<real<::sqrt>>,
     .intrinsic = Intrinsic::SquareRoot},
    {.name = "power",
     .parameters = "x, y",
     .doc = "`x` to the power `y`, as a double.",
     .purity = Purity::PureMayFail,
     .kernel = lift<power>},
    realFunction("exp", "e to the power `x`.", lift<real<::exp>>),
    realFunction("log", "The natural logarithm.", lift<real<::log>>, "ln"),
    realFunction("log10", "The logarithm to base 10.", lift<real<::log10>>),
    realFunction("sin", "The sine of an angle in radians.", lift<real<::sin>>),
    realFunction("cos", "The cosine of an angle in radians.", lift<real<::cos>>),
    realFunction("tan", "The tangent of an angle in radians.", lift<real<::tan>>),
    realFunction("cot", "The cotangent of an angle in radians.", lift<real<cotangent>>),
    realFunction("asin", "The inverse sine.", lift<real<::asin>>),
    realFunction("acos", "The inverse cosine.", lift<real<::acos>>),
    realFunction("atan", "The inverse tangent.", lift<real<::atan>>),
    {.name = "atan2",
     .parameters = "y, x",
     .doc = "The angle of the point (x, y).",
     .kernel = lift<angleOf>},
    {.name = "pi", .doc = "3.14159...", .kernel = lift<pi>},
    {.name = "degrees", .parameters = "x", .doc = "Radians as degrees.", .kernel = lift<degrees>},
    {.name = "radians", .parameters = "x", .doc = "Degrees as radians.", .kernel = lift<radians>},
    {.name = "bit_and",
     .parameters = "a, b",
     .doc = "The bits set in both.",
     .kernel = lift<bitAnd>,
     .intrinsic = Intrinsic::BitAnd},
    {.name = "bit_or",
     .parameters = "a, b",
     .doc = "The bits set in either.",
     .kernel = lift<bitOr>,
     .intrinsic = Intrinsic::BitOr},
    {.name = "bit_xor",
     .parameters = "a, b",
     .doc = "The bits set in just one.",
     .kernel = lift<bitXor>,
     .intrinsic = Intrinsic::BitXor},
    {.name = "bit_not",
     .parameters = "a",
     .doc = "Every bit flipped.",
     .kernel = lift<bitNot>,
     .intrinsic = Intrinsic::BitNot},
    {.name = "bit_shift",
     .parameters = "a, distance",
     .doc = "Shifts left, or right for a negative distance.",
     .kernel = lift<bitShift>,
     .intrinsic = Intrinsic::BitShift},
    {.name = "rnd",
     .alias = "rand",
     .parameters = "bound",
     .doc = "A random integer from 0 up to, but not including, the bound.",
     .purity = Purity::Volatile,
     .kernel = lift<randomBelow>},
    {.name = "randomize",
     .parameters = "seed",
     .doc = "Restarts `rnd` on this thread: the same seed gives the same numbers again.",
     .purity = Purity::Volatile,
     .kernel = lift<randomize>},
};

std::span<const Builtin> mathBuiltins() { return entries; }

} // namespace tutti
