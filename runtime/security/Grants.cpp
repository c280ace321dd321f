#include "runtime/security/Grants.h"

#include "runtime/support/FunctionRef.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

static void changePermissions(Catalog &catalog, ObjectId object,
                              FunctionRef<void(Permissions &)> change) {
  const Permissions *known = catalog.permissionsOn(object);
  Permissions changed = known ? *known : Permissions{catalog.newId(), object};
  change(changed);
  if (changed.grants.empty() && changed.policies.empty())
    catalog.forget(changed.id);
  else
    catalog.put(std::make_shared<const Permissions>(std::move(changed)));
}

static std::span<const Grant> grantsOn(const Catalog &catalog, ObjectId object) {
  const Permissions *known = catalog.permissionsOn(object);
  return known ? known->grants : std::span<const Grant>();
}

/// Whether one of the grants lets the grantor make this one.
static bool isBackedBy(const Catalog &catalog, const Grant &made, std::span<const Grant> grants) {
  return std::ranges::any_of(grants, [&](const Grant &held) {
    return held.isGrantable && covers(held, made.privilege, made.part) &&
           belongsTo(catalog, made.grantor, held.grantee);
  });
}

static Status requireOption(const Catalog &catalog, ObjectId object, const Grant &made) {
  if (owns(catalog, made.grantor, object) || isBackedBy(catalog, made, grantsOn(catalog, object)))
    return {};
  std::string name = made.privilege == Privilege::Member ? nameOfUser(catalog, object)
                     : object == wholeDatabase           ? made.part
                                                         : fullNameOf(catalog, object);
  return makeError(sqlstate::permissionDenied, "user '{}' may not grant or revoke {}{}",
                   nameOfUser(catalog, made.grantor), nameOf(made.privilege),
                   name.empty()                          ? ""
                   : made.privilege == Privilege::Member ? fmt::format(" '{}'", name)
                                                         : fmt::format(" on '{}'", name));
}

Status grant(Catalog &catalog, ObjectId object, Grant wanted) {
  TRY(requireOption(catalog, object, wanted));
  if (wanted.grantee == publicId && (wanted.isGrantable || wanted.privilege == Privilege::Member))
    return makeError(sqlstate::invalidGrant, "PUBLIC takes neither a role nor the grant option");
  if (wanted.privilege == Privilege::Member &&
      (wanted.grantee == dbaId || belongsTo(catalog, object, wanted.grantee)))
    return makeError(sqlstate::invalidGrant, "'{}' cannot have the role '{}': {}",
                     nameOfUser(catalog, wanted.grantee), nameOfUser(catalog, object),
                     wanted.grantee == dbaId ? "it has every privilege already"
                                             : "a role would contain itself");
  if (owns(catalog, wanted.grantor, object)) // So that it outlasts a member of dba.
    wanted.grantor = catalog.ownerOf(object);
  changePermissions(catalog, object, [&](Permissions &changed) {
    auto same = std::ranges::find_if(changed.grants, [&](Grant known) {
      known.isGrantable = wanted.isGrantable;
      return known == wanted;
    });
    if (same == changed.grants.end())
      changed.grants.push_back(wanted);
    else
      same->isGrantable |= wanted.isGrantable;
  });
  return {};
}

Status revoke(Catalog &catalog, ObjectId object, const Grant &unwanted) {
  TRY(requireOption(catalog, object, unwanted));
  bool isOwner = owns(catalog, unwanted.grantor, object);
  auto isTheirs = [&](const Grant &known) {
    return known.grantee == unwanted.grantee && (isOwner || known.grantor == unwanted.grantor);
  };
  auto isMeant = [&](const Grant &known) {
    return isTheirs(known) && covers(unwanted, known.privilege, known.part);
  };
  for (const Grant &known : grantsOn(catalog, object))
    if (isTheirs(known) && covers(known, unwanted.privilege, unwanted.part) && !isMeant(known))
      return makeError(sqlstate::invalidGrant,
                       "'{}' has {} on all of '{}'; revoke that, and grant the parts that stay",
                       nameOfUser(catalog, known.grantee), nameOf(known.privilege),
                       fullNameOf(catalog, object));
  changePermissions(catalog, object, [&](Permissions &changed) {
    if (!unwanted.isGrantable)
      std::erase_if(changed.grants, isMeant);
    for (Grant &known : changed.grants)
      known.isGrantable &= !isMeant(known);
  });
  return {};
}

static bool hasPart(const Catalog &catalog, ObjectId object, std::string_view part) {
  auto isNamed = [&](const Column &column) { return equalsIgnoringCase(column.name, part); };
  if (part.empty() || object == wholeDatabase)
    return true;
  if (const auto *table = catalog.peek<Table>(object))
    return std::ranges::any_of(table->columns, isNamed);
  if (const auto *view = catalog.peek<View>(object))
    return std::ranges::any_of(view->columns, isNamed);
  return catalog.findInModule(*catalog.peek<Procedure>(object), part) != nullptr;
}

/// Starts from the owner's grants, so that two users cannot keep each other's option alive.
static std::vector<Grant> soundGrants(const Catalog &catalog, const Permissions &granted) {
  std::vector<Grant> sound, doubtful = granted.grants;
  std::erase_if(doubtful, [&](const Grant &each) {
    return !hasPart(catalog, granted.object, each.part) ||
           (each.grantee != publicId && !belongsTo(catalog, each.grantee, publicId));
  });
  auto accept = [&](const Grant &each) {
    if (each.grantor != catalog.ownerOf(granted.object) && !isBackedBy(catalog, each, sound))
      return false;
    sound.push_back(each);
    return true;
  };
  while (std::erase_if(doubtful, accept) > 0) {
  }
  return sound;
}

bool dropStalePermissions(Catalog &catalog) {
  bool hasDropped = false;
  for (const auto &granted : catalog.all<Permissions>()) {
    if (granted->object != wholeDatabase && !catalog.objects().contains(granted->object)) {
      catalog.forget(granted->id);
    } else if (std::vector<Grant> sound = soundGrants(catalog, *granted);
               sound.size() < granted->grants.size()) {
      changePermissions(catalog, granted->object, [&](Permissions &own) { own.grants = sound; });
    } else {
      continue;
    }
    hasDropped = true;
  }
  if (hasDropped) // A role that has gone may have given someone an option.
    dropStalePermissions(catalog);
  return hasDropped;
}

void renameInGrants(Catalog &catalog, ObjectId table, std::string_view column,
                    std::string_view newName) {
  if (!catalog.permissionsOn(table))
    return;
  changePermissions(catalog, table, [&](Permissions &changed) {
    for (Grant &known : changed.grants)
      if (equalsIgnoringCase(known.part, column))
        known.part = newName;
  });
}

void setPolicy(Catalog &catalog, ObjectId table, Policy policy) {
  changePermissions(catalog, table, [&](Permissions &changed) {
    std::erase_if(changed.policies, [&](Policy old) { return old.operation == policy.operation; });
    if (policy.function)
      changed.policies.push_back(policy);
  });
}

Status dropUser(Catalog &catalog, UserId user) {
  if (user == dbaId)
    return makeError(sqlstate::dependentObjects, "dba cannot be dropped");
  for (const auto &[id, object] : catalog.objects())
    if (catalog.ownerOf(id) == user)
      return makeError(sqlstate::dependentObjects, "user '{}' still owns '{}'",
                       nameOfUser(catalog, user), fullNameOf(catalog, id));
  catalog.forget(user);
  return {};
}

} // namespace tutti
