// What a running statement asks of its connection: calls by name, `exec`, and workers.
#include "frontend/syntax/Parser.h"
#include "ir/text/Text.h"
#include "runtime/exec/Options.h"
#include "runtime/exec/ResultCapture.h"
#include "runtime/security/Rights.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "tools/driver/CodeCache.h"
#include "tools/driver/Execution.h"

namespace tutti {

static Status checkDepth(const Context &context) {
  if (context.cancelRequested)
    return cancellation();
  return stackIsLow() ? makeError(sqlstate::tooDeep, "procedures call each other too deeply")
                      : Status();
}

Result<Value> Connection::evaluate(const StoredText &expression, const Table *table,
                                   std::span<const Value> row) {
  RightsScope rights(context, dbaId);
  return TRY(currentCode(true))->evaluate(expression, table, row);
}

Result<ProcedurePtr> Connection::findProcedure(std::string_view name, std::string_view qualifier) {
  return TRY(currentCode(true))->findProcedure(name, qualifier, context.rights.author);
}

Result<Value> Connection::call(const Procedure &procedure, std::span<const Value> arguments) {
  TRY(checkDepth(context));
  RightsScope rights(context, dbaId);
  return TRY(currentCode(true))->call(procedure, arguments);
}

/// Either compiled code, or the syntax of a statement that needs none.
class PreparedStatement final : public DynamicStatement {
public:
  PreparedStatement(Connection &connection, std::string_view text)
      : connection(connection),
        source{std::string(text.substr(0, text.find_last_not_of("; \t\r\n") + 1)),
               connection.qualifier(),
               connection.usesCEscapes(),
               "<exec>",
               1,
               1,
               authorOfDynamicSql(connection.context)} {}

  Status prepare(std::span<const Value> parameters) {
    code = TRY(connection.currentCode(true));
    std::string key = fmt::format("{} {:d}{}{}{}{}", source.author, source.cEscapes,
                                  source.qualifier, '\0', parameters.size(), '\0');
    for (const Value &parameter : parameters)
      key += static_cast<char>(parameter.kind());
    if (compiled = code->findStatement(key += source.text); !compiled)
      TRY(compile(key, parameters));
    if (!compiled)
      return {};
    effect = compiled->isQuery    ? Effect::Query
             : compiled->isChange ? Effect::Change
                                  : Effect::Other;
    columns = compiled->columns;
    parameterCount = compiled->function.parameters.size();
    return {};
  }

  Status run(std::span<const Value> parameters) override {
    TRY(checkDepth(connection.context));
    RightsScope rights(connection.context, dbaId);
    if (!compiled)
      return interpret();
    Result<Value> returned = codegen::run(*compiled->routine, connection.context, parameters);
    if (returned)
      return {};
    forgetOwnPlaces(returned.error());
    return std::move(returned.error());
  }

private:
  Status compile(std::string key, std::span<const Value> parameters) {
    Diagnostics diagnostics(source);
    if (syntax = parseStatement(arena, diagnostics); !syntax)
      return firstError(diagnostics);
    const auto *control = syntax->as<ast::TransactionControl>();
    if (control && control->kind == ast::TransactionControl::Begin)
      return makeError(sqlstate::invalidTransactionState, "a transaction is already open");
    ast::Query *const *query = syntax->as<ast::Query *>();
    if (!query && !control && !syntax->as<ast::Change>() && !syntax->as<ast::Evaluate>())
      return {};

    auto statement = std::make_shared<CompiledStatement>();
    uint64_t policiesBefore = connection.policiesAsked;
    ir::Function &function = statement->function =
        bindStatement(*syntax, *code->catalog, diagnostics, true, &connection);
    if (query && !diagnostics.hasErrors())
      statement->columns = describeQuery(**query, *code->catalog, diagnostics, true);
    if (diagnostics.hasErrors())
      return firstError(diagnostics);
    statement->isQuery = query;
    statement->isChange = syntax->as<ast::Change>();
    for (size_t i = 0; i < std::min(parameters.size(), function.parameters.size()); ++i)
      function.variables[function.parameters[i]].type = parameters[i].kind();
    if (connection.policiesAsked != policiesBefore) { // They may answer otherwise next time.
      key += '\0' + print(function);
      if (compiled = code->findStatement(key); compiled)
        return {};
    }
    TRY(code->addStatement(key, statement));
    compiled = std::move(statement);
    return {};
  }

  Status interpret() {
    Context &context = connection.context;
    if (const auto *use = syntax->as<ast::Use>()) {
      context.qualifier = use->qualifier.text;
      return {};
    }
    if (const auto *setting = syntax->as<ast::Set>()) {
      RightsScope rights(context, source.author);
      return setOption(context, setting->name.text, settingOf(setting->value));
    }
    if (const auto *command = syntax->as<ast::ConnectionCommand>())
      return connection.obey(*command);
    if (context.triggerDepth > 0 && !syntax->as<ast::Copy>() && !syntax->as<ast::Lock>())
      return makeError(sqlstate::invalidTransactionState, "a trigger cannot change a definition");
    Transaction::Mark start = connection.transaction.mark();
    Diagnostics diagnostics(source);
    Outcome outcome;
    Status status = Execution(connection, diagnostics, outcome).run(*syntax);
    if (diagnostics.hasErrors())
      status = firstError(diagnostics);
    if (status)
      return {};
    connection.transaction.undoTo(start);
    forgetOwnPlaces(status.error());
    return connection.transaction.unlessDoomed(std::move(status));
  }

  Connection &connection;
  const StoredText source;
  ast::Arena arena;
  const ast::Statement *syntax = nullptr;
  std::shared_ptr<CodeCache> code;
  std::shared_ptr<CompiledStatement> compiled;
};

Result<std::shared_ptr<DynamicStatement>> Connection::prepare(std::string_view text,
                                                              std::span<const Value> parameters) {
  auto statement = std::make_shared<PreparedStatement>(*this, text);
  TRY(statement->prepare(parameters));
  return statement;
}

/// A worker would commit for real, so a scratch transaction does its requests itself.
bool Connection::startWorker(Work work) {
  return goal == Goal::Run && database.workers.start(std::move(work));
}

Status Connection::runTransaction(FunctionRef<Status(Context &)> work) {
  ResultCapture nobodyListens(context);
  beginStatement(nobodyListens);
  context.options = database.settings.connectionOptions();
  context.variables.clear();
  Status status = transaction.beginQuery();
  if (auto current = currentCode(); status && !current)
    status = std::move(current.error());
  if (status)
    status = work(context);
  if (status)
    return transaction.commit();
  transaction.rollback();
  return status;
}

} // namespace tutti
