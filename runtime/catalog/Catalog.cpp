#include "runtime/catalog/Catalog.h"

#include "runtime/support/Overloaded.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

ObjectId idOf(const CatalogObject &object) {
  return match(object, [](const auto &pointer) { return pointer->id; });
}

/// The owner comes last, so that the objects of all owners are neighbours.
static std::string keyOf(const QualifiedName &name) {
  return lowerCase(name.qualifier + '\0' + name.name + '\0' + name.owner);
}

ObjectId Catalog::lookUp(const Names &names, const QualifiedName &name,
                         std::string_view qualifier) {
  QualifiedName full = name.completed(qualifier);
  if (auto exact = names.find(keyOf(full)); exact != names.end())
    return exact->second;
  if (!name.owner.empty())
    return 0;
  full.owner.clear();
  std::string prefix = keyOf(full);
  auto first = names.lower_bound(prefix);
  auto isMatch = [&](auto at) { return at != names.end() && at->first.starts_with(prefix); };
  return isMatch(first) && !isMatch(std::next(first)) ? first->second : 0;
}

DataSourcePtr Catalog::findSource(std::string_view name) const {
  auto found = sources.find(std::string(name));
  return found == sources.end() ? nullptr : get<DataSource>(found->second);
}

TablePtr Catalog::tableStoredAs(ObjectId storage) const {
  auto found = tablesByStorage.find(storage);
  return found == tablesByStorage.end() ? nullptr : get<Table>(found->second);
}

std::pair<Catalog::Names *, std::string> Catalog::entryOf(const CatalogObject &object) {
  bool isRelation = !as<Procedure>(object);
  return match(
      object, [&](const DataSourcePtr &source) { return std::pair(&sources, source->name); },
      [&](const auto &named) {
        return std::pair(isRelation ? &relations : &routines, keyOf(named->name));
      });
}

void Catalog::put(const CatalogObject &object) {
  ObjectId id = idOf(object);
  remove(id);
  byId.emplace(id, object);
  auto [names, key] = entryOf(object);
  (*names)[key] = id;
  if (TablePtr table = as<Table>(object)) {
    tablesByStorage[table->storage] = id;
    for (const ForeignKey &foreignKey : table->foreignKeys)
      childrenByParent.emplace(foreignKey.parent, id);
  }
}

void Catalog::remove(ObjectId id) {
  auto found = byId.find(id);
  if (found == byId.end())
    return;
  auto [names, key] = entryOf(found->second);
  names->erase(key);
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
