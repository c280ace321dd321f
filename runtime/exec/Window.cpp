#include "runtime/exec/Window.h"

#include "runtime/exec/Context.h"
#include "runtime/support/Text.h"
#include "runtime/values/Arithmetic.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"

#include <algorithm>

namespace tutti {

using enum WindowFunction;

constexpr WindowFunctionEntry entries[] = {
    {"row_number", "", "The row's position in its partition, from 1.", RowNumber},
    {"rank", "", "The position of the row's first peer.", Rank},
    {"dense_rank", "", "The rank, without gaps.", DenseRank},
    {"percent_rank", "", "The rank, scaled to run from 0 to 1.", PercentRank},
    {"cume_dist", "", "The share of rows up to the last peer.", CumulativeDistribution},
    {"ntile", "buckets", "Which of so many even buckets the row falls in.", Ntile, 1, 1},
    {"lag", "x [, rows [, fallback]]", "`x` of an earlier row.", Lag, 1, 3},
    {"lead", "x [, rows [, fallback]]", "`x` of a later row.", Lead, 1, 3},
    {"first_value", "x", "`x` of the frame's first row.", FirstValue, 1, 1},
    {"last_value", "x", "`x` of the frame's last row.", LastValue, 1, 1},
    {"nth_value", "x, n", "`x` of the frame's row `n`, from 1.", NthValue, 2, 2},
};

std::span<const WindowFunctionEntry> windowFunctions() { return entries; }

const WindowFunctionEntry *findWindowFunction(std::string_view name) {
  for (const WindowFunctionEntry &entry : entries)
    if (equalsIgnoringCase(entry.name, name))
      return &entry;
  return nullptr;
}

std::string_view nameOf(WindowFunction function) {
  return std::ranges::find(entries, function, &WindowFunctionEntry::function)->name;
}

namespace {

using Call = WindowCallOf<uint32_t>;
using Rows = std::span<Value *const>;

struct Frame {
  int64_t begin = 0, end = 0;
};

/// Aggregates a frame that moves forwards, in amortised constant time, without ever subtracting:
/// the frame is a front part, with a total for each suffix, and a back part with a running total.
class SlidingAggregate {
public:
  SlidingAggregate(const Call &call, Rows rows)
      : function(*call.aggregate), column(call.arguments[0]), rows(rows), back(function.initial()) {
  }

  Result<Value> over(Frame frame) {
    bool canMerge = function.accumulation != Accumulation::Step;
    if (frame.begin < frontBegin || frame.end < backEnd || frame.begin > backBegin) {
      frontBegin = frame.begin;
      backBegin = backEnd = canMerge ? frame.end : frame.begin;
      back = function.initial();
      suffixes.assign(backBegin - frontBegin + 1, function.initial());
      for (int64_t i = backBegin; i-- > frontBegin;)
        TRY(function.accumulate(suffixes[i - frontBegin] = suffixes[i - frontBegin + 1],
                                rows[i][column]));
    }
    for (; backEnd < frame.end; ++backEnd)
      TRY(function.accumulate(back, rows[backEnd][column]));
    if (!canMerge)
      return back;
    Value total = suffixes[frame.begin - frontBegin];
    if (function.accumulation == Accumulation::Count)
      return Value::integer(total.asInteger() + back.asInteger());
    TRY(function.accumulate(total, back));
    return total;
  }

private:
  const AggregateFunction &function;
  uint32_t column;
  Rows rows;
  int64_t frontBegin = 0, backBegin = 0, backEnd = 0;
  Value back;
  std::vector<Value> suffixes{back};
};

class Partition {
public:
  Partition(const WindowPlan &plan, Rows rows) : plan(plan), rows(rows), size(std::ssize(rows)) {
    for (int64_t i = 0; i < size; ++i) {
      if (i == 0 || compareRows(rows[i - 1], rows[i], plan.directions) != 0)
        groupStarts.push_back(i);
      groups.push_back(std::ssize(groupStarts) - 1);
    }
  }

  Status compute(Context &context, const Call &call) {
    std::optional<SlidingAggregate> sliding;
    if (call.function == Aggregate)
      sliding.emplace(call, rows);
    for (int64_t i = 0; i < size; ++i) {
      if (context.cancelRequested)
        return cancellation();
      rows[i][call.result] = TRY(sliding ? sliding->over(TRY(frameOf(call, i))) : valueAt(call, i));
    }
    return {};
  }

private:
  int64_t startOfGroup(int64_t group) const {
    return group < 0 ? 0 : group < std::ssize(groupStarts) ? groupStarts[group] : size;
  }

