// Makes a statement atomic, and its errors diagnostics. Execution.cpp does what it says.
#include "tools/driver/Connection.h"

#include "frontend/bind/Binder.h"
#include "frontend/syntax/Parser.h"
#include "runtime/exec/ResultCapture.h"
#include "runtime/security/Rights.h"
#include "runtime/support/CompileTime.h"
#include "runtime/support/Stack.h"
#include "runtime/support/Text.h"
#include "runtime/values/DateTime.h"
#include "tools/driver/CodeCache.h"
#include "tools/driver/Execution.h"

#include <algorithm>

namespace tutti {

Connection::Connection(Database &database, Goal goal)
    : database(database), goal(goal), transaction(*database.store, &context.cancelRequested),
      statistics(transaction) {
  transaction.isScratch = goal != Goal::Run;
  transaction.isolation = context.client.isolation = database.settings.isolation;
  context.transaction = &transaction;
  context.session = this;
  context.qualifier = defaultQualifier;
  context.options = database.settings.connectionOptions();
  keepOptionsForReset();
}

Connection::~Connection() {
  context.variables.clear(); // A cursor among them may still read the transaction's snapshot.
}

void Connection::inherit(const Connection &parent) {
  context.qualifier = parent.context.qualifier;
  context.options = parent.context.options;
  context.user = context.connectionUser = parent.context.connectionUser;
  context.client = parent.context.client;
  endTransaction();
}

void Connection::serve(uint32_t id, std::function<void(std::string_view)> notify,
                       CopyChannel &channel) {
  transaction.identify(context.connectionId = id);
  context.notify = std::move(notify);
  copyChannel = &channel;
}

Status Connection::useIfKnown(std::string_view qualifier) {
  CatalogPtr catalog = TRY(transaction.catalog());
  auto consider = [&](const auto &objects) {
    for (const auto &object : objects)
      if (equalsIgnoringCase(object->name.qualifier, qualifier))
        context.qualifier = object->name.qualifier;
  };
  consider(catalog->all<Table>());
  consider(catalog->all<View>());
  consider(catalog->all<Procedure>());
  transaction.rollback();
  return {};
}

Result<std::shared_ptr<CodeCache>> Connection::currentCode(bool isNested) {
  if (isNested && code && code->catalog.get() == TRY(transaction.peekCatalog()))
    return code;
  CatalogPtr catalog = TRY(transaction.catalog());
  if (sampledUnder.lock() != catalog) {
    statistics.forget();
    sampledUnder = catalog;
  }
  if (!isNested && std::exchange(hasPolicyFailed, false))
    code = policyCode = nullptr;
  if (!code && goal == Goal::Run && (code = database.code.take(*catalog)))
    code->passTo(context, statistics);
  if (!code || code->catalog != catalog || !code->suitsTables())
    code = std::make_shared<CodeCache>(database, context, catalog, statistics,
                                       goal == Goal::AnalysedPlan);
  return code;
}

void Connection::shareCode() {
  auto isCounted = [](const auto &variable) { return variable.second.isCounted(); };
  if (state == State::Autocommit && code.use_count() == 1 && code->mayPass() && !hasPolicyFailed &&
      std::ranges::none_of(context.variables, isCounted))
    database.code.give(std::move(code));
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

Status Connection::runAtomically(const ast::Statement &statement, Diagnostics &diagnostics,
                                 Outcome &outcome, const ClientValues *given) {
  statementStart = transaction.mark();
  Status status = transaction.beginQuery();
  if (status)
    status = checkUser();
  if (status)
    status = Execution(*this, diagnostics, outcome, given).run(statement);
  if (status)
    status = transaction.checkReadOnly();
  context.endResult();
  Transaction::Mark start = std::exchange(statementStart, {});

  bool hasFailed = !status || diagnostics.hasErrors();
  if (!isInBlock() && !hasFailed)
    return state == State::Autocommit ? transaction.commit() : Status();
  if (!isInBlock() || (!status && status.error().is(sqlstate::serializationFailure))) {
    transaction.rollback();
    state = isInBlock() ? State::Aborted : state;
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

Outcome Connection::run(const ast::Statement &statement, Diagnostics &diagnostics,
                        const ClientValues *given) {
  Outcome outcome;
  if (goal == Goal::Ast)
    outcome.listing = dump(statement);
  auto dispatch = [&]() -> Status {
    const auto *transactional = statement.as<ast::TransactionControl>();
    bool ends = transactional && (transactional->kind == ast::TransactionControl::Commit ||
                                  transactional->kind == ast::TransactionControl::Rollback);
    if (state == State::Aborted && !ends)
      return makeError(sqlstate::invalidTransactionState,
                       "a conflict has rolled the transaction back; end it with ROLLBACK");
    if (transactional)
      return control(*transactional);
    if (const auto *setting = statement.as<ast::Set>())
      return set(*setting);
    if (const auto *command = statement.as<ast::ConnectionCommand>())
      return obey(*command);
    if (const auto *use = statement.as<ast::Use>()) {
      context.qualifier = use->qualifier.text;
      return {};
    }
    return goal == Goal::Ast ? Status() : runAtomically(statement, diagnostics, outcome, given);
  };
  Status status = dispatch();
  outcome.errors = diagnostics.take();
  if (!status)
    outcome.errors.push_back(locate(std::move(status.error()), diagnostics.source));
  return outcome;
}

Outcome Connection::execute(const StoredText &text, ResultSink &results) {
  if (text.author != context.user.id)
    return execute(authored(text), results);
  beginStatement(results);
  ast::Arena arena;
  Diagnostics diagnostics(text);
  const ast::Statement *statement = nullptr;
  {
    CompileTimer timer(CompileStage::Plan);
    statement = parseStatement(arena, diagnostics);
  }
  return statement ? run(*statement, diagnostics, nullptr) : Outcome{diagnostics.take()};
}

Outcome Connection::execute(const Prepared &statement, const ClientValues &given,
                            ResultSink &results) {
  beginStatement(results);
  // The user may have changed since it was prepared.
  std::optional<StoredText> own;
  Diagnostics diagnostics(statement.source.author == context.user.id
                              ? statement.source
                              : own.emplace(authored(statement.source)));
  return statement.syntax ? run(*statement.syntax, diagnostics, &given) : Outcome{statement.errors};
}

Description Connection::describe(const Prepared &statement, std::vector<SqlType> parameters) {
  Description description{statement.errors, std::move(parameters)};
  if (!statement.syntax)
    return description;
  ResultCapture nobodyListens(context);
  beginStatement(nobodyListens);
  StoredText source = authored(statement.source);
  Diagnostics diagnostics(source);
  Outcome unused;
  Status status = transaction.beginQuery();
  if (status)
    status = Execution(*this, diagnostics, unused).describe(*statement.syntax, description);
  if (state == State::Autocommit)
    transaction.rollback();
  description.errors = diagnostics.take();
  if (!status)
    description.errors.push_back(locate(std::move(status.error()), statement.source));
  return description;
}

} // namespace tutti
