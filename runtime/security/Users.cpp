#include "runtime/security/Users.h"

#include "runtime/exec/Context.h"
#include "runtime/security/Passwords.h"
#include "runtime/storage/Transaction.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

std::string nameOfUser(const Catalog &catalog, UserId user) {
  if (const User *known = catalog.peek<User>(user))
    return known->name;
  return user == dbaId ? Login().name : user == publicId ? "public" : "a dropped user";
}

Result<UserId> userOrRoleNamed(const Catalog &catalog, std::string_view name) {
  if (equalsIgnoringCase(name, defaultOwner))
    return dbaId;
  if (auto user = catalog.findUser(name))
    return user->id;
  return makeError(sqlstate::invalidAuthorisation, "there is no user or role '{}'", name);
}

Result<Login> loginNamed(const Catalog &catalog, std::string_view name) {
  if (equalsIgnoringCase(name, defaultOwner))
    return Login();
  auto user = catalog.findUser(name);
  if (!user)
    return makeError(sqlstate::invalidAuthorisation, "there is no user '{}'", name);
  if (user->isRole)
    return makeError(sqlstate::invalidAuthorisation, "'{}' is a role, not a user", name);
  return Login{user->id, user->name};
}

bool belongsTo(const Catalog &catalog, UserId user, UserId role) {
  if (user == role)
    return true;
  if (role == publicId)
    return user == dbaId || catalog.peek<User>(user);
  std::vector<UserId> members{role};
  for (size_t i = 0; i < members.size(); ++i)
    if (const Permissions *granted = catalog.permissionsOn(members[i]))
      for (const Grant &grant : granted->grants)
        if (grant.privilege == Privilege::Member && !std::ranges::count(members, grant.grantee))
          members.push_back(grant.grantee);
  return std::ranges::count(members, user) > 0;
}

bool isDba(Context &context) {
  if (context.user.id == dbaId)
    return true;
  Result<const Catalog *> catalog = context.transaction->peekCatalog();
  return catalog && isDba(**catalog, context.user.id);
}

Status createUser(Catalog &catalog, std::string_view name, bool isRole) {
  constexpr size_t longestName = 63;
  // A user's name is the owner in the names of its objects, and GRANT reads some words itself.
  constexpr std::string_view reserved[] = {"public", "information_schema", "pg_catalog", "files",
                                           "backup"};
  auto isAwkward = [](unsigned char c) { return c < ' ' || c == '.' || c == '"' || c == '\''; };
  if (name.empty() || name.size() > longestName || !isValidUtf8(name) ||
      std::ranges::any_of(name, isAwkward))
    return makeError(sqlstate::invalidArgument,
                     "the name of a user or role has 1 to {} bytes, and no dots or quotes",
                     longestName);
  if (std::ranges::count(reserved, lowerCase(name)))
    return makeError(sqlstate::duplicateUser, "the name '{}' is reserved", name);
  if (userOrRoleNamed(catalog, name))
    return makeError(sqlstate::duplicateUser, "there is already a user or role '{}'", name);
  catalog.put(std::make_shared<const User>(User{catalog.newId(), std::string(name), isRole}));
  return {};
}

Status setPassword(Catalog &catalog, std::string_view user,
                   std::optional<std::string_view> password) {
  Login login = TRY(loginNamed(catalog, user));
  std::string verifier = password ? TRY(makeVerifier(*password)) : "";
  auto known = catalog.findUser(user);
  catalog.put(std::make_shared<const User>(
      User{known ? known->id : catalog.newId(), login.name, false, std::move(verifier)}));
  return {};
}

void logIn(Context &context, Login user) {
  context.user = context.connectionUser = std::move(user);
  context.rights.caller = dbaId;
  ++context.logins;
}

} // namespace tutti
