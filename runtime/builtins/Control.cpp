// Result sets, conditions and cursors.
#include "runtime/builtins/Lift.h"
#include "runtime/exec/Cursor.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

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

static Status endResult(Context &context) {
  context.endResult();
  return {};
}

static int64_t rowCount(Context &context) { return context.rowCount; }

static Status raiseCondition(const Value &state, const Value &message) {
  std::string text = message.isNull() ? "" : toText(message);
  if (state.kind() == Kind::Integer && state.asInteger() == notFoundCode)
    return makeError(sqlstate::notFound, "{}", text.empty() ? "no row was found" : text);
  if (!state.is(types::text) || state.bytes().empty())
    return makeError(sqlstate::invalidArgument, "signal: the state must be a string, or 100");
  return Error{std::string(state.bytes()), std::move(text)};
}

static Value caughtState(Context &context) {
  return context.error.is(sqlstate::notFound) ? Value::integer(notFoundCode)
                                              : Value::string(context.error.state);
}

static std::string caughtMessage(Context &context) { return context.error.message; }

/// A mask is a state, or the start of one and `*`. Only its own state matches NOT FOUND, and
/// nothing matches a cancellation, or a loop with a handler could never be stopped.
static bool caughtMatches(Context &context, Text mask) {
  std::string_view wanted = mask.bytes();
  if (context.cancelRequested)
    return false;
  if (!wanted.ends_with('*') || context.error.is(sqlstate::notFound))
    return context.error.state == wanted;
  return context.error.state.starts_with(wanted.substr(0, wanted.size() - 1));
}

static Status rethrow(Context &context) {
  return context.cancelRequested ? cancellation() : std::move(context.error);
}

static Result<bool> advance(const Value &cursor) {
  if (cursor.kind() != Kind::Object)
    return makeError(sqlstate::invalidCursorState, "the cursor is not open");
  return static_cast<Cursor &>(cursor.asObject()).advance();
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
    effect("end_result", lift<endResult>, {}, "Ends the current result set."),
    effect("row_count", lift<rowCount>, {}, "How many rows the last change touched."),
    {.name = "signal",
     .parameters = "state, message",
     .doc = "Raises a condition. The state 100 is NOT FOUND.",
     .purity = Purity::Volatile,
     .nulls = Nulls::Handled,
     .kernel = lift<raiseCondition>,
     .resultRule = neverReturns},
    effect("caught_state", lift<caughtState>),
    effect("caught_message", lift<caughtMessage>),
    effect("caught_matches", lift<caughtMatches>),
    {.name = "rethrow",
     .doc = {},
     .purity = Purity::Volatile,
     .kernel = lift<rethrow>,
     .resultRule = neverReturns},
    effect("advance", lift<advance>),
};

std::span<const Builtin> controlBuiltins() { return entries; }

} // namespace tutti
