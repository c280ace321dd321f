// BEGIN, COMMIT, savepoints, SET and SHOW: the statements that are about the connection itself.
#include "frontend/bind/Binder.h"
#include "runtime/exec/Options.h"
#include "runtime/security/Rights.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"
#include "tools/driver/Execution.h"

namespace tutti {

static bool takePhrase(std::string &words, std::string_view phrase) {
  size_t at = words.find(phrase);
  if (at != std::string::npos)
    words.erase(at, phrase.size());
  return at != std::string::npos;
}

/// From words such as `serializable , read only`. Changes just what they name.
static Status applyModes(std::string words, Isolation &isolation, bool &isReadOnly) {
  std::erase(words, ',');
  bool refusesChanges =
      takePhrase(words, "read only") || (!takePhrase(words, "read write") && isReadOnly);
  if (takePhrase(words, "isolation level") || !trimSpace(words).empty())
    isolation = TRY(isolationNamed(trimSpace(words)));
  isReadOnly = refusesChanges;
  return {};
}

void Connection::endTransaction() {
  state = State::Autocommit;
  transaction.isolation = context.client.isolation;
  transaction.isReadOnly = context.client.isReadOnly;
}

void Connection::beginImplicitly() {
  if (state == State::Autocommit)
    state = State::Implicit;
}

Status Connection::endImplicit(bool commits) {
  if (state != State::Implicit)
    return {};
  Status status = commits ? transaction.commit() : Status();
  if (!commits)
    transaction.rollback();
  endTransaction();
  return status;
}

Status Connection::control(const ast::TransactionControl &statement) {
  using enum ast::TransactionControl::Kind;
  const std::string &name = statement.name.text;
  if (statement.kind == Commit || statement.kind == Rollback) {
    Status status;
    if (statement.kind == Commit && state == State::Aborted)
      status = makeError(sqlstate::serializationFailure,
                         "nothing was committed, since a conflict had rolled the transaction back");
    else if (statement.kind == Commit)
      status = transaction.commit();
    else
      transaction.rollback();
    endTransaction();
    return status;
  }
  if ((statement.kind == Begin) == isInBlock())
    return makeError(sqlstate::invalidTransactionState, "{}",
                     statement.kind == Begin
                         ? "a transaction is already open"
                         : "a savepoint needs a transaction; start one with BEGIN");
  if (statement.kind == Begin) {
    bool hasWorked = transaction.hasChanges(); // Implicitly, and BEGIN takes that in.
    if (!hasWorked) {
      transaction.rollback();
      endTransaction();
    }
    TRY(applyModes(name, transaction.isolation, transaction.isReadOnly));
    state = hasWorked ? State::Working : State::Begun;
  } else if (statement.kind == Savepoint) {
    transaction.setSavepoint(name);
  } else {
    return statement.kind == Release ? transaction.release(name) : transaction.rollBackTo(name);
  }
  return {};
}

Status Connection::set(std::string_view option, const Value &value) {
  std::string name = lowerCase(option);
  ClientOptions &defaults = context.client;
  RightsScope rights(context, context.user.id);
  bool isOfTransaction =
      name == "isolation" || name == "transaction" || name == "transaction_isolation";
  if (isOfTransaction && state == State::Working)
    return makeError(sqlstate::invalidTransactionState,
                     "the isolation must be set before the transaction's first query");
  if (isOfTransaction)
    TRY(applyModes(lowerCase(toText(value)), transaction.isolation, transaction.isReadOnly));
  if (name == "characteristics" || name == "isolation" || (isOfTransaction && !isInBlock()))
    TRY(applyModes(lowerCase(toText(value)), defaults.isolation, defaults.isReadOnly));
  else if (!isOfTransaction)
    TRY(setOption(context, option, value));
  if (!isInBlock())
    std::tie(transaction.isolation, transaction.isReadOnly) =
        std::tie(defaults.isolation, defaults.isReadOnly);
  return {};
}

Status Connection::set(const ast::Set &statement) {
  if (!equalsIgnoringCase(statement.name.text, "characteristics"))
    TRY(checkOptionName(statement.name.text));
  Value value = settingOf(statement.value);
  if (value.isNull())
    return makeError(sqlstate::invalidArgument,
                     "outside a procedure, SET takes a literal or a word");
  return set(statement.name.text, value);
}

void Connection::keepOptionsForReset() {
  for (const Option &option : allOptions())
    if (option.set && option.show && option.name != "transaction_isolation")
      initialOptions[lowerCase(option.name)] = option.show(context);
}

Status Connection::reset(std::string_view name) {
  if (!name.empty())
    TRY(showOption(context, name));
  for (const auto &[option, value] : initialOptions)
    if ((name.empty() || equalsIgnoringCase(name, option)) &&
        TRY(showOption(context, option)) != value)
      TRY(set(option, Value::string(value)));
  return {};
}

std::vector<std::string> columnsShownFor(const std::string &option) {
  return option.empty() ? std::vector<std::string>{"name", "setting"} : std::vector{option};
}

Status Connection::show(const std::string &name) {
  std::vector<Row> rows;
  if (!name.empty())
    rows.push_back({Value::string(TRY(showOption(context, name)))});
  for (const Option &option : allOptions())
    if (name.empty() && option.show)
      rows.push_back({Value::string(option.name), Value::string(option.show(context))});
  std::vector<std::string> columns = columnsShownFor(name);
  context.results->beginResult(columns);
  for (const Row &row : rows)
    TRY(context.results->addRow(row));
  return {};
}

Status Connection::obey(const ast::ConnectionCommand &command) {
  using enum ast::ConnectionCommand::Kind;
  if (command.kind == Show)
    return goal == Goal::Run ? show(command.name.text) : Status();
  if (command.kind == Deallocate || command.kind == NextResult)
    return makeError(sqlstate::notSupported, "only a client of the server can do this");
  if (command.kind == Discard && isInBlock())
    return makeError(sqlstate::invalidTransactionState, "DISCARD ALL cannot run in a transaction");
  if (command.kind == Discard)
    context.variables.clear();
  return reset(command.name.text);
}

} // namespace tutti
