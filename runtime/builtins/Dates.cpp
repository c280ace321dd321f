#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Format.h"
#include "runtime/values/Interval.h"

#include <re2/re2.h>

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

static int64_t weekOf(Moment moment) { return (dayOfYear(moment) + 6) / 7; }

static std::string dayName(Moment moment) {
  constexpr const char *names[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                   "Thursday", "Friday", "Saturday"};
  return names[dayOfWeek(moment) - 1];
}

constexpr std::string_view monthNames[] = {"January",   "February", "March",    "April",
                                           "May",       "June",     "July",     "August",
                                           "September", "October",  "November", "December"};

static std::string monthName(Moment moment) { return std::string(monthNames[monthOf(moment) - 1]); }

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

/// Shorter than a cast gives: whole milliseconds have three places, and UTC is `Z`.
template <char beforeClock>
static std::string dateString(Moment moment) {
  std::string text = toString(moment.value);
  if (moment.value.kind() == Kind::Zoned && moment.value.extent() == 0)
    text.replace(text.rfind('+'), text.npos, "Z");
  if (size_t point = text.find('.'); point != text.npos && clockOf(moment) % 1000 == 0)
    text.erase(point + 4, 3);
  std::ranges::replace(text, ' ', beforeClock);
  return text;
}

static Result<Value> inUtc(Moment moment) {
  return make(Kind::Zoned, TRY(cast(moment.value, SqlType::of(Kind::Zoned))).asInteger(), 0);
}

static Result<std::string> dateStringInUtc(Moment moment) {
  return dateString<' '>({TRY(inUtc(moment))});
}

static Result<std::string> toHttpDate(Moment given) {
  Value utc = TRY(inUtc(given));
  Moment moment{utc};
  return fmt::format("{:.3}, {:02} {:.3} {:04} {:02}:{:02}:{:02} GMT", dayName(moment),
                     dayOfMonth(moment), monthName(moment), yearOf(moment), hourOf(moment),
                     minuteOf(moment), secondOf(moment));
}

static std::optional<Value> readHttpDate(std::string_view text) {
  static const RE2 likeMail(R"((?:[A-Za-z]+, *)?(\d\d?)[ -](\w{3})[ -](\d{4}|\d\d) )"
                            R"(([\d:]+) (?:GMT|UTC?|([+-]\d{4})))");
  static const RE2 likeAsctime(R"([A-Za-z]{3} (\w{3}) +(\d\d?) ([\d:]+) (\d{4}))");
  re2::StringPiece all(text.data(), text.size());
  std::string date, month, year, clock, zone;
  if (!RE2::FullMatch(all, likeMail, &date, &month, &year, &clock, &zone) &&
      !RE2::FullMatch(all, likeAsctime, &month, &date, &clock, &year))
    return std::nullopt;
  if (year.size() == 2)
    year.insert(0, year < "70" ? "20" : "19");
  // An unknown month becomes the 13th, which parse() refuses.
  const auto *named = std::ranges::find_if(monthNames, [&](std::string_view name) {
    return equalsIgnoringCase(name.substr(0, 3), month);
  });
  Result<Value> read = parse(fmt::format("{}-{}-{} {}{}", year, named - monthNames + 1, date, clock,
                                         zone.empty() ? "Z" : zone),
                             Kind::Zoned);
  if (read)
    read = inUtc({*read});
  return read ? std::optional(read.take()) : std::nullopt;
}

static Result<Value> fromHttpDate(const Value &text, std::optional<Anything> ifNull,
                                  std::optional<Anything> ifInvalid) {
  if (text.isNull())
    return ifNull ? ifNull->value : text;
  if (text.is(types::text))
    if (std::optional<Value> moment = readHttpDate(trimSpace(text.bytes())))
      return *moment;
  if (ifInvalid)
    return ifInvalid->value;
  return makeError(sqlstate::invalidDateTime,
                   "{} is not an HTTP date; write it as 'Sun, 06 Nov 1994 08:49:37 GMT'",
                   toLiteral(text));
}

static TypeSet zonedOrFallback(std::span<const TypeSet> arguments) {
  TypeSet result = (arguments[0] & Kind::Null) | Kind::Zoned;
  for (TypeSet fallback : arguments.subspan(1))
    result |= fallback;
  return result;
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

constexpr TypeSet withoutZone{Kind::Date, Kind::DateTime};

constexpr Builtin entries[] = {
    spelledAs({{{Dialect::Postgres, "CAST(EXTRACT(YEAR FROM $1) AS BIGINT)", withoutZone},
                {Dialect::MariaDb, "YEAR($1)", withoutZone}}},
              datePart("year", "The year.", lift<yearOf>)),
    datePart("quarter", "The quarter, 1 to 4.", lift<quarterOf>),
    spelledAs({{{Dialect::Postgres, "CAST(EXTRACT(MONTH FROM $1) AS BIGINT)", withoutZone},
                {Dialect::MariaDb, "MONTH($1)", withoutZone}}},
              datePart("month", "The month, 1 to 12.", lift<monthOf>)),
    spelledAs({{{Dialect::Postgres, "CAST(EXTRACT(DAY FROM $1) AS BIGINT)", withoutZone},
                {Dialect::MariaDb, "DAY($1)", withoutZone}}},
              datePart("dayofmonth", "The day of the month, from 1.", lift<dayOfMonth>, "day")),
    datePart("dayofweek", "The day of the week; Sunday is 1.", lift<dayOfWeek>),
    datePart("dayofyear", "The day of the year, from 1.", lift<dayOfYear>),
    datePart("week", "The week of the year, 1 to 53. January 1 to 7 is week 1.", lift<weekOf>),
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
    datePart("datestring", "As `2024-01-02 03:04:05.500+02:00`, with just the parts that it has.",
             lift<dateString<' '>>),
    datePart("date_iso8601", "Like `datestring`, with a `T` before the time.",
             lift<dateString<'T'>>),
    {.name = "datestring_gmt",
     .parameters = "moment",
     .doc = "The `datestring` of the same instant in UTC. A moment without a zone is local.",
     .purity = Purity::PureMayFail,
     .kernel = lift<dateStringInUtc>},
    {.name = "date_rfc1123",
     .parameters = "moment",
     .doc = "As `Sun, 06 Nov 1994 08:49:37 GMT`. A moment without a zone is local.",
     .purity = Purity::PureMayFail,
     .kernel = lift<toHttpDate>},
    {.name = "http_string_date",
     .parameters = "text [, if_null [, if_invalid]]",
     .doc = "Reads a date in the form of RFC 1123, RFC 850 or C's `asctime`, as an instant in UTC.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<fromHttpDate>,
     .resultRule = zonedOrFallback},
    clockReading<Kind::DateTime>("now", "getdate", "The local time when the statement began."),
    clockReading<Kind::DateTime>("get_timestamp", {}, "The same as `now ()`."),
    clockReading<Kind::Zoned>("current_timestamp", {}, "`now ()`, with the local time zone."),
    clockReading<Kind::Date>("curdate", "current_date", "The date of `now ()`."),
    clockReading<Kind::Time>("curtime", "current_time", "The time of day of `now ()`."),
};

std::span<const Builtin> dateBuiltins() { return entries; }

} // namespace tutti
