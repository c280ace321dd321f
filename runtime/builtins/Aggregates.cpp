#include "runtime/builtins/Aggregates.h"

#include "runtime/builtins/Lift.h"
#include "runtime/exec/Sorter.h"
#include "runtime/support/Text.h"
#include "runtime/values/Arithmetic.h"
#include "runtime/values/Format.h"

#include <algorithm>

namespace tutti {

/// A collected vector has room up to the next power of two, so appending takes constant time.
static Status collect(Value &state, const Value &argument) {
  size_t size = state.isNull() ? 0 : state.elements().size();
  if (size == layout::maxVectorSize)
    return makeError(sqlstate::limitExceeded, "a vector may have at most {} elements", size);
  if (state.isNull())
    state = Value::vector(0);
  state.appendElements({&argument, 1});
  return {};
}

namespace {

/// The elements of the state of `moments`. The last three are sums of deviations from the means.
enum MomentField : uint8_t { Count, SumX, SumY, SquaresX, SquaresY, Products, FieldCount };

} // namespace

/// The method of Youngs and Cramer, which does not lose a small variance next to a large mean.
static Status accumulateMoments(Value &state, const Value &argument) {
  Rest pair = argument.kind() == Kind::Vector ? argument.elements() : Rest(&argument, 1);
  if (pair.empty() || std::ranges::any_of(pair, &Value::isNull))
    return {};
  for (const Value &value : pair)
    if (!value.is(types::number))
      return makeError(sqlstate::invalidArgument, "a statistical aggregate needs numbers, not {}",
                       nameOf(value.kind()));
  if (state.isNull())
    state = Value::vectorOf(std::vector<Value>(FieldCount, Value::floating(0)));
  std::span<Value> fields = state.mutableElements();
  auto get = [&](MomentField field) { return fields[field].asDouble(); };
  auto add = [&](MomentField field, double by) {
    fields[field] = Value::floating(get(field) + by);
  };
  double x = toDouble(pair.front()), y = toDouble(pair.back());
  double earlier = get(Count), distanceX = x * earlier - get(SumX),
         distanceY = y * earlier - get(SumY);
  add(Count, 1);
  add(SumX, x);
  add(SumY, y);
  if (double pairs = earlier * get(Count); pairs > 0) {
    add(SquaresX, distanceX * distanceX / pairs);
    add(SquaresY, distanceY * distanceY / pairs);
    add(Products, distanceX * distanceY / pairs);
  }
  return {};
}

template <MomentField field>
static double moment(Vector state) {
  return state.value.elements()[field].asDouble();
}

/// Each collected row is its sort keys, then the value. A direction is a digit: 1 for descending,
/// plus 2 for NULLs last.
static Value sortCollected(Vector collected, Text spelledDirections) {
  std::vector<SortDirection> directions;
  for (char digit : spelledDirections.bytes())
    directions.push_back({(digit & 1) != 0, (digit & 2) != 0});
  std::vector<Value> rows(collected.value.elements().begin(), collected.value.elements().end());
  std::ranges::stable_sort(rows, [&](const Value &a, const Value &b) {
    return compareRows(a.elements().data(), b.elements().data(), directions) < 0;
  });
  for (Value &row : rows)
    row = row.elements().back();
  return Value::vectorOf(rows);
}

static Result<std::optional<std::string>> joinCollected(const Value &collected,
                                                        const Value &separator) {
  std::optional<std::string> joined;
  for (const Value &element : collected.isNull() ? Rest() : collected.elements()) {
    if (element.isNull())
      continue;
    if (!joined)
      joined.emplace();
    else if (!separator.isNull())
      *joined += TextOf(separator).view();
    if (joined->append(TextOf(element).view()).size() > layout::maxTextSize)
      return makeError(sqlstate::limitExceeded, "string_agg: the result is too long");
  }
  return joined;
}

constexpr Builtin finishers[] = {
    {.name = "moment_count", .doc = {}, .kernel = lift<moment<Count>>},
    {.name = "squares_x", .doc = {}, .kernel = lift<moment<SquaresX>>},
    {.name = "squares_y", .doc = {}, .kernel = lift<moment<SquaresY>>},
    {.name = "products", .doc = {}, .kernel = lift<moment<Products>>},
    {.name = "sort_collected", .doc = {}, .kernel = lift<sortCollected>, .result = Kind::Vector},
    {.name = "join_collected",
     .doc = {},
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<joinCollected>},
};

std::span<const Builtin> aggregationBuiltins() { return finishers; }

constexpr AggregateFunction entries[] = {
    {.name = "count",
     .doc = "How many values are not NULL. `count (*)` counts rows.",
     .accumulation = Accumulation::Count},
    {.name = "sum", .doc = "The total.", .accumulation = Accumulation::Sum},
    {.name = "min", .doc = "The smallest value.", .accumulation = Accumulation::Minimum},
    {.name = "max", .doc = "The largest value.", .accumulation = Accumulation::Maximum},
    {.name = "avg",
     .doc = "The mean. That of integers is an integer.",
     .formula = "sum (x) / count (x)"},
    {.name = "vector_agg",
     .doc = "A vector of the values. Takes an ORDER BY.",
     .accumulation = Accumulation::Step,
     .step = collect},
    {.name = "string_agg",
     .alias = "group_concat",
     .parameters = "x, separator",
     .doc = "The values as text, with the separator between them. Takes an ORDER BY.",
     .formula = "join_collected (vector_agg (x), min (all separator))"},
    {.name = "bool_and",
     .alias = "every",
     .doc = "1 if the condition holds for every row, else 0.",
     .formula = "min (not not x)"},
    {.name = "bool_or",
     .doc = "1 if the condition holds for any row, else 0.",
     .formula = "max (not not x)"},
    {.name = "moments", .doc = {}, .accumulation = Accumulation::Step, .step = accumulateMoments},
    {.name = "var_pop",
     .doc = "The variance of a population.",
     .formula = "squares_x (moments (x)) / moment_count (moments (x))"},
    {.name = "var_samp",
     .alias = "variance",
     .doc = "The variance of a sample.",
     .formula = "squares_x (moments (x)) / nullif (moment_count (moments (x)) - 1, 0)"},
    {.name = "stddev_pop",
     .doc = "The standard deviation of a population.",
     .formula = "sqrt (var_pop (x))"},
    {.name = "stddev_samp",
     .alias = "stddev",
     .doc = "The standard deviation of a sample.",
     .formula = "sqrt (var_samp (x))"},
    {.name = "pair_moments", .parameters = "y, x", .doc = {}, .formula = "moments (vector (x, y))"},
    {.name = "covar_pop",
     .parameters = "y, x",
     .doc = "The covariance of a population.",
     .formula = "products (pair_moments (y, x)) / moment_count (pair_moments (y, x))"},
    {.name = "covar_samp",
     .parameters = "y, x",
     .doc = "The covariance of a sample.",
     .formula =
         "products (pair_moments (y, x)) / nullif (moment_count (pair_moments (y, x)) - 1, 0)"},
    {.name = "corr",
     .parameters = "y, x",
     .doc = "The correlation coefficient.",
     .formula = "products (pair_moments (y, x)) / nullif (sqrt (squares_x (pair_moments (y, x)) "
                "* squares_y (pair_moments (y, x))), 0)"},
    {.name = "regr_count",
     .parameters = "y, x",
     .doc = "How many rows have both values.",
     .formula = "count (case when y is not null then x end)"},
    {.name = "regr_slope",
     .parameters = "y, x",
     .doc = "The slope of the least-squares line.",
     .formula = "products (pair_moments (y, x)) / nullif (squares_x (pair_moments (y, x)), 0)"},
    {.name = "regr_intercept",
     .parameters = "y, x",
     .doc = "Where the least-squares line meets the y axis.",
     .formula = "avg (cast (y as float) + 0 * cast (x as float)) - regr_slope (y, x) * "
                "avg (cast (x as float) + 0 * cast (y as float))"},
    {.name = "regr_r2",
     .parameters = "y, x",
     .doc = "The square of the correlation coefficient.",
     .formula = "power (corr (y, x), 2)"},
};

TypeSet AggregateFunction::resultType(TypeSet argument) const {
  switch (accumulation) {
  case Accumulation::Count:
    return Kind::Integer;
  case Accumulation::Sum:
    return argument & types::summable.orNull();
  case Accumulation::Step:
    return TypeSet(Kind::Vector).orNull();
  default:
    return argument;
  }
}

bool AggregateFunction::mayFail() const {
  return accumulation == Accumulation::Sum || accumulation == Accumulation::Step;
}

Status AggregateFunction::accumulate(Value &state, const Value &argument) const {
  if (argument.isNull())
    return {};
  if (accumulation == Accumulation::Step)
    return step(state, argument);
  if (accumulation == Accumulation::Count) {
    state = Value::integer(state.asInteger() + 1);
  } else if (accumulation == Accumulation::Sum) {
    if (!argument.is(types::summable))
      return makeError(sqlstate::invalidArgument, "cannot sum values of type {}",
                       nameOf(argument.kind()));
    state = state.isNull() ? argument : TRY(arithmetic(ArithmeticOp::Add, state, argument));
  } else if (state.isNull() ||
             (accumulation == Accumulation::Minimum ? collate(argument, state) < 0
                                                    : collate(argument, state) > 0)) {
    state = argument;
  }
  return {};
}

std::span<const AggregateFunction> aggregateFunctions() { return entries; }

const AggregateFunction *findAggregate(std::string_view name) {
  for (const AggregateFunction &entry : entries)
    if (equalsIgnoringCase(entry.name, name) || equalsIgnoringCase(entry.alias, name))
      return &entry;
  return nullptr;
}

} // namespace tutti
