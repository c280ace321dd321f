#include "runtime/values/Interval.h"

#include "runtime/support/Text.h"
#include "runtime/values/DateTime.h"

#include <charconv>
#include <cmath>

namespace tutti::interval {

using datetime::day;
using datetime::hour;
using datetime::minute;
using datetime::second;

constexpr int64_t month = 30 * day;
constexpr int64_t mostMonths = 1'200'000;
constexpr int64_t mostMicroseconds = 36'525'000 * day;

Result<Unit> unitNamed(std::string_view name) {
  constexpr Unit units[] = {{"year", 12, 0},       {"quarter", 3, 0},     {"month", 1, 0},
                            {"week", 0, 7 * day},  {"day", 0, day},       {"hour", 0, hour},
                            {"minute", 0, minute}, {"second", 0, second}, {"millisecond", 0, 1000},
                            {"microsecond", 0, 1}};
  constexpr std::string_view odbcPrefix = "sql_tsi_";
  std::string_view bare = name;
  if (equalsIgnoringCase(bare.substr(0, odbcPrefix.size()), odbcPrefix))
    bare.remove_prefix(odbcPrefix.size());
  bare.remove_suffix(!bare.empty() && toLower(bare.back()) == 's');
  for (const Unit &unit : units)
    if (equalsIgnoringCase(unit.name, bare))
      return unit;
  return makeError(sqlstate::invalidArgument, "'{}' is not a unit of time; use one of {}", name,
                   joinMapped(units, ", ", [](Unit unit) { return unit.name; }));
}

static Error tooLong() {
  return makeError(sqlstate::dateTimeOverflow, "the interval is longer than 100,000 years");
}

Result<Value> make(int64_t months, int64_t microseconds) {
  if (std::abs(months) > mostMonths || std::abs(microseconds) > mostMicroseconds)
    return tooLong();
  return Value::interval(static_cast<int32_t>(months), microseconds);
}

static Result<Value> fromFractions(long double months, long double microseconds) {
  constexpr long double slack = 1e-9L; // So that 3 months / 3 is a month, and not 30 days.
  if (!(std::abs(months) <= mostMonths && std::abs(microseconds) <= mostMicroseconds))
    return tooLong();
  long double whole = std::trunc(months + std::copysign(slack, months));
  return make(static_cast<int64_t>(whole), std::llround(microseconds + (months - whole) * month));
}

Result<Value> scale(const Value &interval, long double factor) {
  return fromFractions(interval.extent() * factor, interval.asInteger() * factor);
}

int64_t lengthOf(const Value &interval) { return interval.extent() * month + interval.asInteger(); }

Result<Value> extract(std::string_view field, const Value &interval) {
  int64_t months = interval.extent(), rest = interval.asInteger();
  std::pair<std::string_view, int64_t> fields[] = {{"year", months / 12},
                                                   {"month", months % 12},
                                                   {"day", rest / day},
                                                   {"hour", rest / hour % 24},
                                                   {"minute", rest / minute % 60},
                                                   {"second", rest / second % 60},
                                                   {"epoch", lengthOf(interval) / second}};
  for (auto [name, part] : fields)
    if (name == field)
      return Value::integer(part);
  return makeError(sqlstate::invalidArgument, "extract: an interval has no field '{}'", field);
}

Result<Value> parse(std::string_view text, std::string_view unit) {
  auto invalid = [&] {
    return makeError(sqlstate::invalidDateTime,
                     "'{}' is not a valid interval; write it as '1 year 2 days 03:04:05'", text);
  };
  std::string_view rest = trimSpace(text);
  auto number = [&](double &value) {
    auto [end, failure] =
        std::from_chars(rest.begin(), rest.end(), value, std::chars_format::fixed);
    rest = {end, rest.end()};
    return failure == std::errc() && value >= 0;
  };
  auto skip = [&](char wanted) {
    return rest.starts_with(wanted) && (rest.remove_prefix(1), true);
  };
  long double months = 0, microseconds = 0, carriedSign = 1;
  do {
    long double sign = skip('-') ? -1 : skip('+') ? 1 : carriedSign;
    double amount = 0, part = 0;
    if (!number(amount))
      return invalid();
    if (skip('-')) {
      if (!number(part))
        return invalid();
      months += sign * (amount * 12 + part);
    } else if (rest.starts_with(':')) {
      int64_t weight = equalsIgnoringCase(unit, "minute") ? minute : hour;
      for (microseconds += sign * amount * weight; skip(':'); microseconds += sign * part * weight)
        if ((weight /= 60) < second || !number(part))
          return invalid();
    } else {
      rest = trimSpace(rest);
      std::string_view word = rest.substr(0, rest.find_first_of("0123456789+- "));
      rest.remove_prefix(word.size());
      // In `3 04:05`, the days' sign is that of the whole.
      bool isDaysBeforeClock = word.empty() && !rest.empty();
      carriedSign = isDaysBeforeClock ? sign : 1;
      Result<Unit> named = unitNamed(isDaysBeforeClock ? "day" : word.empty() ? unit : word);
      if (!named)
        return invalid();
      months += sign * amount * named->months;
      microseconds += sign * amount * named->microseconds;
    }
    rest = trimSpace(rest);
  } while (!rest.empty());
  return fromFractions(months, microseconds);
}

std::string toString(const Value &interval) {
  int64_t months = interval.extent(), rest = interval.asInteger();
  std::vector<std::string> parts;
  for (auto [count, name] :
       {std::pair(months / 12, "year"), {months % 12, "month"}, {rest / day, "day"}})
    if (count != 0)
      parts.push_back(fmt::format("{} {}{}", count, name, count == 1 ? "" : "s"));
  if (rest % day != 0 || parts.empty())
    parts.push_back((rest < 0 ? "-" : "") + datetime::toString(Value::time(std::abs(rest % day))));
  return join(parts, " ");
}

} // namespace tutti::interval
