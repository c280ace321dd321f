// SQL and calls that go to a data source as they are, in the current transaction.
#include "runtime/builtins/Dynamic.h"
#include "runtime/remote/LinkedTables.h"
#include "runtime/remote/RemoteScan.h"
#include "runtime/remote/RemoteSession.h"
#include "runtime/remote/RemoteValues.h"
#include "runtime/remote/RemoteWriter.h"
#include "runtime/security/Rights.h"
#include "runtime/storage/Store.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

using Access = RemoteSession::Access;

namespace {

class RemoteCursor final : public Object {
public:
  static constexpr std::string_view description = "a cursor of rexecute";
  std::string_view typeName() const override { return "cursor"; }

  Status describe(Output count, Output metadata) {
    columns = columnsOf(statement->connection->profile, TRY(statement->describe()));
    count.set(Value::integer(std::ssize(columns)));
    metadata.set(metadataOf(columns, !columns.empty()));
    return {};
  }

  Status checkOpen() const {
    return statement ? Status() : makeError(sqlstate::invalidCursorState, "the cursor is not open");
  }

  /// Empty at the end.
  Result<Row> next(Context &context) {
    TRY(checkOpen());
    Row row;
    Status read = statement->watched([&]() -> Status {
      return !columns.empty() && TRY(statement->fetch()) ? readRow(*statement, columns, row)
                                                         : Status();
    });
    if (!read)
      context.transaction->remotes().noteFailure(statement->connection, read.error());
    TRY(std::move(read));
    return row;
  }

  odbc::StatementPtr statement;
  std::vector<Column> columns;
};

} // namespace

static Result<Value> send(Context &context, Text name, Text text,
                          const std::optional<Anything> &parameters) {
  TRY(requireSource(context, name.bytes()));
  Transaction &transaction = *context.transaction;
  if (transaction.isScratch)
    return makeError(sqlstate::notSupported,
                     "a source might commit this SQL by itself, so explain does not send it");
  DataSourcePtr source =
      TRY(transaction.store.linked->findSource(*TRY(transaction.catalog()), name.bytes()));
  if (text.bytes().find('\0') != std::string_view::npos)
    return makeError(sqlstate::invalidEncoding, "the SQL has a zero byte");
  SqlText sql(profileOf(source->dialect), std::string(text.bytes()));
  if (parameters && parameters->value.is(Kind::Vector))
    sql.bound.assign(parameters->value.elements().begin(), parameters->value.elements().end());
  else if (parameters && isTrue(parameters->value))
    return makeError(sqlstate::invalidArgument, "the parameters must be a vector, not {}",
                     parameters->value.typeName());
  Value cursor = Value::make<RemoteCursor>();
  odbc::StatementPtr statement = cursor.objectAs<RemoteCursor>()->statement =
      TRY(transaction.remotes().run(*source, Access::Change, sql));
  if (TRY(statement->describe()).empty()) {
    context.rowCount = statement->rowCount();
    transaction.store.linked->forget(); // It may have altered a table.
  }
  return cursor;
}

static Result<int64_t> execute(Context &context, Text source, Text text, Output state,
                               Output message, std::optional<Anything> parameters, Output count,
                               Output metadata, Output rows, Output handle) {
  auto run = [&]() -> Status {
    Value held = TRY(send(context, source, text, parameters));
    RemoteCursor &cursor = *held.objectAs<RemoteCursor>();
    TRY(cursor.describe(count, metadata));
    Value all = Value::vector(0);
    for (Row row; (rows || !handle) && !(row = TRY(cursor.next(context))).empty();)
      if (Value added = Value::vectorOf(row); rows)
        all.appendElements({&added, 1});
    rows.set(std::move(all));
    handle.set(std::move(held));
    return {};
  };
  return report(context, run(), state, message);
}

constexpr int64_t noData = 100;

static Result<int64_t> nextRow(Context &context, ObjectOf<RemoteCursor> cursor, Output values,
                               Output state, Output message) {
  Result<Row> row = cursor->next(context);
  if (!row)
    return report(context, std::move(row.error()), state, message);
  if (row->empty())
    return noData;
  values.set(Value::vectorOf(*row));
  return 0;
}

