// Time zones, the running clock, and waiting.
#include "runtime/builtins/Lift.h"
#include "runtime/values/DateTime.h"

#include <chrono>
#include <cmath>
#include <thread>

namespace tutti {

using namespace datetime;
using SteadyClock = std::chrono::steady_clock;

namespace {

/// A time of day will not do: it has no zone, and no day on which to look one up.
struct Dated {
  static constexpr TypeSet accepts = types::calendar;
  static constexpr std::string_view description = "a date or datetime";
  const Value &value;
};

} // namespace

static bool hasZone(const Value &moment) { return moment.kind() == Kind::Zoned; }

static std::optional<int64_t> offsetOf(Moment moment, std::optional<int64_t> assumeUtc) {
  if (hasZone(moment.value))
    return moment.value.extent();
  return assumeUtc.value_or(0) ? std::optional<int64_t>(0) : std::nullopt;
}

static bool isZoneless(Moment moment) { return !hasZone(moment.value); }

static Result<Value> atOffset(int64_t microsecondsInUtc, int64_t offset) {
  constexpr int64_t farthest = 14 * 60;
  if (offset < -farthest || offset > farthest)
    return makeError(sqlstate::invalidArgument, "a time zone is -{0} to {0} minutes from UTC",
                     farthest);
  return make(Kind::Zoned, microsecondsInUtc + offset * minute, static_cast<int>(offset));
}

static Result<Value> setZone(Dated moment, int64_t offset) {
  return atOffset(TRY(cast(moment.value, SqlType::of(Kind::Zoned))).asInteger(), offset);
}

static Result<Value> adjustZone(Dated moment, int64_t offset, std::optional<int64_t> assumeUtc) {
  if (hasZone(moment.value))
    return setZone(moment, offset);
  if (!assumeUtc.value_or(0))
    return makeError(sqlstate::invalidArgument,
                     "adjust_timezone: the moment has no time zone; pass 1 as a third argument if "
                     "it is in UTC, or use dt_set_tz if it is local");
  return atOffset(microsecondsOf(moment.value), offset);
}

static Result<Value> forgetZone(Moment moment, std::optional<int64_t> inUtc) {
  if (!hasZone(moment.value))
    return moment.value;
  return make(Kind::DateTime,
              inUtc.value_or(0) ? moment.value.asInteger() : microsecondsOf(moment.value));
}

static TypeSet withoutZone(std::span<const TypeSet> arguments) {
  TypeSet given = arguments[0] & types::temporal;
  return given.mayBe(Kind::Zoned) ? (given - Kind::Zoned) | Kind::DateTime : given;
}

template <Kind kind, bool inUtc>
static Result<Value> readClock(std::optional<int64_t> places) {
  if (places && *places < 0)
    return makeError(sqlstate::invalidArgument, "a second cannot have {} places", *places);
  int64_t step = 1;
  for (int64_t kept = places.value_or(6); kept < 6; ++kept)
    step *= 10;
  Value instant = now();
  int offset = inUtc ? 0 : instant.extent();
  return make(kind, instant.asInteger() / step * step + offset * minute, offset);
}

static const SteadyClock::time_point processStart = SteadyClock::now();

static int64_t millisecondsRunning() {
  return (SteadyClock::now() - processStart) / std::chrono::milliseconds(1);
}

/// Polls, since a signal handler may cancel, and cannot notify a condition variable.
static Status delay(Context &context, double seconds) {
  using Seconds = std::chrono::duration<double>;
  constexpr Seconds longestNap(0.01);
  if (!std::isfinite(seconds))
    return makeError(sqlstate::invalidArgument, "delay: the time must be finite");
  for (auto start = SteadyClock::now(); !context.cancelRequested;) {
    Seconds left = Seconds(seconds) - (SteadyClock::now() - start);
    if (left.count() <= 0)
      return {};
    std::this_thread::sleep_for(std::min(left, longestNap));
  }
  return cancellation();
}

template <Kind kind, bool inUtc = false>
constexpr Builtin runningClock(std::string_view name, std::string_view alias,
                               std::string_view doc) {
  return {.name = name,
          .alias = alias,
          .parameters = "[places]",
          .doc = doc,
          .purity = Purity::Volatile,
          .kernel = lift<readClock<kind, inUtc>>,
          .result = kind};
}

constexpr Builtin entries[] = {
    {.name = "timezone",
     .parameters = "moment [, assume_utc]",
     .doc = "The minutes east of UTC. Without a zone it is NULL, or 0 if `assume_utc` is not 0.",
     .kernel = lift<offsetOf>},
    {.name = "is_timezoneless",
     .parameters = "moment",
     .doc = "1 if the moment has no time zone, else 0.",
     .kernel = lift<isZoneless>},
    {.name = "dt_set_tz",
     .parameters = "moment, minutes",
     .doc = "The same instant in the zone that far east of UTC. A moment without a zone is local.",
     .purity = Purity::PureMayFail,
     .kernel = lift<setZone>,
     .result = Kind::Zoned},
    {.name = "adjust_timezone",
     .parameters = "moment, minutes [, assume_utc]",
     .doc = "Like `dt_set_tz`, but a moment without a zone is an error unless `assume_utc` is "
            "other than 0.",
     .purity = Purity::PureMayFail,
     .kernel = lift<adjustZone>,
     .result = Kind::Zoned},
    {.name = "forget_timezone",
     .parameters = "moment [, in_utc]",
     .doc = "What the moment's own clock shows, or that of UTC, without a zone.",
     .purity = Purity::PureMayFail,
     .kernel = lift<forgetZone>,
     .resultRule = withoutZone},
    runningClock<Kind::DateTime>("curdatetime", "sysdatetime",
                                 "The local time of this very call, cut to that many places of a "
                                 "second. Unlike `now ()`, it moves on during a statement."),
    runningClock<Kind::Zoned>("curdatetimeoffset", {}, "`curdatetime`, with the local time zone."),
    runningClock<Kind::Zoned, true>("curutcdatetime", "sysutcdatetime", "`curdatetime`, in UTC."),
    {.name = "msec_time",
     .doc = "The milliseconds since the process started, on a clock that never goes back.",
     .purity = Purity::Volatile,
     .kernel = lift<millisecondsRunning>},
    {.name = "delay",
     .parameters = "seconds",
     .doc = "Waits that long, fractions included, unless the statement is cancelled. Gives 0.",
     .purity = Purity::Volatile,
     .kernel = lift<delay>},
};

std::span<const Builtin> zoneBuiltins() { return entries; }

} // namespace tutti
