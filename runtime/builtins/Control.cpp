// Result sets and conditions.
#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <algorithm>

namespace tutti {

/// What __SQL_STATE holds for NOT FOUND.
constexpr int64_t notFoundCode = 100;

static Status resultNames(Context &context, Rest names) {
  context.namedColumns.clear();
  for (const Value &name : names)
    context.namedColumns.push_back(toText(name));
  context.beginResult(context.namedColumns);
  return {};
}

static Status resultRow(Context &context, Rest row) {
  if (!context.resultColumns) {
    std::vector<Value> names;
    for (size_t i = 1; i <= row.size(); ++i)
      names.push_back(Value::string(fmt::format("column{}", i)));
    TRY(resultNames(context, names));
  }
  size_t width = context.resultColumns->size();
  if (row.size() != width)
    return makeError(sqlstate::wrongValueCount, "result: {} for a result set of {}",
                     counted(row.size(), "value"), counted(width, "column"));
  return context.results->addRow(row);
}

/// A column is a name, or a description that starts with one.
static Status resultNamesOf(Context &context, Vector columns) {
  std::vector<Value> names;
  for (const Value &column : columns.value.elements())
    names.push_back(column.is(Kind::Vector) && !column.elements().empty() ? column.elements()[0]
                                                                          : column);
  return resultNames(context, names);
}

static Status resultRowOf(Context &context, Vector row) {
  return resultRow(context, row.value.elements());
}

static Status endResult(Context &context) {
  context.endResult();
  return {};
}

static int64_t rowCount(Context &context) { return context.rowCount; }

static int64_t setRowCount(Context &context, int64_t count, std::optional<int64_t> isAbsolute) {
  if (isAbsolute.value_or(0) || __builtin_add_overflow(context.rowCount, count, &context.rowCount))
    context.rowCount = count;
  return context.rowCount;
}

/// Cheaper than assign(), which allows for overlap.
static void overwrite(std::string &text, std::string_view other) {
  if (text.size() != other.size())
    text.resize(other.size());
  other.copy(text.data(), other.size());
}

/// Overwrites the last error, whose strings usually have the room already.
static Raised raiseCondition(Context &context, const Value &state,
                             std::optional<Anything> message) {
  bool isNotFound = state.kind() == Kind::Integer && state.asInteger() == notFoundCode;
  Error &error = context.error;
  if (!isNotFound && (!state.is(types::text) || state.bytes().empty())) {
    error = makeError(sqlstate::invalidArgument, "signal: the state must be a string, or 100");
    return {};
  }
  error.namesHandlingFrame = error.namesHandlingFrame && message &&
                             message->value.is(types::text) &&
                             message->value.bytes() == error.message; // As in RESIGNAL.
  overwrite(error.state, isNotFound ? sqlstate::notFound.code : state.bytes());
  if (!message || message->value.isNull())
    overwrite(error.message, isNotFound ? "no row was found" : "");
  else if (message->value.is(types::text))
    overwrite(error.message, message->value.bytes());
  else
    error.message = toText(message->value);
  error.trace.clear();
  return {};
}

static Value caughtState(Context &context) {
  return context.error.is(sqlstate::notFound) ? Value::integer(notFoundCode)
                                              : Value::string(context.error.state);
}

static Value caughtMessage(Context &context) { return Value::string(context.error.message); }

/// A mask is a state, or the start of one and `*`. Only its own state matches NOT FOUND, and
/// nothing matches a cancellation, or a loop with a handler could never be stopped. Nor does
/// anything match an error without a state, by which batching abandons what it has tried.
static bool caughtMatches(Context &context, Text mask) {
  std::string_view wanted = mask.bytes();
  if (context.cancelRequested || context.error.state.empty())
    return false;
  auto [ofMask, ofState] = std::ranges::mismatch(wanted, context.error.state);
  if (ofMask == wanted.end())
    return ofState == context.error.state.end() || wanted.ends_with('*');
  return ofMask + 1 == wanted.end() && *ofMask == '*' && !context.error.is(sqlstate::notFound);
}

static Status rethrow(Context &context) {
  return context.cancelRequested ? cancellation() : std::move(context.error);
}

static TypeSet neverReturns(std::span<const TypeSet>) { return {}; }

constexpr Builtin entries[] = {
    {.name = "result_names",
     .parameters = "variable, ...",
     .doc = "Starts a result set whose columns are named after the variables.",
     .purity = Purity::Volatile,
     .nulls = Nulls::Handled,
     .kernel = lift<resultNames>,
     .takesNames = true},
    effect("result", lift<resultRow>, "value, ...", "Sends a row of the current result set."),
    effect("exec_result_names", lift<resultNamesOf>, "columns",
           "Starts a result set, from a vector of names or from `metadata[0]` of `exec`."),
    effect("exec_result", lift<resultRowOf>, "row", "Sends a vector as a row."),
    effect("set_row_count", lift<setRowCount>, "count [, absolute]",
           "Adds to `row_count ()`, or sets it."),
    effect("end_result", lift<endResult>, {}, "Ends the current result set."),
    effect("row_count", lift<rowCount>, {}, "How many rows the last change touched."),
    {.name = "signal",
     .parameters = "state [, message]",
     .doc = "Raises a condition. The state 100 is NOT FOUND.",
     .purity = Purity::Volatile,
     .nulls = Nulls::Handled,
     .kernel = lift<raiseCondition>,
     .resultRule = neverReturns},
    {.name = "caught_state", .doc = {}, .purity = Purity::Stable, .kernel = lift<caughtState>},
    {.name = "caught_message",
     .doc = {},
     .purity = Purity::Stable,
     .kernel = lift<caughtMessage>,
     .result = Kind::String},
    effect("caught_matches", lift<caughtMatches>),
    {.name = "rethrow",
     .doc = {},
     .purity = Purity::Volatile,
     .kernel = lift<rethrow>,
     .resultRule = neverReturns},
};

std::span<const Builtin> controlBuiltins() { return entries; }

} // namespace tutti
