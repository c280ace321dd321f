#include "runtime/values/DateTime.h"

#include "runtime/support/Text.h"

#include <chrono>
#include <ctime>

namespace tutti::datetime {

namespace chrono = std::chrono;

Civil civilOf(int64_t daysSince1970) {
  chrono::year_month_day date{chrono::sys_days(chrono::days(daysSince1970))};
  return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

int64_t daysOf(Civil date) {
  return chrono::sys_days(chrono::year(date.year) / date.month / date.day)
      .time_since_epoch()
      .count();
}

int daysInMonth(int year, int month) {
  return static_cast<int>(static_cast<unsigned>((chrono::year(year) / month / chrono::last).day()));
}

static int localOffsetAt(int64_t microsecondsInUtc) {
  time_t seconds = floorDivide(microsecondsInUtc, second);
  std::tm parts{};
  localtime_r(&seconds, &parts);
  return static_cast<int>(parts.tm_gmtoff / 60);
}

int64_t localMicrosecondsOf(const Value &moment) {
  return moment.kind() == Kind::Zoned
             ? moment.asInteger() + localOffsetAt(moment.asInteger()) * minute
             : microsecondsOf(moment);
}

int64_t distance(const Value &a, const Value &b) {
  if (a.kind() == Kind::Zoned && b.kind() == Kind::Zoned)
    return a.asInteger() - b.asInteger();
  return localMicrosecondsOf(a) - localMicrosecondsOf(b);
}

Value now() {
  auto sinceEpoch = chrono::system_clock::now().time_since_epoch();
  int64_t microseconds = chrono::duration_cast<chrono::microseconds>(sinceEpoch).count();
  return Value::zoned(microseconds, localOffsetAt(microseconds));
}

static Error outsideCalendar() {
  return makeError(sqlstate::dateTimeOverflow, "the date is outside the years 1 to 9999");
}

Result<Value> make(Kind kind, int64_t microseconds, std::optional<int> offsetMinutes) {
  constexpr int64_t firstDay = -719'162, lastDay = 2'932'896; // 0001-01-01 and 9999-12-31.
  int64_t days = floorDivide(microseconds, day);
  if (days < firstDay || days > lastDay)
    return outsideCalendar();
  if (kind == Kind::Time)
    return Value::time(microseconds - days * day);
  if (kind != Kind::Zoned)
    return kind == Kind::Date ? Value::date(days) : Value::dateTime(microseconds);
  int offset = offsetMinutes ? *offsetMinutes
                             : localOffsetAt(microseconds - localOffsetAt(microseconds) * minute);
  return Value::zoned(microseconds - offset * minute, offset);
}

Result<Value> shift(const Value &moment, Kind kind, int64_t months, int64_t microseconds) {
  constexpr int64_t mostMonths = 120'000;
  int64_t start = microsecondsOf(moment);
  if (months < -mostMonths || months > mostMonths)
    return outsideCalendar();
  if (months != 0) {
    int64_t days = floorDivide(start, day);
    Civil date = civilOf(days);
    int64_t target = int64_t{12} * date.year + date.month - 1 + months;
    date.year = static_cast<int>(floorDivide(target, 12));
    date.month = static_cast<int>(target - int64_t{12} * date.year + 1);
    date.day = std::min(date.day, daysInMonth(date.year, date.month));
    start += (daysOf(date) - days) * day;
  }
  if (__builtin_add_overflow(start, microseconds, &start))
    return outsideCalendar();
  return make(kind, start, moment.extent());
}

namespace {

/// Each method consumes its piece of the text, or says that it is not there.
struct Reader {
  std::string_view rest;

  bool skip(std::string_view anyOf) {
    bool found = !rest.empty() && anyOf.find(rest[0]) != std::string_view::npos;
    rest.remove_prefix(found);
    return found;
  }

  bool number(int &value, size_t fewestDigits, size_t mostDigits, int largest) {
    size_t digits = 0;
    for (value = 0; digits < mostDigits && digits < rest.size() && isDigit(rest[digits]); ++digits)
      value = value * 10 + (rest[digits] - '0');
    rest.remove_prefix(digits);
    return digits >= fewestDigits && value <= largest;
  }

  bool date(int64_t &microseconds) {
    Civil civil;
    if (!number(civil.year, 4, 4, 9999) || !skip("-./") || !number(civil.month, 1, 2, 12) ||
        civil.month == 0 || !skip("-./") ||
        !number(civil.day, 1, 2, daysInMonth(civil.year, civil.month)) || civil.day == 0)
      return false;
    microseconds += daysOf(civil) * day;
    return true;
  }

  bool clock(int64_t &microseconds) {
    int hours = 0, minutes = 0, seconds = 0;
    if (!number(hours, 1, 2, 23) || !skip(":") || !number(minutes, 1, 2, 59))
      return false;
    if (skip(":") && !number(seconds, 1, 2, 59))
      return false;
    microseconds += hours * hour + minutes * minute + seconds * second;
    if (skip("."))
      for (int64_t weight = second; !rest.empty() && isDigit(rest[0]); rest.remove_prefix(1))
        microseconds += (rest[0] - '0') * (weight /= 10);
    return true;
  }

  bool zone(std::optional<int> &offset) {
    skip(" ");
    if (rest.empty())
      return true;
    int direction = rest[0] == '-' ? -1 : 1, hours = 0, minutes = 0;
    if (!skip("Z") && (!skip("+-") || !number(hours, 1, 2, 15)))
      return false;
    if ((skip(":") || !rest.empty()) && !number(minutes, 2, 2, 59))
      return false;
    offset = direction * (hours * 60 + minutes);
    return true;
  }
};

} // namespace

Result<Value> parse(std::string_view text, Kind kind) {
  Reader reader{trimSpace(text)};
  int64_t microseconds = 0;
  std::optional<int> offset;
  bool hasDate = kind != Kind::Time || reader.rest.find(':') > 2;
  bool valid = !hasDate || reader.date(microseconds);
  if (valid && (!hasDate || reader.skip(" T")))
    valid = reader.clock(microseconds) && reader.zone(offset);
  if (!valid || !reader.rest.empty())
    return makeError(sqlstate::invalidDateTime, "'{}' is not a valid {}; write it as {}", text,
                     nameOf(kind),
                     kind == Kind::Time   ? "HH:MM:SS"
                     : kind == Kind::Date ? "YYYY-MM-DD"
                                          : "YYYY-MM-DD HH:MM:SS");
  if (offset && kind != Kind::Zoned)
    microseconds = localMicrosecondsOf(Value::zoned(microseconds - *offset * minute, *offset));
  return make(kind, microseconds, offset);
}

std::string toString(const Value &moment) {
  int64_t days = floorDivide(microsecondsOf(moment), day);
  int64_t clock = microsecondsOf(moment) - days * day;
  std::string text;
  if (moment.kind() != Kind::Time) {
    Civil date = civilOf(days);
    text = fmt::format("{:04}-{:02}-{:02}", date.year, date.month, date.day);
  }
  if (moment.kind() == Kind::Date)
    return text;
  text += fmt::format("{}{:02}:{:02}:{:02}", text.empty() ? "" : " ", clock / hour,
                      clock / minute % 60, clock / second % 60);
  if (clock % second)
    text += fmt::format(".{:06}", clock % second);
  if (int offset = moment.extent(); moment.kind() == Kind::Zoned)
    text += fmt::format("{}{:02}:{:02}", offset < 0 ? '-' : '+', std::abs(offset) / 60,
                        std::abs(offset) % 60);
  return text;
}

} // namespace tutti::datetime
