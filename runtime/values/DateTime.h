// Dates and times in the proleptic Gregorian calendar, years 1 to 9999, to the microsecond.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

#include <string>
#include <string_view>

namespace tutti::datetime {

inline constexpr int64_t second = 1'000'000;
inline constexpr int64_t minute = 60 * second;
inline constexpr int64_t hour = 60 * minute;
inline constexpr int64_t day = 24 * hour;

constexpr int64_t floorDivide(int64_t dividend, int64_t divisor) {
  return dividend / divisor - (dividend % divisor < 0);
}

struct Civil {
  int year = 1970, month = 1, day = 1;
};

Civil civilOf(int64_t daysSince1970);
/// A day beyond the end of the month runs into the next one.
int64_t daysOf(Civil date);
int daysInMonth(int year, int month);

/// What a clock on the wall shows: since 1970, or since midnight for a time.
inline int64_t microsecondsOf(const Value &moment) {
  return moment.kind() == Kind::Date ? moment.asInteger() * day
                                     : moment.asInteger() + moment.extent() * minute;
}

/// The same, but a zoned value is first moved to the zone of this process. That is how it
/// compares with a value that has no zone.
int64_t localMicrosecondsOf(const Value &moment);
/// From `b` to `a`, which are of one family.
int64_t distance(const Value &a, const Value &b);

/// The value that shows this wall-clock time, or 22008 if that is outside the calendar. A zoned
/// one takes the offset, or else that of the zone of this process.
Result<Value> make(Kind kind, int64_t microseconds, std::optional<int> offsetMinutes = {});
/// With the offset that the moment has, if any.
Result<Value> shift(const Value &moment, Kind kind, int64_t months, int64_t microseconds);
/// The current time, zoned.
Value now();

/// Reads ISO 8601: a date, a time or both. Where the kind has no zone, an offset in the text
/// gives the local time of that instant.
Result<Value> parse(std::string_view text, Kind kind);
std::string toString(const Value &moment);

} // namespace tutti::datetime
