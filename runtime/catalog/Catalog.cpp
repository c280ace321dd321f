#include "runtime/catalog/Catalog.h"

#include "runtime/support/Overloaded.h"
#include "runtime/support/Text.h"

#include <algorithm>
#include <atomic>

namespace tutti {

ObjectId idOf(const CatalogObject &object) {
  return match(object, [](const auto &pointer) { return pointer->id; });
}

Catalog::Edition::Edition() {
  static std::atomic<int64_t> last = 0;
  number = ++last;
}

/// The owner comes last, so that the objects of all owners are neighbours.
static std::string keyOf(const QualifiedName &name) {
  return lowerCase(name.qualifier + '\0' + name.name + '\0' + name.owner);
}

ObjectId Catalog::lookUp(const Names &names, const QualifiedName &name, std::string_view qualifier,
                         UserId user) const {
  QualifiedName full = name.completed(qualifier);
  if (const User *asker = name.owner.empty() ? peek<User>(user) : nullptr)
    if (auto own = names.find(keyOf({full.qualifier, asker->name, full.name})); own != names.end())
      return own->second;
  if (auto exact = names.find(keyOf(full)); exact != names.end())
    return exact->second;
  if (!name.owner.empty())
    return 0;
  full.owner.clear();
  std::string prefix = keyOf(full);
  ObjectId found = 0;
  for (auto at = names.lower_bound(prefix); at != names.end() && at->first.starts_with(prefix);
       ++at)
    if (ownerOf(at->second) == dbaId && std::exchange(found, at->second))
      return 0;
  return found;
}

std::shared_ptr<const User> Catalog::findUser(std::string_view name) const {
  auto found = users.find(lowerCase(name));
  return found == users.end() ? nullptr : get<User>(found->second);
}

const Permissions *Catalog::permissionsOn(ObjectId object) const {
  auto found = permissions.find(std::to_string(object));
  return found == permissions.end() ? nullptr : peek<Permissions>(found->second);
}

UserId Catalog::ownerOf(ObjectId object) const {
  auto found = byId.find(object);
  if (found == byId.end())
    return dbaId;
  return match(
      found->second, [](const ProcedurePtr &code) { return code->definition.author; },
      [](const std::shared_ptr<const View> &view) { return view->query.author; },
      [](const auto &other) {
        if constexpr (requires { other->ownedBy; })
          return other->ownedBy;
        else
          return dbaId;
      });
}

DataSourcePtr Catalog::findSource(std::string_view name) const {
  auto found = sources.find(std::string(name));
  return found == sources.end() ? nullptr : get<DataSource>(found->second);
}

TablePtr Catalog::tableStoredAs(ObjectId storage) const {
  auto found = tablesByStorage.find(storage);
  return found == tablesByStorage.end() ? nullptr : get<Table>(found->second);
}

ProcedurePtr Catalog::findCallable(std::span<const std::string> parts, std::string_view qualifier,
                                   UserId user) const {
  auto named = [&](std::span<const std::string> name, bool isModule) {
    ProcedurePtr found = name.empty() || name.size() > 3
                             ? nullptr
                             : find<Procedure>(QualifiedName::of(name), qualifier, user);
    return found && (found->kind == ProcedureKind::Module) == isModule ? found : nullptr;
  };
  if (ProcedurePtr procedure = named(parts, false))
    return procedure;
  ProcedurePtr module = named(parts.first(parts.size() - 1), true);
  return module ? findInModule(*module, parts.back()) : nullptr;
}

ProcedurePtr Catalog::findInModule(const Procedure &module, std::string_view member) const {
  for (const ProcedurePtr &part : partsOf(module.id))
    if (equalsIgnoringCase(std::string_view(part->name.name).substr(module.name.name.size() + 1),
                           member))
      return part;
  return nullptr;
}

std::vector<ProcedurePtr> Catalog::partsOf(ObjectId owner) const {
  std::vector<ProcedurePtr> parts;
  for (auto link = partsByOwner.lower_bound({owner, 0});
       link != partsByOwner.end() && link->first == owner; ++link)
    parts.push_back(get<Procedure>(link->second));
  return parts;
}

const Member *Catalog::findMember(const UserType &type, std::string_view name) const {
  for (const UserType *owner = &type; owner && !name.empty();
       owner = peek<UserType>(owner->supertype))
    for (const Member &member : owner->members)
      if (equalsIgnoringCase(member.name, name))
        return &member;
  return nullptr;
}

bool Catalog::isSubtype(ObjectId type, ObjectId ancestor) const {
  for (const auto *each = peek<UserType>(type); each; each = peek<UserType>(each->supertype))
    if (each->id == ancestor)
      return true;
  return false;
}

std::pair<Catalog::Names *, std::string> Catalog::entryOf(const CatalogObject &object) {
  return match(
      object, [&](const DataSourcePtr &source) { return std::pair(&sources, source->name); },
      [&](const UserTypePtr &type) { return std::pair(&userTypes, keyOf(type->name)); },
      [&](const std::shared_ptr<const User> &user) {
        return std::pair(&users, lowerCase(user->name));
      },
      [&](const std::shared_ptr<const Permissions> &granted) {
        return std::pair(&permissions, std::to_string(granted->object));
      },
      [&](const ProcedurePtr &code) {
        return std::pair(code->owner ? nullptr : &routines, keyOf(code->name));
      },
      [&](const auto &relation) { return std::pair(&relations, keyOf(relation->name)); });
}

void Catalog::put(const CatalogObject &object) {
  ObjectId id = idOf(object);
  forget(id);
  byId.emplace(id, object);
  if (auto [names, key] = entryOf(object); names)
    (*names)[key] = id;
  else
    partsByOwner.emplace(as<Procedure>(object)->owner, id);
  if (TablePtr table = as<Table>(object)) {
    tablesByStorage[table->storage] = id;
    for (const ForeignKey &foreignKey : table->foreignKeys)
      childrenByParent.emplace(foreignKey.parent, id);
  }
}

void Catalog::remove(ObjectId id) {
  for (const ProcedurePtr &part : partsOf(id))
    forget(part->id);
  forget(id);
}

void Catalog::forget(ObjectId id) {
  auto found = byId.find(id);
  if (found == byId.end())
    return;
  if (auto [names, key] = entryOf(found->second); names)
    names->erase(key);
  else
    partsByOwner.erase({as<Procedure>(found->second)->owner, id});
  if (TablePtr table = as<Table>(found->second))
    tablesByStorage.erase(table->storage);
  byId.erase(found);
  std::erase_if(childrenByParent, [&](const auto &link) { return link.second == id; });
}

std::vector<Catalog::Referrer> Catalog::referrersOf(ObjectId parent) const {
  std::vector<Referrer> referrers;
  for (auto [link, end] = childrenByParent.equal_range(parent); link != end; ++link) {
    TablePtr child = get<Table>(link->second);
    if (std::ranges::find(referrers, child, &Referrer::child) != referrers.end())
      continue;
    for (const ForeignKey &key : child->foreignKeys)
      if (key.parent == parent)
        referrers.push_back({child, &key});
  }
  return referrers;
}

} // namespace tutti
