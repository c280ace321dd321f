// What a user may do. Each `require` fails with 42000.
#pragma once

#include "runtime/security/Users.h"

namespace tutti {

struct Builtin;

/// As GRANT spells it, in upper case.
std::string_view nameOf(Privilege privilege);
/// With its qualifier and owner, if it has those. Empty for the whole database.
std::string fullNameOf(const Catalog &catalog, ObjectId object);
/// What a grant on one procedure of a module has as its part.
std::string_view nameInModule(const Catalog &catalog, const Procedure &member);

/// dba counts as the owner of everything.
inline bool owns(const Catalog &catalog, UserId user, ObjectId object) {
  return isDba(catalog, user) || catalog.ownerOf(object) == user;
}
/// Whether the grant gives the privilege on that part, or on the whole if `part` is empty.
bool covers(const Grant &grant, Privilege privilege, std::string_view part);
bool holds(const Catalog &catalog, UserId user, Privilege privilege, ObjectId object,
           std::string_view part = {});

Status require(const Catalog &catalog, UserId user, Privilege privilege, ObjectId object,
               std::string_view part = {});
/// One column is enough.
Status requireOnAnyPart(const Catalog &catalog, UserId user, Privilege privilege, ObjectId object);
Status requireOwner(const Catalog &catalog, UserId user, ObjectId object);
/// `action` completes "only dba may".
Status requireDba(const Catalog &catalog, UserId user, std::string_view action);
Status requireExecute(const Catalog &catalog, UserId user, const Procedure &procedure);
Status requireExecute(const Catalog &catalog, UserId user, const Builtin &entry);
/// REXECUTE, on a DSN or connection string. One that is not defined is for dba alone.
Status requireSource(const Catalog &catalog, UserId user, std::string_view source);

/// Null if the table has no policy for the operation.
const Policy *findPolicy(const Catalog &catalog, ObjectId table, Privilege operation);

} // namespace tutti
