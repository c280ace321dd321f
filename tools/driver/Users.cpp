// Who a connection is.
#include "tools/driver/Connection.h"

#include "runtime/security/Users.h"
#include "runtime/storage/Snapshot.h"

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

} // namespace tutti
