#include "runtime/security/Privileges.h"

#include "runtime/builtins/Builtin.h"
#include "runtime/support/FunctionRef.h"
#include "runtime/support/Overloaded.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

std::string_view nameOf(Privilege privilege) {
  constexpr std::string_view names[] = {"SELECT",     "INSERT",  "UPDATE", "DELETE",
                                        "REFERENCES", "EXECUTE", "UNDER",  "USAGE",
                                        "REXECUTE",   "ROLE",    "FILES",  "BACKUP"};
  return names[static_cast<size_t>(privilege)];
}

std::string fullNameOf(const Catalog &catalog, ObjectId object) {
  auto found = catalog.objects().find(object);
  if (found == catalog.objects().end())
    return {};
  return match(found->second, [](const auto &named) -> std::string {
    if constexpr (requires { named->name.fullName(); })
      return named->name.fullName();
    else if constexpr (requires { named->name; })
      return named->name;
    else
      return {};
  });
}

std::string_view nameInModule(const Catalog &catalog, const Procedure &member) {
  return std::string_view(member.name.name)
      .substr(catalog.peek<Procedure>(member.owner)->name.name.size() + 1);
}

bool covers(const Grant &grant, Privilege privilege, std::string_view part) {
  return grant.privilege == privilege &&
         (grant.part.empty() || equalsIgnoringCase(grant.part, part));
}

static bool hasGrant(const Catalog &catalog, UserId user, ObjectId object,
                     FunctionRef<bool(const Grant &)> isWanted) {
  if (owns(catalog, user, object))
    return true;
  const Permissions *granted = catalog.permissionsOn(object);
  return granted && std::ranges::any_of(granted->grants, [&](const Grant &grant) {
           return isWanted(grant) && belongsTo(catalog, user, grant.grantee);
         });
}

bool holds(const Catalog &catalog, UserId user, Privilege privilege, ObjectId object,
           std::string_view part) {
  return hasGrant(catalog, user, object,
                  [&](const Grant &grant) { return covers(grant, privilege, part); });
}

static Error lacks(const Catalog &catalog, UserId user, Privilege privilege, ObjectId object,
                   std::string_view part) {
  std::string name = fullNameOf(catalog, object);
  name += fmt::format("{}{}", name.empty() || part.empty() ? "" : ".", part);
  return makeError(sqlstate::permissionDenied, "user '{}' lacks the {} privilege{}",
                   nameOfUser(catalog, user), nameOf(privilege),
                   name.empty() ? "" : fmt::format(" on '{}'", name));
}

Status require(const Catalog &catalog, UserId user, Privilege privilege, ObjectId object,
               std::string_view part) {
  if (holds(catalog, user, privilege, object, part))
    return {};
  return lacks(catalog, user, privilege, object, part);
}

Status requireOnAnyPart(const Catalog &catalog, UserId user, Privilege privilege, ObjectId object) {
  if (hasGrant(catalog, user, object,
               [&](const Grant &grant) { return grant.privilege == privilege; }))
    return {};
  return lacks(catalog, user, privilege, object, {});
}

Status requireOwner(const Catalog &catalog, UserId user, ObjectId object) {
  if (owns(catalog, user, object))
    return {};
  return makeError(sqlstate::permissionDenied, "user '{}' does not own '{}'",
                   nameOfUser(catalog, user), fullNameOf(catalog, object));
}

Status requireDba(const Catalog &catalog, UserId user, std::string_view action) {
  return isDba(catalog, user) ? Status()
                              : makeError(sqlstate::permissionDenied, "only dba may {}", action);
}

Status requireExecute(const Catalog &catalog, UserId user, const Procedure &procedure) {
  if (user == dbaId)
    return {};
  return procedure.kind == ProcedureKind::Member
             ? require(catalog, user, Privilege::Execute, procedure.owner,
                       nameInModule(catalog, procedure))
             : require(catalog, user, Privilege::Execute, procedure.id);
}

Status requireExecute(const Catalog &catalog, UserId user, const Builtin &entry) {
  return entry.clearance == Clearance::Dba
             ? require(catalog, user, Privilege::Execute, wholeDatabase, entry.name)
             : Status();
}

Status requireSource(const Catalog &catalog, UserId user, std::string_view source) {
  if (DataSourcePtr defined = catalog.findSource(withoutPasswords(source)))
    return require(catalog, user, Privilege::Rexecute, defined->id);
  return requireDba(catalog, user, "use a data source that is not defined");
}

const Policy *findPolicy(const Catalog &catalog, ObjectId table, Privilege operation) {
  const Permissions *granted = catalog.permissionsOn(table);
  if (!granted)
    return nullptr;
  auto found = std::ranges::find(granted->policies, operation, &Policy::operation);
  return found == granted->policies.end() ? nullptr : &*found;
}

} // namespace tutti
