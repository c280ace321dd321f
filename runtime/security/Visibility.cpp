#include "runtime/security/Visibility.h"

#include "runtime/security/Privileges.h"
#include "runtime/support/Overloaded.h"

#include <algorithm>

namespace tutti {

static bool hasAnyPrivilege(const Catalog &catalog, UserId user, ObjectId object) {
  const Permissions *granted = catalog.permissionsOn(object);
  return catalog.ownerOf(object) == user ||
         (granted && std::ranges::any_of(granted->grants, [&](const Grant &grant) {
            return belongsTo(catalog, user, grant.grantee);
          }));
}

/// Takes the secrets out of a copy of an object, and says whether the rest may be shown.
template <class Object>
static bool redact(const Catalog &catalog, UserId user, Object &object) {
  auto isSeen = [&](ObjectId id) { return hasAnyPrivilege(catalog, user, id); };
  bool isOwn = catalog.ownerOf(object.id) == user;
  if constexpr (std::is_same_v<Object, Table>) {
    std::erase_if(object.foreignKeys, [&](const ForeignKey &key) { return !isSeen(key.parent); });
  } else if constexpr (std::is_same_v<Object, View>) {
    if (!isOwn)
      object.query.text.clear();
  } else if constexpr (std::is_same_v<Object, Procedure>) {
    if (!isOwn) {
      object.definition.text.clear();
      for (Parameter &parameter : object.parameters)
        parameter.defaultValue.reset();
    }
    if (object.kind == ProcedureKind::Member)
      return static_cast<bool>(requireExecute(catalog, user, object));
    if (object.owner)
      return isSeen(object.owner) && (isOwn || object.kind != ProcedureKind::Trigger);
  } else if constexpr (std::is_same_v<Object, DataSource>) {
    object.user = object.sealedPassword = object.attributes = "";
  } else if constexpr (std::is_same_v<Object, User>) {
    object.verifier.clear();
    return true;
  }
  return std::is_same_v<Object, Permissions> || isSeen(object.id);
}

CatalogPtr visibleTo(const CatalogPtr &catalog, UserId user) {
  if (isDba(*catalog, user))
    return catalog;
  auto shown = std::make_shared<Catalog>(*catalog);
  for (const auto &entry : catalog->objects()) {
    match(entry.second, [&](const auto &object) {
      if (auto copy = *object; redact(*catalog, user, copy))
        shown->put(std::make_shared<const decltype(copy)>(std::move(copy)));
      else
        shown->forget(object->id);
    });
  }
  return shown;
}

template <class Object>
std::shared_ptr<const Object> visibleObject(const Catalog &catalog, UserId user, ObjectId id) {
  std::shared_ptr<const Object> object = catalog.get<Object>(id);
  if (!object || isDba(catalog, user))
    return object;
  auto copy = std::make_shared<Object>(*object);
  return redact(catalog, user, *copy) ? copy : nullptr;
}

template TablePtr visibleObject(const Catalog &, UserId, ObjectId);
template ProcedurePtr visibleObject(const Catalog &, UserId, ObjectId);
template std::shared_ptr<const View> visibleObject(const Catalog &, UserId, ObjectId);
template std::shared_ptr<const Sequence> visibleObject(const Catalog &, UserId, ObjectId);

} // namespace tutti
