// Queries, changes and calls of a client: they take parameters, and say what types they give.
#include "tools/driver/Prepared.h"

#include "frontend/syntax/Parser.h"
#include "ir/core/Walk.h"
#include "runtime/exec/CallBatch.h"
#include "runtime/exec/RowBuffer.h"
#include "runtime/values/Cast.h"
#include "runtime/values/Compare.h"
#include "tools/driver/CodeCache.h"
#include "tools/driver/Execution.h"

namespace tutti {

Prepared::Prepared(StoredText text, std::span<const size_t> placeholders)
    : source(std::move(text)) {
  Diagnostics diagnostics(source);
  ast::Statement *parsed = parseStatement(arena, diagnostics);
  if (parsed)
    normaliseCall(*parsed, placeholders, arena);
  syntax = parsed;
  errors = diagnostics.take();
}

/// The row that follows a call's result sets.
static std::vector<Column> columnsOf(const CallOutputs &call) {
  std::vector<Column> columns = call.parameters;
  if (call.result || columns.empty())
    columns.insert(columns.begin(), {call.name, call.result.value_or(SqlType())});
  return columns;
}

/// A declared type converts nothing, so it counts only where the value agrees.
static bool holds(SqlType type, const Value &value) {
  Result<Value> stored = convertForColumn(value, {type.name});
  return stored && stored->kind() == value.kind() && notDistinct(*stored, value);
}

static Status sendOutputs(Context &context, const CallOutputs &call, const Value &returned) {
  // A procedure without RETURN gives 0.
  if (!call.result && call.parameters.empty() &&
      (returned.isNull() || (returned.is(Kind::Integer) && returned.asInteger() == 0)))
    return {};
  std::vector<std::string> names;
  std::vector<SqlType> types;
  std::span row =
      call.parameters.empty() ? std::span(&returned, 1) : returned.elements().subspan(!call.result);
  for (const Column &column : columnsOf(call)) {
    types.push_back(holds(column.type, row[names.size()]) ? SqlType{column.type.name} : SqlType());
    names.push_back(column.name);
  }
  context.results->expectTypes(types);
  context.beginResult(names);
  Status sent = context.results->addRow(row);
  context.endResult();
  return sent;
}

Result<Execution::Plan> Execution::findBatchPlan(const ast::Statement &statement) {
  Plan plan{TRY(connection.currentCode())};
  std::string key = keyOfText("batch", statement);
  std::vector<TypeSet> types;
  for (const Value &first : given->values) {
    TypeSet type = first.kind();
    for (const Row &row : given->later)
      type |= row[types.size()].kind();
    key += types.emplace_back(type).toString() + ';';
  }
  if (plan.compiled = plan.code->findStatement(key); plan.compiled)
    return plan;
  Diagnostics ignored(diagnostics.source); // The first call will meet the same by itself.
  ClientStatement bound = bindForClient(statement, *plan.code->catalog, ignored, &connection);
  if (ignored.hasErrors())
    return plan;
  for (size_t i = 0; i < types.size(); ++i)
    bound.function.variables[bound.function.parameters[i]].type = types[i];
  if (!repeatForBatch(bound.function))
    return plan;
  plan.compiled = std::make_shared<CompiledStatement>();
  plan.compiled->function = std::move(bound.function);
  plan.compiled->call = std::move(bound.call);
  TRY(plan.code->addStatement(key, plan.compiled));
  return plan;
}

Status Execution::runBatch(const Plan &plan) {
  Value rows = Value::make<RowBuffer>(given->values.size() + 1);
  auto &buffer = static_cast<RowBuffer &>(rows.asObject());
  for (size_t i = 0; i <= given->later.size(); ++i) {
    Value *row = buffer.append();
    *row = Value::integer(static_cast<int64_t>(i));
    std::ranges::copy(i == 0 ? given->values : given->later[i - 1], row + 1);
  }
  // Once the text might mean something else, or be forbidden, the later calls are left unrun.
  const ir::Function &function = plan.compiled->function;
  bool haveAllRun = false, isCutShort = false;
  walkExprs(function,
            [&](const ir::Expr &expr) { haveAllRun |= expr.callee && expr.callee->forBatch; });
  auto meaning = [&] { return std::tuple(context.user.id, context.qualifier, context.logins); };
  auto meaningAtFirst = meaning();
  size_t ended = 0;
  auto endCall = [&](const Value &returned) -> Status {
    context.endResult();
    TRY(transaction.checkReadOnly());
    TRY(sendOutputs(context, *plan.compiled->call, returned));
    if (ended++ == given->later.size())
      return {};
    TRY(transaction.beginQuery());
    isCutShort = !haveAllRun && (TRY(transaction.catalog()) != plan.code->catalog ||
                                 meaning() != meaningAtFirst || !connection.checkUser());
    if (isCutShort)
      return cancellation();
    TRY((*given->beginNext)());
    connection.statementStart = transaction.mark();
    return {};
  };
  Row arguments(given->values.begin(), given->values.end());
  arguments.push_back(Value::make<CallBatch>(rows, endCall));
  Result<Value> ran = codegen::run(*plan.compiled->routine, context, arguments);
  return ran || isCutShort ? Status() : std::move(ran.error());
}

Status Execution::runForClient(const ast::Statement &statement) {
  if (!given->later.empty())
    if (Plan batch = TRY(findBatchPlan(statement)); batch.compiled)
      return runBatch(batch);
  std::span<const Value> parameters = given->values;
  Plan plan = TRY(findPlan(statement));
  if (!plan.compiled)
    return {};
  const std::vector<Column> &columns = plan.columns.empty() ? plan.compiled->columns : plan.columns;
  if (!columns.empty()) {
    std::vector<SqlType> types;
    for (const Column &column : columns)
      types.push_back(column.type);
    context.results->expectTypes(types);
  }
  TRY(runPlan(statement, plan, parameters.empty() ? plan.literals : parameters));
  const std::optional<CallOutputs> &call = plan.compiled->call;
  return call && outcome.returned ? sendOutputs(context, *call, *outcome.returned) : Status();
}

Status Execution::describe(const ast::Statement &statement, Description &description) {
  const auto *command = statement.as<ast::ConnectionCommand>();
  if (statement.as<ast::Explain>())
    description.columns = {{"REPORT", {TypeName::Varchar}}};
  if (command && command->kind == ast::ConnectionCommand::Show)
    for (const std::string &name : columnsShownFor(command->name.text))
      description.columns.push_back({name, {TypeName::Varchar}});
  if (!isRoutine(statement))
    return {};
  std::shared_ptr<CodeCache> code = TRY(connection.currentCode());
  ClientStatement bound = bindForClient(statement, *code->catalog, diagnostics, &connection);
  if (diagnostics.hasErrors())
    return {};
  std::vector<SqlType> inferred = inferParameterTypes(bound.function, *code->catalog);
  for (size_t i = 0; i < inferred.size(); ++i) {
    SqlType &type = description.parameters[i];
    type = type.kind() ? type : inferred[i];
    bound.function.variables[bound.function.parameters[i]].type =
        type.kind().value_or(Kind::String);
  }
  if (bound.call && (bound.call->result || !bound.call->parameters.empty()))
    bound.columns = columnsOf(*bound.call);
  if (!bound.call && std::ranges::count(bound.columns, SqlType(), &Column::type)) {
    TRY(code->specialiser.optimise(bound.function));
    refineColumns(bound.columns, bound.function);
  }
  description.columns = std::move(bound.columns);
  return {};
}

} // namespace tutti
