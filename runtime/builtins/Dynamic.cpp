// Statements and calls that are put together at run time.
#include "runtime/builtins/Dynamic.h"

#include "runtime/builtins/Tags.h"
#include "runtime/exec/Calls.h"
#include "runtime/exec/ResultCapture.h"
#include "runtime/exec/Session.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/Text.h"

namespace tutti {

using Effect = DynamicStatement::Effect;

namespace {

/// Keeps the first result set.
class Collector final : public ResultCapture {
public:
  Collector(Context &context, const DynamicStatement &statement, size_t limit)
      : ResultCapture(context), columns(statement.columns), limit(limit),
        isQuery(statement.effect == Effect::Query) {}

  void beginResult(std::span<const std::string> names) override {
    if (++resultSets == 1 && !isQuery)
      for (const std::string &name : names)
        columns.push_back({name});
  }

  Status addRow(std::span<const Value> row) override {
    if (resultSets > 1 || rows.elements().size() == limit)
      return {};
    if (rows.elements().size() == layout::maxVectorSize)
      return makeError(sqlstate::limitExceeded, "exec: the result has too many rows for a vector");
    Value added = Value::vectorOf(row);
    rows.appendElements({&added, 1});
    // A query has no effects to wait for.
    hasStoppedQuery = isQuery && rows.elements().size() == limit;
    return hasStoppedQuery ? cancellation() : Status();
  }

  std::vector<Column> columns;
  Value rows = Value::vector(0);
  bool hasStoppedQuery = false;

private:
  size_t limit, resultSets = 0;
  bool isQuery;
};

class RowHandle final : public Object {
public:
  explicit RowHandle(Value rows) : rows(std::move(rows)) {}
  static constexpr std::string_view description = "a cursor of exec";
  std::string_view typeName() const override { return "cursor"; }