static Result<int64_t> nextResult(Context &context, ObjectOf<RemoteCursor> cursor, Output state,
                                  Output message, Output count, Output metadata) {
  bool hasMore = false;
  auto advance = [&]() -> Status {
    TRY(cursor->checkOpen());
    cursor->columns.clear();
    hasMore = TRY(cursor->statement->nextResult());
    return hasMore ? cursor->describe(count, metadata) : Status();
  };
  int64_t outcome = TRY(report(context, advance(), state, message));
  return outcome == 0 && !hasMore ? noData : outcome;
}

static Status close(ObjectOf<RemoteCursor> cursor) {
  cursor->statement = nullptr;
  return {};
}

static Status executeForClient(Context &context, Text source, Text text,
                               std::optional<Anything> most, std::optional<Anything> parameters) {
  Value held = TRY(send(context, source, text, parameters));
  RemoteCursor &cursor = *held.objectAs<RemoteCursor>();
  TRY(cursor.describe({}, {}));
  if (cursor.columns.empty())
    return {};
  context.namedColumns.clear();
  for (const Column &column : cursor.columns)
    context.namedColumns.push_back(column.name);
  context.beginResult(context.namedColumns);
  int64_t limit = most && isTrue(most->value) ? TRY(toInteger(most->value)) : INT64_MAX;
  for (Row row; limit-- > 0 && !(row = TRY(cursor.next(context))).empty();)
    TRY(context.results->addRow(row));
  context.endResult();
  return {};
}

namespace {

/// A call of an attached procedure. Its result is one more output, ahead of the others.
struct RemoteCall {
  const Procedure &procedure;
  const DialectProfile &profile;
  std::vector<Parameter> parameters;
  Row arguments;

  Result<Row> byRow(const odbc::ConnectionPtr &link) const {
    std::string_view pattern =
        procedure.isRemoteFunction ? profile.selectFunction : profile.callProcedure;
    std::vector<Column> columns;
    SqlText sql(profile);
    sql.appendPattern(pattern, [&](size_t operand) {
      sql += operand == 0 ? procedure.sqlName : "";
      for (size_t i = 0, given = 0; operand == 1 && i < parameters.size(); ++i) {
        if (parameters[i].mode == ParameterMode::Out && procedure.isRemoteFunction)
          continue;
        sql += given++ ? ", " : "";
        sql.appendValue(arguments[i]);
      }
    });
    for (const Parameter &parameter : parameters)
      if (parameter.mode != ParameterMode::In)
        columns.push_back({parameter.name, parameter.type});
    odbc::StatementPtr statement = TRY(odbc::Statement::run(link, sql));
    size_t width = TRY(statement->describe()).size();
    std::vector<Row> rows = width < columns.size() || columns.empty()
                                ? std::vector<Row>()
                                : TRY(readRows(*statement, columns));
    if (width < columns.size())
      return makeError(sqlstate::wrongValueCount, "'{}' gave {} for {}", procedure.name.toString(),
                       counted(width, "value"), counted(columns.size(), "output"));
    Row outputs(parameters.size());
    for (size_t i = 0, next = 0; i < outputs.size() && !rows.empty(); ++i)
      outputs[i] = parameters[i].mode == ParameterMode::In ? Value() : rows[0][next++];
    return outputs;
  }

  Result<Row> byParameters(const odbc::ConnectionPtr &link, bool hasResult) const {
    std::string marks = join(std::vector<std::string>(parameters.size() - hasResult, "?"), ", ");
    std::string sql =
        fmt::format("{{{}call {}({})}}", hasResult ? "? = " : "", procedure.sqlName, marks);
    Row outputs = TRY(TRY(odbc::Statement::open(link))->call(sql, arguments, parameters));
    for (size_t i = 0; i < outputs.size(); ++i)
      if (!outputs[i].isNull())
        outputs[i] =
            TRY(valueFromText(outputs[i].bytes(), {parameters[i].name, parameters[i].type}));
    return outputs;
  }
};

} // namespace

