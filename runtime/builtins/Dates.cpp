#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Interval.h"

#include <algorithm>

namespace tutti {

using namespace datetime;

static int64_t dayNumber(Moment moment) { return floorDivide(microsecondsOf(moment.value), day); }
static int64_t clockOf(Moment moment) {
  return microsecondsOf(moment.value) - dayNumber(moment) * day;
}

static int64_t yearOf(Moment moment) { return civilOf(dayNumber(moment)).year; }
static int64_t monthOf(Moment moment) { return civilOf(dayNumber(moment)).month; }
static int64_t quarterOf(Moment moment) { return (monthOf(moment) + 2) / 3; }
static int64_t dayOfMonth(Moment moment) { return civilOf(dayNumber(moment)).day; }
static int64_t hourOf(Moment moment) { return clockOf(moment) / hour; }
static int64_t minuteOf(Moment moment) { return clockOf(moment) / minute % 60; }
static int64_t secondOf(Moment moment) { return clockOf(moment) / second % 60; }

static int64_t dayOfWeek(Moment moment) {
  int64_t sinceSunday = dayNumber(moment) + 4; // 1970 began on a Thursday.
  return sinceSunday - floorDivide(sinceSunday, 7) * 7 + 1;
}

static int64_t dayOfYear(Moment moment) {
  return dayNumber(moment) - daysOf({.year = static_cast<int>(yearOf(moment))}) + 1;
}

static std::string dayName(Moment moment) {
  constexpr const char *names[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                   "Thursday", "Friday", "Saturday"};
  return names[dayOfWeek(moment) - 1];
}

static std::string monthName(Moment moment) {
  constexpr const char *names[] = {"January",   "February", "March",    "April",
                                   "May",       "June",     "July",     "August",
                                   "September", "October",  "November", "December"};
  return names[monthOf(moment) - 1];
}

static int64_t monthNumber(Moment moment) { return yearOf(moment) * 12 + monthOf(moment) - 1; }

static Result<Value> dateAdd(Text unitName, int64_t count, Moment start) {
  interval::Unit unit = TRY(interval::unitNamed(unitName.bytes()));
  Kind kind = start.value.kind();
  if (kind == Kind::Date && unit.microseconds % day)
    kind = Kind::DateTime;
  int64_t months = 0, microseconds = 0;
  if (__builtin_mul_overflow(count, unit.months, &months) ||
      __builtin_mul_overflow(count, unit.microseconds, &microseconds))
    months = INT64_MAX;
  return shift(start.value, kind, months, microseconds);
}

static TypeSet shifted(std::span<const TypeSet> arguments) {
  TypeSet start = arguments[2] & types::temporal;
  return start.mayBe(Kind::Date) ? start | Kind::DateTime : start;
}

static Result<int64_t> dateDiff(Text unitName, Moment from, Moment to) {
  interval::Unit unit = TRY(interval::unitNamed(unitName.bytes()));
  // Boundaries are those of the first moment's clock.
  Value end = TRY(shift(from.value, Kind::DateTime, 0, distance(to.value, from.value)));
  auto boundariesBefore = [&](Moment moment) {
    // Counting from a Sunday makes weeks start there.
    return unit.months ? monthNumber(moment) / unit.months
                       : floorDivide(microsecondsOf(moment.value) + 4 * day, unit.microseconds);
  };
  return boundariesBefore({end}) - boundariesBefore(from);
}

template <Kind kind>
static Result<Value> fromText(Text text) {
  return parse(text.bytes(), kind);
}

template <Kind kind>
static Result<Value> current(Context &context) {
  return cast(context.statementStart, SqlType::of(kind));
}

static Result<Value> truncate(Text unitName, Moment moment) {
  interval::Unit unit = TRY(interval::unitNamed(unitName.bytes()));
  int64_t excess = 0;
  if (unit.months) {
    excess = (dayOfMonth(moment) - 1) * day + clockOf(moment);
  } else {
    int64_t sinceSunday = microsecondsOf(moment.value) + 4 * day;
    excess = sinceSunday - floorDivide(sinceSunday, unit.microseconds) * unit.microseconds;
  }
  Value start = TRY(shift(moment.value, moment.value.kind(), 0, -excess));
  return shift(start, start.kind(), unit.months ? -(monthNumber(moment) % unit.months) : 0, 0);
}

static Result<Value> extract(Text fieldName, const Value &source) {
  std::string field = lowerCase(fieldName.bytes());
  if (source.kind() == Kind::Interval)
    return interval::extract(field, source);
  if (!source.is(types::temporal))
    return makeError(sqlstate::invalidArgument, "extract: {} is not a date, time or interval",
                     nameOf(source.kind()));
  Moment moment{source};
  constexpr std::pair<std::string_view, int64_t (*)(Moment)> fields[] = {
      {"year", yearOf}, {"quarter", quarterOf}, {"month", monthOf},   {"day", dayOfMonth},
      {"hour", hourOf}, {"minute", minuteOf},   {"second", secondOf}, {"doy", dayOfYear}};
  for (auto [name, part] : fields)
    if (name == field)
      return Value::integer(part(moment));
  if (field == "dow")
    return Value::integer(dayOfWeek(moment) - 1);
  if (field == "epoch")
    return Value::integer(floorDivide(microsecondsOf(source) - source.extent() * minute, second));
  if (field == "timezone_hour" || field == "timezone_minute")
    return Value::integer(field == "timezone_hour" ? source.extent() / 60 : source.extent() % 60);
  return makeError(sqlstate::invalidArgument, "extract: '{}' is not a field", field);
}

constexpr Builtin datePart(std::string_view name, std::string_view doc, Kernel kernel,
                           std::string_view alias = {}) {
  return {.name = name, .alias = alias, .parameters = "moment", .doc = doc, .kernel = kernel};
}

template <Kind kind>
constexpr Builtin clockReading(std::string_view name, std::string_view alias,
                               std::string_view doc) {
  return {.name = name,
          .alias = alias,
          .doc = doc,
          .purity = Purity::Stable,
          .kernel = lift<current<kind>>,
          .result = kind};
}

constexpr Builtin entries[] = {
    datePart("year", "The year.", lift<yearOf>),
    datePart("quarter", "The quarter, 1 to 4.", lift<quarterOf>),
    datePart("month", "The month, 1 to 12.", lift<monthOf>),
    datePart("dayofmonth", "The day of the month, from 1.", lift<dayOfMonth>, "day"),
    datePart("dayofweek", "The day of the week; Sunday is 1.", lift<dayOfWeek>),
    datePart("dayofyear", "The day of the year, from 1.", lift<dayOfYear>),
    datePart("hour", "The hour, 0 to 23.", lift<hourOf>),
    datePart("minute", "The minute, 0 to 59.", lift<minuteOf>),
    datePart("second", "The whole second, 0 to 59.", lift<secondOf>),
    datePart("dayname", "The English name of the weekday.", lift<dayName>),
    datePart("monthname", "The English name of the month.", lift<monthName>),
    {.name = "dateadd",
     .alias = "timestampadd",
     .parameters = "unit, count, moment",
     .doc = "Adds years, quarters, months, weeks, days, hours, minutes, seconds, milliseconds or "
            "microseconds. A day that the new month lacks becomes its last.",
     .purity = Purity::PureMayFail,
     .kernel = lift<dateAdd>,
     .resultRule = shifted},
    {.name = "datediff",
     .alias = "timestampdiff",
     .parameters = "unit, from, to",
     .doc = "How many boundaries of the unit lie between two moments.",
     .purity = Purity::PureMayFail,
     .kernel = lift<dateDiff>},
    {.name = "date_trunc",
     .parameters = "unit, moment",
     .doc = "The start of the unit that the moment lies in. A week starts on Sunday.",
     .purity = Purity::PureMayFail,
     .kernel = lift<truncate>,
     .resultRule = [](std::span<const TypeSet> given) { return given[1] & types::temporal; }},
    {.name = "date_part",
     .parameters = "field, source",
     .doc =
         "The year, quarter, month, day, hour, minute, second, dow, doy, epoch, timezone_hour or "
         "timezone_minute, as an integer. The same as `extract (field from source)`.",
     .purity = Purity::PureMayFail,
     .kernel = lift<extract>,
     .result = Kind::Integer},
    {.name = "stringdate",
     .parameters = "text",
     .doc = "Reads `YYYY-MM-DD [HH:MM[:SS[.ffffff]]]` as a datetime.",
     .purity = Purity::PureMayFail,
     .kernel = lift<fromText<Kind::DateTime>>,
     .result = Kind::DateTime},
    {.name = "stringtime",
     .parameters = "text",
     .doc = "Reads `HH:MM[:SS[.ffffff]]` as a time.",
     .purity = Purity::PureMayFail,
     .kernel = lift<fromText<Kind::Time>>,
     .result = Kind::Time},
    clockReading<Kind::DateTime>("now", "getdate", "The local time when the statement began."),
    clockReading<Kind::Zoned>("current_timestamp", {}, "`now ()`, with the local time zone."),
    clockReading<Kind::Date>("curdate", "current_date", "The date of `now ()`."),
    clockReading<Kind::Time>("curtime", "current_time", "The time of day of `now ()`."),
};

std::span<const Builtin> dateBuiltins() { return entries; }

} // namespace tutti
