// Intervals: so many months and so many microseconds.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti::interval {

/// Either so many months or so many microseconds.
struct Unit {
  std::string_view name;
  int64_t months;
  int64_t microseconds;
};

/// Also in the plural, and as ODBC spells it: SQL_TSI_DAY.
Result<Unit> unitNamed(std::string_view name);

/// 22008 if either part is beyond 100,000 years.
Result<Value> make(int64_t months, int64_t microseconds);
/// A fraction of a month becomes days, 30 to the month.
Result<Value> scale(const Value &interval, long double factor);
/// In microseconds, with months of 30 days. Intervals compare by this.
int64_t lengthOf(const Value &interval);
Result<Value> extract(std::string_view field, const Value &interval);

/// Reads `1 year 2 months 3 days 04:05:06` and the standard's `1-2` and `3 04:05:06`. A number
/// without a unit counts in `unit`.
Result<Value> parse(std::string_view text, std::string_view unit = "second");
std::string toString(const Value &interval);

} // namespace tutti::interval