/// `resultType` is the code of a TypeName, or NULL.
static Result<Value> callAttached(Context &context, int64_t id, const Value &resultType,
                                  Arguments given) {
  CatalogPtr catalog = TRY(context.transaction->catalog());
  ProcedurePtr procedure = catalog->get<Procedure>(id);
  DataSourcePtr source = procedure ? catalog->get<DataSource>(procedure->source) : nullptr;
  if (!source || procedure->parameters.size() != given.all.size())
    return makeError(sqlstate::unknownProcedure, "the attached procedure has been dropped");
  RemoteCall call{*procedure, profileOf(source->dialect), procedure->parameters, {}};
  size_t outputs = 0;
  for (size_t i = 0; const Parameter &parameter : call.parameters) {
    const Value &argument = given.all[i++];
    outputs += parameter.mode != ParameterMode::In;
    call.arguments.push_back(
        parameter.mode == ParameterMode::Out
            ? Value()
            : TRY(cast(argument.is(Kind::Reference) ? argument.referent() : argument,
                       {parameter.type.name})));
  }
  const DialectProfile &profile = call.profile;
  bool isByRow = procedure->isRemoteFunction ? !profile.selectFunction.empty() &&
                                                   (outputs == 0 || !profile.callProcedure.empty())
                                             : !profile.callProcedure.empty();
  bool hasResult = !resultType.isNull() && procedure->isRemoteFunction && !(isByRow && outputs > 0);
  if (hasResult) {
    call.parameters.insert(
        call.parameters.begin(),
        {"result", ParameterMode::Out, {static_cast<TypeName>(resultType.asInteger())}});
    call.arguments.insert(call.arguments.begin(), Value());
  }
  Row values;
  TRY(context.transaction->remotes().use(
      *source, Access::Change, [&](const odbc::ConnectionPtr &link) -> Status {
        values = TRY(isByRow ? call.byRow(link) : call.byParameters(link, hasResult));
        return {};
      }));
  for (size_t i = 0; i < given.all.size(); ++i)
    if (procedure->parameters[i].mode != ParameterMode::In && given.all[i].is(Kind::Reference))
      given.all[i].referent() = values[i + hasResult];
  return hasResult ? values[0] : Value();
}

static Status lockAttached(Context &context, Text source, Text table, int64_t isExclusive) {
  Transaction &transaction = *context.transaction;
  return lockRemoteTable(
      context,
      *TRY(transaction.store.linked->findSource(*TRY(transaction.catalog()), source.bytes())),
      table.bytes(), isExclusive);
}

static Value sourceDefault() { return Value::make<SourceDefault>(); }

constexpr Builtin entries[] = {
    checkingRights(effect(
        "rexecute", lift<execute>,
        "source, text [, state, message, parameters, count, metadata, rows, cursor]",
        "Sends SQL to a data source, with a vector of values for its `?` marks. If `state` is a "
        "variable, an error goes there and the result is -1. `count` gets the number of columns. "
        "Give NULL for `rows` to read them from `cursor`.")),
    effect("rnext", lift<nextRow>, "cursor, row [, state, message]",
           "Puts the next row in a variable and returns 0, or returns 100 at the end."),
    effect("rmoreresults", lift<nextResult>, "cursor [, state, message, count, metadata]",
           "Moves to the next result set and returns 0, or returns 100 if there is none."),
    effect("rclose", lift<close>, "cursor", "Closes a cursor that `rexecute` opened."),
    checkingRights(
        effect("rstmtexec", lift<executeForClient>, "source, text [, most, parameters]",
               "Sends SQL to a data source, and up to `most` of its rows (0: all) to the client.")),
    effect("call_attached", lift<callAttached>),
    effect("lock_attached", lift<lockAttached>),
    effect("source_default", lift<sourceDefault>, {}, {}, Kind::Object),
};

std::span<const Builtin> passThroughBuiltins() { return entries; }

} // namespace tutti