  /// The first row whose order key is not before, or with `isEnd` is after, the shifted key.
  Result<int64_t> rangeBound(int64_t row, const Value &distance, bool precedes, bool isEnd) const {
    size_t key = plan.partitionKeys;
    std::span<const SortDirection> direction(&plan.directions[key], 1);
    Value target = rows[row][key];
    if (!target.isNull())
      target = TRY(arithmetic(precedes != direction[0].descending ? ArithmeticOp::Subtract
                                                                  : ArithmeticOp::Add,
                              target, distance));
    auto isBefore = [&](const Value *other) {
      std::weak_ordering order = compareRows(other + key, &target, direction);
      return order < 0 || (isEnd && order == 0);
    };
    return std::ranges::partition_point(rows, isBefore) - rows.begin();
  }

  Result<int64_t> boundOf(const Call &call, int64_t row, bool isEnd) const {
    FrameBound bound = isEnd ? call.to : call.from;
    if (bound == FrameBound::Start || bound == FrameBound::End)
      return bound == FrameBound::Start ? 0 : size;
    int64_t shift = 0;
    if (bound != FrameBound::CurrentRow) {
      const Value &distance = rows[row][isEnd ? call.distances.back() : call.distances.front()];
      if (distance.isNull() || compare(distance, Value::integer(0)) < 0 ||
          compare(distance, Value::interval(0, 0)) < 0)
        return makeError(sqlstate::invalidArgument,
                         "a frame's distance cannot be NULL or negative");
      if (call.unit == FrameUnit::Range)
        return rangeBound(row, distance, bound == FrameBound::Preceding, isEnd);
      shift = std::min(TRY(toInteger(distance)), size) * (bound == FrameBound::Preceding ? -1 : 1);
    }
    if (call.unit == FrameUnit::Rows)
      return std::clamp<int64_t>(row + shift + isEnd, 0, size);
    return startOfGroup(groups[row] + shift + isEnd);
  }

  Result<Frame> frameOf(const Call &call, int64_t row) const {
    int64_t begin = TRY(boundOf(call, row, false));
    return Frame{begin, std::max(begin, TRY(boundOf(call, row, true)))};
  }

  Result<Value> bucketOf(int64_t row, int64_t buckets) const {
    if (buckets <= 0)
      return makeError(sqlstate::invalidArgument, "ntile: the number of buckets must be positive");
    int64_t small = size / buckets, inLarge = size % buckets * (small + 1);
    return Value::integer(1 + (row < inLarge ? row / (small + 1) : (row - size % buckets) / small));
  }

  Result<Value> valueOfOtherRow(const Call &call, int64_t row) const {
    auto argument = [&](size_t index) -> const Value & { return rows[row][call.arguments[index]]; };
    size_t count = call.arguments.size();
    if (count > 1 && argument(1).isNull())
      return Value();
    int64_t n = count > 1 ? std::clamp(TRY(toInteger(argument(1))), -size - 1, size + 1) : 1;
    Frame within{0, size};
    int64_t other = call.function == Lag ? row - n : row + n;
    if (call.function != Lag && call.function != Lead) {
      if (n <= 0)
        return makeError(sqlstate::invalidArgument, "nth_value: rows count from 1");
      within = TRY(frameOf(call, row));
      other = call.function == LastValue ? within.end - 1 : within.begin + n - 1;
    }
    if (other >= within.begin && other < within.end)
      return rows[other][call.arguments[0]];
    return count > 2 ? argument(2) : Value();
  }

  Result<Value> valueAt(const Call &call, int64_t row) const {
    auto share = [](int64_t part, int64_t whole) {
      return Value::floating(whole ? static_cast<double>(part) / static_cast<double>(whole) : 0);
    };
    switch (call.function) {
    case RowNumber:
      return Value::integer(row + 1);
    case Rank:
      return Value::integer(startOfGroup(groups[row]) + 1);
    case DenseRank:
      return Value::integer(groups[row] + 1);
    case PercentRank:
      return share(startOfGroup(groups[row]), size - 1);
    case CumulativeDistribution:
      return share(startOfGroup(groups[row] + 1), size);
    case Ntile:
      if (const Value &buckets = rows[row][call.arguments[0]]; !buckets.isNull())
        return bucketOf(row, TRY(toInteger(buckets)));
      return Value();
    default:
      return valueOfOtherRow(call, row);
    }
  }

  const WindowPlan &plan;
  Rows rows;
  int64_t size;
  std::vector<int64_t> groups;      ///< For each row, the number of its group of peers.
  std::vector<int64_t> groupStarts; ///< For each group, its first row.
};

} // namespace

Status computeWindows(Context &context, const WindowPlan &plan, RowBuffer &buffer) {
  std::vector<Value *> rows = buffer.rowPointers();
  auto partitionKeys = std::span(plan.directions).first(plan.partitionKeys);
  for (auto begin = rows.begin(), end = begin; begin != rows.end(); begin = end) {
    end = std::find_if(begin, rows.end(),
                       [&](Value *row) { return compareRows(*begin, row, partitionKeys) != 0; });
    Partition partition(plan, {begin, end});
    for (const Call &call : plan.calls)
      TRY(partition.compute(context, call));
  }
  return {};
}

} // namespace tutti
