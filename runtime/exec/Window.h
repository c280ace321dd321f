// Window functions over rows that are sorted by partition and order.
#pragma once

#include "runtime/builtins/Aggregates.h"
#include "runtime/exec/Sorter.h"

namespace tutti {

struct Context;

enum class WindowFunction : uint8_t {
  Aggregate,
  RowNumber,
  Rank,
  DenseRank,
  PercentRank,
  CumulativeDistribution,
  Ntile,
  Lag,
  Lead,
  FirstValue,
  LastValue,
  NthValue,
};

struct WindowFunctionEntry {
  std::string_view name, parameters, doc;
  WindowFunction function;
  size_t minArguments = 0, maxArguments = 0;
};

std::span<const WindowFunctionEntry> windowFunctions();
const WindowFunctionEntry *findWindowFunction(std::string_view name);
std::string_view nameOf(WindowFunction function);

enum class FrameUnit : uint8_t { Rows, Range, Groups };
enum class FrameBound : uint8_t { Start, Preceding, CurrentRow, Following, End };

/// A `Column` is a variable in the IR, and a position in the row at run time.
template <class Column>
struct WindowCallOf {
  Column result{};
  WindowFunction function = WindowFunction::Aggregate;
  const AggregateFunction *aggregate = nullptr;
  std::vector<Column> arguments = {};
  FrameUnit unit = FrameUnit::Range;
  FrameBound from = FrameBound::Start, to = FrameBound::CurrentRow;
  std::vector<Column> distances = {}; ///< One for each bound that is Preceding or Following.
};

/// A row starts with its partition keys, then its order keys.
struct WindowPlan {
  size_t partitionKeys = 0;
  std::vector<SortDirection> directions; ///< Of both kinds of key.
  std::vector<WindowCallOf<uint32_t>> calls;
};

/// Fills in the result columns of the sorted rows.
Status computeWindows(Context &context, const WindowPlan &plan, RowBuffer &rows);

} // namespace tutti
