// Users and roles in a catalog. Whether the change is allowed is for the caller to check.
#pragma once

#include "runtime/catalog/Catalog.h"

namespace tutti {

struct Context;

/// Also "dba" and "public".
std::string nameOfUser(const Catalog &catalog, UserId user);
/// A user or a role. Fails with 28000.
Result<UserId> userOrRoleNamed(const Catalog &catalog, std::string_view name);
/// Fails with 28000, for a role too.
Result<Login> loginNamed(const Catalog &catalog, std::string_view name);

/// Whether the user is that role, or has it, be it through other roles or as one of PUBLIC.
bool belongsTo(const Catalog &catalog, UserId user, UserId role);
/// dba itself, or a member of it.
inline bool isDba(const Catalog &catalog, UserId user) {
  return user == dbaId || belongsTo(catalog, user, dbaId);
}
/// The same of the connection's current user.
bool isDba(Context &context);

Status createUser(Catalog &catalog, std::string_view name, bool isRole);
/// Without a password, the user can no longer log in.
Status setPassword(Catalog &catalog, std::string_view user,
                   std::optional<std::string_view> password);

/// Makes it the connection's user from now on.
void logIn(Context &context, Login user);

} // namespace tutti
