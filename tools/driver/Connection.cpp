// Transactions, settings and errors. Execution.cpp does what each statement says.
#include "tools/driver/Connection.h"

#include "frontend/bind/Binder.h"
#include "frontend/syntax/Parser.h"
#include "runtime/exec/Options.h"
#include "runtime/security/Rights.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "runtime/values/DateTime.h"
#include "runtime/values/Format.h"
#include "tools/driver/CodeCache.h"
#include "tools/driver/Execution.h"

#include <algorithm>

namespace tutti {

Connection::Connection(Database &database, Goal goal)
    : database(database), goal(goal), transaction(*database.store, &context.cancelRequested),
      statistics(transaction), defaultIsolation(database.settings.isolation) {
  transaction.isScratch = goal != Goal::Run;
  transaction.isolation = defaultIsolation;
  context.transaction = &transaction;
  context.session = this;
  context.qualifier = defaultQualifier;
  context.options = database.settings.connectionOptions();
}

Connection::~Connection() {
  context.variables.clear(); // A cursor among them may still read the transaction's snapshot.
}

void Connection::inherit(const Connection &parent) {
  context.qualifier = parent.context.qualifier;
  context.options = parent.context.options;
  context.user = context.connectionUser = parent.context.connectionUser;
  transaction.isolation = defaultIsolation = parent.defaultIsolation;
}

Result<std::shared_ptr<CodeCache>> Connection::currentCode(bool isNested) {
  if (isNested && code && code->catalog.get() == TRY(transaction.peekCatalog()))
    return code;
  CatalogPtr catalog = TRY(transaction.catalog());
  if (code && code->catalog != catalog)
    statistics.forget();
  if (!isNested && std::exchange(hasPolicyFailed, false))
    code = policyCode = nullptr;
  if (!code || code->catalog != catalog || !code->suitsTables())
    code = std::make_shared<CodeCache>(database, context, catalog, statistics,
                                       goal == Goal::AnalysedPlan);
  return code;
}

std::vector<Diagnostic> Connection::lint() {
  std::vector<Diagnostic> found;
  Result<CatalogPtr> catalog = transaction.catalog();
  for (size_t i = 0; catalog && i < definedProcedures.size(); ++i) {
    ProcedurePtr procedure = (*catalog)->get<Procedure>(definedProcedures[i]);
    if (!procedure)
      continue;
    for (const ProcedurePtr &each : procedure->kind == ProcedureKind::Module
                                        ? (*catalog)->partsOf(procedure->id)
                                        : std::vector{procedure}) {
      Diagnostics diagnostics(each->definition);
      diagnostics.wantsWarnings = true;
      bindStored(*each, **catalog, diagnostics);
      std::vector<Diagnostic> own = diagnostics.take();
      std::ranges::stable_sort(own, {}, [](const Diagnostic &one) {
        return std::pair(one.place->line, one.place->column);
      });
      for (Diagnostic &problem : own) {
        problem.isWarning = true; // It bound when it was defined.
        found.push_back(std::move(problem));
      }
    }
  }
  return found;
}

void Connection::endTransaction() {
  state = State::Autocommit;
  transaction.isolation = defaultIsolation;
}

Status Connection::control(const ast::TransactionControl &statement) {
  using enum ast::TransactionControl::Kind;
  const std::string &name = statement.name.text;
  if (statement.kind == Commit || statement.kind == Rollback) {
    bool wasAborted = state == State::Aborted;
    endTransaction();
    if (statement.kind == Commit && wasAborted)
      return makeError(sqlstate::serializationFailure,
                       "nothing was committed, since a conflict had rolled the transaction back");
    if (statement.kind == Commit)
      return transaction.commit();
    transaction.rollback();
    return {};
  }
  if ((statement.kind == Begin) != (state == State::Autocommit))
    return makeError(sqlstate::invalidTransactionState, "{}",
                     statement.kind == Begin
                         ? "a transaction is already open"
                         : "a savepoint needs a transaction; start one with BEGIN");
  if (statement.kind == Begin) {
    transaction.isolation = name.empty() ? defaultIsolation : TRY(isolationNamed(name));
    state = State::Begun;
  } else if (statement.kind == Savepoint) {
    transaction.setSavepoint(name);
  } else {
    return statement.kind == Release ? transaction.release(name) : transaction.rollBackTo(name);
  }
  return {};
}

Status Connection::set(const ast::Set &statement) {
  std::string name = lowerCase(statement.name.text);
  TRY(checkOptionName(statement.name.text));
  Value value = settingOf(statement.value);
  if (value.isNull())
    return makeError(sqlstate::invalidArgument,
                     "outside a procedure, SET takes a literal or a word");
  if (name != "isolation" && name != "transaction") {
    RightsScope rights(context, context.user.id);
    return setOption(context, name, value);
  }
  if (state == State::Working)
    return makeError(sqlstate::invalidTransactionState,
                     "the isolation must be set before the transaction's first query");
  transaction.isolation = TRY(isolationNamed(toText(value)));
  if (name == "isolation" || state == State::Autocommit)
    defaultIsolation = transaction.isolation;
  return {};
}

Status Connection::runAtomically(const ast::Statement &statement, Diagnostics &diagnostics,
                                 Outcome &outcome) {
  Transaction::Mark start = transaction.mark();
  Status status = transaction.beginQuery();
  if (status)
    status = checkUser();
  if (status)
    status = Execution(*this, diagnostics, outcome).run(statement);
  context.endResult();

  bool hasFailed = !status || diagnostics.hasErrors();
  if (state == State::Autocommit && !hasFailed)
    return transaction.commit();
  if (state == State::Autocommit ||
      (!status && status.error().is(sqlstate::serializationFailure))) {
    transaction.rollback();
    state = state == State::Autocommit ? state : State::Aborted;
  } else {
    state = State::Working;
    if (hasFailed)
      transaction.undoTo(start);
  }
  return status;
}

/// Points to where the error was raised, and then to each call that led there.
Diagnostic Connection::locate(Error error, const StoredText &statement) const {
  constexpr size_t mostNotes = 8;
  Diagnostic problem{std::move(error)};
  for (TraceFrame frame : problem.error.trace) {
    ProcedurePtr procedure =
        frame.procedure && code ? code->catalog->get<Procedure>(frame.procedure) : nullptr;
    if (procedure && !owns(*code->catalog, statement.author, procedure->id))
      continue; // The place would show a line of its text.
    const StoredText &source = procedure ? procedure->definition : statement;
    Place place =
        Place::of(source, tokenAt(source, frame.offset == ir::Expr::noOffset ? 0 : frame.offset));
    const Place *previous = problem.notes.empty() ? nullptr : &problem.notes.back().place;
    if (!problem.place)
      problem.place = std::move(place);
    else if (!previous || std::tie(previous->line, previous->column, previous->file) !=
                              std::tie(place.line, place.column, place.file))
      problem.notes.push_back(
          {std::move(place), procedure ? fmt::format("called from '{}'", procedure->name.toString())
                                       : "called from here"});
    if (problem.notes.size() == mostNotes)
      break;
  }
  if (!problem.place)
    problem.place = Place::of(statement, tokenAt(statement, 0));
  return problem;
}

void Connection::beginStatement(ResultSink &results) {
  context.cancelRequested = 0;
  context.stackLimit = stackLimit();
  context.statementStart = datetime::now();
  context.results = &results;
  context.rights = {};
}

Outcome Connection::execute(const StoredText &text, ResultSink &results) {
  if (text.author != context.user.id)
    return execute(authored(text), results);
  beginStatement(results);
  Outcome outcome;
  ast::Arena arena;
  Diagnostics diagnostics(text);
  const ast::Statement *statement = parseStatement(arena, diagnostics);
  if (statement && goal == Goal::Ast)
    outcome.listing = dump(*statement);

  auto dispatch = [&]() -> Status {
    const auto *transactional = statement->as<ast::TransactionControl>();
    bool ends = transactional && (transactional->kind == ast::TransactionControl::Commit ||
                                  transactional->kind == ast::TransactionControl::Rollback);
    if (state == State::Aborted && !ends)
      return makeError(sqlstate::invalidTransactionState,
                       "a conflict has rolled the transaction back; end it with ROLLBACK");
    if (transactional)
      return control(*transactional);
    if (const auto *setting = statement->as<ast::Set>())
      return set(*setting);
    if (const auto *use = statement->as<ast::Use>()) {
      context.qualifier = use->qualifier.text;
      return {};
    }
    return goal == Goal::Ast ? Status() : runAtomically(*statement, diagnostics, outcome);
  };
  Status status = statement ? dispatch() : Status();
  outcome.errors = diagnostics.take();
  if (!status)
    outcome.errors.push_back(locate(std::move(status.error()), text));
  return outcome;
}

} // namespace tutti
