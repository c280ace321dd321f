// CREATE, ALTER and DROP of users and roles, and SET PASSWORD.
#include "frontend/define/Definer.h"

#include "runtime/security/Grants.h"
#include "runtime/security/Passwords.h"
#include "runtime/support/Text.h"

namespace tutti::definitions {

using ast::ChangeUser;

static std::optional<std::string_view> passwordIn(const ChangeUser &statement) {
  return statement.password ? std::optional<std::string_view>(statement.password->text)
                            : std::nullopt;
}

static Status create(Catalog &catalog, const ChangeUser &statement) {
  const std::string &name = statement.name.text;
  if (statement.isRole && statement.password)
    return makeError(sqlstate::notSupported, "a role has no password; use CREATE USER");
  if (statement.isConditional && userOrRoleNamed(catalog, name))
    return {};
  TRY(createUser(catalog, name, statement.isRole));
  return statement.password ? setPassword(catalog, name, passwordIn(statement)) : Status();
}

static Status drop(Catalog &catalog, const ChangeUser &statement) {
  const std::string &name = statement.name.text;
  if (statement.cascades)
    return makeError(sqlstate::notSupported,
                     "CASCADE is not supported; drop the user's objects first");
  if (statement.isConditional && !userOrRoleNamed(catalog, name))
    return {};
  UserId user = TRY(userOrRoleNamed(catalog, name));
  if (user != dbaId && catalog.peek<User>(user)->isRole != statement.isRole)
    return makeError(sqlstate::invalidAuthorisation, "'{}' is not a {}", name,
                     statement.isRole ? "role" : "user");
  return dropUser(catalog, user);
}

static Status change(Catalog &catalog, UserId author, const ChangeUser &statement) {
  std::string own = nameOfUser(catalog, author);
  if (statement.action == ChangeUser::SetOwnPassword) {
    auto user = catalog.findUser(own);
    if (!user || !matchesVerifier(statement.oldPassword->text, user->verifier))
      return makeError(sqlstate::invalidAuthorisation, "the old password of '{}' is wrong", own);
    return setPassword(catalog, own, passwordIn(statement));
  }
  if (statement.action == ChangeUser::Alter) {
    if (!equalsIgnoringCase(statement.name.text, own))
      TRY(requireDba(catalog, author, "set the password of another user"));
    return setPassword(catalog, statement.name.text, passwordIn(statement));
  }
  TRY(requireDba(catalog, author, "create or drop users and roles"));
  return (statement.action == ChangeUser::Create ? create : drop)(catalog, statement);
}

Defined apply(Definer definer, const ChangeUser &statement) {
  definer.diagnostics.check(statement.oldPassword ? statement.oldPassword->range
                                                  : statement.name.range,
                            change(definer.catalog, definer.author(), statement));
  return {};
}

} // namespace tutti::definitions