  Value rows; ///< NULL once it is closed.
  size_t position = 0;
};

} // namespace

Value metadataOf(const std::vector<Column> &columns, bool isQuery) {
  auto number = Value::integer;
  std::vector<Value> described;
  for (const Column &column : columns) {
    std::vector<Value> fields = {Value::string(column.name),
                                 number(tagOf(column.type)),
                                 number(column.type.scale),
                                 number(column.type.length),
                                 number(!column.notNull),
                                 number(0),
                                 number(1)};
    fields.resize(12, number(0));
    described.push_back(Value::vectorOf(fields));
  }
  Value whole[] = {Value::vectorOf(described), number(isQuery ? 1 : 2), number(0), Value::vector(0),
                   number(0)};
  return Value::vectorOf(whole);
}

Status changeCatalog(Context &context, FunctionRef<Status(Catalog &)> change) {
  if (context.triggerDepth > 0)
    return makeError(sqlstate::invalidTransactionState, "a trigger cannot change a definition");
  Transaction &transaction = *context.transaction;
  Transaction::Mark start = transaction.mark();
  Status changed = change(*TRY(transaction.changeCatalog()));
  if (!changed)
    transaction.undoTo(start);
  return changed;
}

Result<int64_t> report(Context &context, Status outcome, Output state, Output message) {
  if (outcome)
    return 0;
  Error &error = outcome.error();
  if (!state || context.cancelRequested)
    return std::move(error);
  state.set(Value::string(error.state));
  message.set(Value::string(error.message));
  return -1;
}

static Status run(Context &context, std::string_view text, const Value &parameters, size_t limit,
                  Output metadata, Output rows, Output handle) {
  Rest given = parameters.kind() == Kind::Vector ? parameters.elements() : Rest();
  if (parameters.kind() != Kind::Vector && isTrue(parameters))
    return makeError(sqlstate::invalidArgument, "exec: the parameters must be a vector, not {}",
                     parameters.typeName());
  std::shared_ptr<DynamicStatement> statement = TRY(context.session->prepare(text, given));
  if (given.size() < statement->parameterCount)
    return makeError(sqlstate::wrongArgumentCount, "exec: the statement has {}, but got {}",
                     counted(statement->parameterCount, "parameter"),
                     counted(given.size(), "value"));
  given = given.first(statement->parameterCount);
  bool keepsRows = rows || handle;
  if (!keepsRows && statement->effect == Effect::Other)
    return statement->run(given); // A procedure's result sets go on to the client.

  Collector collector(context, *statement, !keepsRows ? 0 : limit && !handle ? limit : SIZE_MAX);
  if (Status ran = statement->run(given); !ran && !collector.hasStoppedQuery)
    return ran;
  if (!collector.columns.empty())
    metadata.set(metadataOf(collector.columns, statement->effect == Effect::Query));
  if (handle)
    handle.set(Value::make<RowHandle>(std::move(collector.rows)));
  else if (statement->effect == Effect::Change && collector.columns.empty())
    rows.set(Value::integer(context.rowCount));
  else
    rows.set(std::move(collector.rows));
  return {};
}

static Result<int64_t> execute(Context &context, Text text, Output state, Output message,
                               std::optional<Anything> parameters, std::optional<Anything> most,
                               Output metadata, Output rows, Output handle) {
  int64_t limit = most && most->value.is(types::number) ? TRY(toInteger(most->value)) : 0;
  // The statement may write to the variables that these were read from.
  Value heldText = text.value, held = parameters ? parameters->value : Value();
  return report(
      context,
      run(context, heldText.bytes(), held, std::max<int64_t>(limit, 0), metadata, rows, handle),
      state, message);
}

static Result<int64_t> describe(Context &context, Text text, Output state, Output message,
                                Output metadata) {
  auto statement = context.session->prepare(text.bytes(), {});
  if (!statement)
    return report(context, std::move(statement.error()), state, message);
  metadata.set(metadataOf((*statement)->columns, (*statement)->effect == Effect::Query));
  return 0;
}

static Result<int64_t> nextRow(Context &context, ObjectOf<RowHandle> handle, Output state,
                               Output message, Output row) {
  constexpr int64_t noData = 100;
  if (handle->rows.isNull())
    return report(context, makeError(sqlstate::invalidCursorState, "the cursor is not open"), state,
                  message);
  if (handle->position == handle->rows.elements().size())
    return noData;
  row.set(handle->rows.elements()[handle->position++]);
  return 0;
}

static Status close(ObjectOf<RowHandle> handle) {
  handle->rows = Value();
  return {};
}

static Result<Value> callByName(Context &context, const Value &name, Text qualifier,
                                const Value &keywords, Arguments arguments) {
  if (!name.is(types::text))
    return makeError(sqlstate::invalidArgument, "CALL needs the name of a procedure, not {}",
                     name.typeName());
  std::vector<std::string> names;
  for (const Value &keyword : keywords.isNull() ? Rest() : keywords.elements())
    names.emplace_back(keyword.bytes());
  return callNamed(context, name.bytes(), qualifier.bytes(), arguments.all, names);
}

/// The full name, if the module has a procedure of this one.
static Result<Value> nameInModule(Context &context, int64_t id, const Value &name) {
  const Catalog &catalog = *TRY(context.transaction->peekCatalog());
  const auto *module = catalog.peek<Procedure>(id);
  ProcedurePtr member =
      module && name.is(types::text) ? catalog.findInModule(*module, name.bytes()) : nullptr;
  return member ? Value::string(member->name.fullName()) : name;
}

static Result<bool> isCurrent(Context &context, int64_t edition) {
  return TRY(context.transaction->peekCatalog())->edition() == edition;
}

constexpr Builtin entries[] = {
    runningAnyCode(checkingRights(effect(
        "exec", lift<execute>, "text [, state, message, parameters, most, metadata, rows, cursor]",
        "Runs a statement, with a vector of values for its `?` marks. If `state` is a variable, "
        "an error goes there and the result is -1. `rows` gets up to `most` rows (0: all), or the "
        "count of a change."))),
    checkingRights(effect(
        "exec_metadata", lift<describe>, "text, state, message, metadata",
        "Describes a statement without running it. Column `i` is `metadata[0][i]`: its name, "
        "tag, scale, length and whether it may be NULL.")),
    effect("exec_next", lift<nextRow>, "cursor, state, message, row",
           "Puts the next row in a variable and returns 0, or returns 100 at the end."),
    effect("exec_close", lift<close>, "cursor", "Closes a cursor that `exec` opened."),
    effect("name_in_module", lift<nameInModule>),
    effect("catalog_is", lift<isCurrent>),
    runningAnyCode(checkingRights(effect("call_named", lift<callByName>))),
};

std::span<const Builtin> dynamicBuiltins() { return entries; }

} // namespace tutti
