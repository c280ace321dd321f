#include "runtime/values/Arithmetic.h"

#include "runtime/values/Compare.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Decimal.h"
#include "runtime/values/Interval.h"

#include <cmath>

namespace tutti {

using enum ArithmeticOp;

static Error integerOverflow() {
  return makeError(sqlstate::numericOverflow, "the result does not fit a 64-bit integer");
}

static Error divisionByZero() { return makeError(sqlstate::divisionByZero, "division by zero"); }

static std::optional<Kind> arithmeticKind(ArithmeticOp op, Kind a, Kind b) {
  if (types::number.mayBe(a) && types::number.mayBe(b))
    return std::max(a, b);
  bool scales = op == Multiply || op == Divide;
  if ((op == Add && types::temporal.mayBe(b)) || (op == Multiply && b == Kind::Interval))
    std::swap(a, b);
  if (a == Kind::Interval && (scales ? types::number.mayBe(b) : b == Kind::Interval))
    return Kind::Interval;
  if (scales || !types::temporal.mayBe(a))
    return std::nullopt;
  if (types::summable.mayBe(b))
    return a == Kind::Date ? Kind::DateTime : a;
  if (op == Subtract && familyOf(a).mayBe(b))
    return a == Kind::Date && b == Kind::Date ? Kind::Integer : Kind::Decimal;
  return std::nullopt;
}

TypeSet arithmeticType(ArithmeticOp op, TypeSet a, TypeSet b) {
  TypeSet result;
  a.forEach([&](Kind left) {
    b.forEach([&](Kind right) {
      if (std::optional<Kind> kind = arithmeticKind(op, left, right))
        result |= *kind;
    });
  });
  bool movesDate = (a | b).mayBe(Kind::Date) && (a | b).mayBe(Kind::Interval);
  return movesDate && result.mayBe(Kind::DateTime) ? result | Kind::Date : result;
}

static Result<Value> onIntegers(ArithmeticOp op, int64_t a, int64_t b) {
  if (op == Divide && b == 0)
    return divisionByZero();
  if (op == Divide && b != -1)
    return Value::integer(a / b);
  int64_t result = 0;
  bool overflowed = op == Add        ? __builtin_add_overflow(a, b, &result)
                    : op == Subtract ? __builtin_sub_overflow(a, b, &result)
                                     : __builtin_mul_overflow(a, b, &result); // a / -1 too.
  if (overflowed)
    return integerOverflow();
  return Value::integer(result);
}

static Result<Value> onDoubles(ArithmeticOp op, Kind kind, double a, double b) {
  if (op == Divide && b == 0)
    return divisionByZero();
  double result = op == Add ? a + b : op == Subtract ? a - b : op == Multiply ? a * b : a / b;
  Value number =
      kind == Kind::Real ? Value::real(static_cast<float>(result)) : Value::floating(result);
  if (std::isinf(number.asDouble()) && std::isfinite(a) && std::isfinite(b))
    return makeError(sqlstate::numericOverflow, "the result does not fit a {}", nameOf(kind));
  return number;
}

static Result<Value> onDecimals(ArithmeticOp op, const Value &a, const Value &b) {
  if (a.is(types::floating))
    return onDecimals(op, TRY(decimal::fromDouble(a.asDouble())), b);
  if (b.is(types::floating))
    return onDecimals(op, a, TRY(decimal::fromDouble(b.asDouble())));
  constexpr decltype(&decimal::add) operations[] = {decimal::add, decimal::subtract,
                                                    decimal::multiply, decimal::divide};
  return operations[static_cast<size_t>(op)](a, b);
}

/// Distances in time are in seconds.
static Result<Value> onMoments(ArithmeticOp op, Kind kind, const Value &moment,
                               const Value &other) {
  int64_t direction = op == Add ? 1 : -1;
  if (other.kind() == Kind::Interval) {
    bool staysDate = moment.kind() == Kind::Date && other.asInteger() % datetime::day == 0;
    return datetime::shift(moment, staysDate ? Kind::Date : kind, direction * other.extent(),
                           direction * other.asInteger());
  }
  if (other.is(types::temporal)) {
    int64_t distance = datetime::distance(moment, other);
    return kind == Kind::Integer ? Value::integer(distance / datetime::second)
                                 : decimal::make(distance, 6);
  }
  constexpr double beyondAnyDate = 1e12;
  double seconds = std::fmax(std::fmin(toDouble(other), beyondAnyDate), -beyondAnyDate);
  double whole = std::trunc(seconds);
  int64_t shift = static_cast<int64_t>(whole) * datetime::second +
                  std::llround((seconds - whole) * datetime::second);
  return datetime::shift(moment, kind, 0, direction * shift);
}

static Result<Value> onIntervals(ArithmeticOp op, const Value &a, const Value &b) {
  if (a.kind() != Kind::Interval)
    return onIntervals(op, b, a);
  if (b.kind() == Kind::Interval) {
    int64_t direction = op == Add ? 1 : -1;
    return interval::make(a.extent() + direction * b.extent(),
                          a.asInteger() + direction * b.asInteger());
  }
  if (op == Divide && toDouble(b) == 0)
    return divisionByZero();
  long double factor = toDouble(b);
  return interval::scale(a, op == Divide ? 1 / factor : factor);
}

Result<Value> arithmetic(ArithmeticOp op, const Value &a, const Value &b) {
  std::optional<Kind> kind = arithmeticKind(op, a.kind(), b.kind());
  if (!kind) {
    bool joinsText = op == Add && a.is(types::text) && b.is(types::text);
    return makeError(sqlstate::invalidArgument, "cannot compute {} {} {}{}", nameOf(a.kind()),
                     "+-*/"[static_cast<size_t>(op)], nameOf(b.kind()),
                     joinsText ? "; use || to join strings" : "");
  }
  if (a.is(types::temporal))
    return onMoments(op, *kind, a, b);
  if (b.is(types::temporal))
    return onMoments(op, *kind, b, a);
  if (kind == Kind::Interval)
    return onIntervals(op, a, b);
  if (kind == Kind::Integer)
    return onIntegers(op, a.asInteger(), b.asInteger());
  if (kind == Kind::Decimal)
    return onDecimals(op, a, b);
  return onDoubles(op, *kind, toDouble(a), toDouble(b));
}

} // namespace tutti
