// Who a connection is, and what the policies say of its user.
#include "tools/driver/Connection.h"

#include "runtime/exec/Calls.h"
#include "runtime/exec/ResultCapture.h"
#include "runtime/security/Privileges.h"
#include "runtime/security/Users.h"
#include "runtime/storage/Snapshot.h"
#include "runtime/support/Stack.h"
#include "tools/driver/CodeCache.h"

namespace tutti {

Status Connection::logIn(std::string_view user) {
  tutti::logIn(context, TRY(loginNamed(*TRY(database.store->snapshot())->catalog, user)));
  return {};
}

Result<std::string> Connection::passwordVerifier(std::string_view user) {
  auto found = TRY(database.store->snapshot())->catalog->findUser(user);
  return found ? found->verifier : std::string();
}

Status Connection::setPassword(std::string_view user, std::string_view password) {
  if (state != State::Autocommit)
    return makeError(sqlstate::invalidTransactionState, "a transaction is open");
  auto change = [&]() -> Status {
    TRY(tutti::setPassword(*TRY(transaction.changeCatalog()), user, password));
    return transaction.commit();
  };
  Status changed = change();
  if (!changed)
    transaction.rollback();
  return changed;
}

StoredText Connection::authored(StoredText text) const {
  text.author = context.user.id;
  return text;
}

static bool allowAlike(const Catalog &a, const Catalog &b) {
  auto permissions = a.all<Permissions>();
  for (const auto &granted : permissions)
    for (Policy policy : granted->policies)
      if (a.peek<Procedure>(policy.function) != b.peek<Procedure>(policy.function))
        return false;
  return permissions == b.all<Permissions>();
}

Status Connection::checkUser() {
  if (context.user.id == dbaId)
    return {};
  CatalogPtr seen = TRY(transaction.catalog());
  // The id of a user whose creation was rolled back is given out again.
  if (const User *known = seen->peek<User>(context.user.id); !known || known->name != user())
    return makeError(sqlstate::invalidAuthorisation, "the user '{}' has been dropped", user());
  if (transaction.isolation == Isolation::ReadCommitted)
    return {};
  CatalogPtr committed = TRY(transaction.committedCatalog()),
             newest = TRY(database.store->snapshot())->catalog;
  if (newest != committed &&
      (!allowAlike(*newest, *committed) || !newest->peek<User>(context.user.id)))
    return makeError(sqlstate::serializationFailure,
                     "privileges or policies changed while the transaction ran; run it again");
  return {};
}

Result<StoredText> Connection::askPolicy(const Table &table, Policy policy, UserId subject) {
  constexpr uint32_t deepest = 16;
  ++policiesAsked;
  if (code)
    code->notePolicyAsked();
  CatalogPtr catalog = TRY(transaction.catalog());
  ProcedurePtr function = catalog->get<Procedure>(policy.function);
  if (!function)
    return makeError(sqlstate::unknownProcedure, "its procedure has been dropped");
  if (stackIsLow() || policyDepth == deepest)
    return makeError(sqlstate::tooDeep, "policies ask each other too deeply");
  if (policyCode && policyCode->catalog != catalog)
    policyCode.reset();

  ResultCapture nobodyListens(context);
  uint64_t transactionBefore = transaction.number();
  auto saved = std::tuple(std::exchange(context.user, {subject, nameOfUser(*catalog, subject)}),
                          std::exchange(context.rights, {}), context.rowCount,
                          std::exchange(code, std::exchange(policyCode, nullptr)));
  ++policyDepth;
  ++context.triggerDepth; // Like a trigger, it may neither commit nor change a definition.
  Value arguments[] = {Value::string(table.name.fullName()),
                       Value::string(nameOf(policy.operation).substr(0, 1))};
  Result<Value> condition = callProcedure(context, *function, arguments);
  --context.triggerDepth;
  --policyDepth;
  policyCode = std::move(code);
  std::tie(context.user, context.rights, context.rowCount, code) = std::move(saved);

  if (condition && transaction.number() != transactionBefore)
    condition = makeError(sqlstate::invalidTransactionState, "it rolled the transaction back");
  if (condition && !condition->is(types::text))
    condition = makeError(sqlstate::invalidArgument, "'{}' must return a string, not {}",
                          function->name.toString(), condition->typeName());
  hasPolicyFailed |= !condition;
  const StoredText &origin = function->definition;
  return StoredText{.text = std::string(TRY(std::move(condition)).bytes()),
                    .qualifier = origin.qualifier,
                    .cEscapes = origin.cEscapes,
                    .author = origin.author};
}

} // namespace tutti
