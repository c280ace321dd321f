#pragma once

#include "runtime/catalog/Schema.h"

#include <map>
#include <set>
#include <variant>

namespace tutti {

/// The catalog stores the index of the alternative: only append.
using CatalogObject = std::variant<TablePtr, std::shared_ptr<const View>, ProcedurePtr,
                                   DataSourcePtr, std::shared_ptr<const Sequence>, UserTypePtr,
                                   std::shared_ptr<const User>, std::shared_ptr<const Permissions>>;

class LinkedTables;

ObjectId idOf(const CatalogObject &object);

/// One version of all definitions. DDL changes a copy, which shares what it leaves alone.
class Catalog {
public:
  template <class T>
  std::shared_ptr<const T> get(ObjectId id) const {
    auto found = byId.find(id);
    return found == byId.end() ? nullptr : as<T>(found->second);
  }

  /// Valid as long as the catalog, and cheaper, since it counts no reference.
  template <class T>
  const T *peek(ObjectId id) const {
    auto found = byId.find(id);
    const auto *held =
        found == byId.end() ? nullptr : std::get_if<std::shared_ptr<const T>>(&found->second);
    return held ? held->get() : nullptr;
  }

  /// Without an owner in the name, the user's own object comes first, then the default owner's,
  /// then any that belongs to dba. Never another user's, who could otherwise capture the name.
  template <class T>
  std::shared_ptr<const T> find(const QualifiedName &name, std::string_view qualifier,
                                UserId user = dbaId) const {
    return get<T>(lookUp(std::is_same_v<T, Procedure>  ? routines
                         : std::is_same_v<T, UserType> ? userTypes
                                                       : relations,
                         name, qualifier, user));
  }
  /// Tables, views and sequences share their names.
  bool hasRelation(const QualifiedName &fullName) const {
    return lookUp(relations, fullName, {}, dbaId);
  }
  /// What a call of this dotted name means: a procedure, or else a member of a module.
  ProcedurePtr findCallable(std::span<const std::string> parts, std::string_view qualifier,
                            UserId user = dbaId) const;
  ProcedurePtr findInModule(const Procedure &module, std::string_view member) const;
  /// The members of a module, the methods of a type, or the triggers of a table or view.
  std::vector<ProcedurePtr> partsOf(ObjectId owner) const;
  /// Also an inherited one.
  const Member *findMember(const UserType &type, std::string_view name) const;
  /// Every type is a subtype of itself.
  bool isSubtype(ObjectId type, ObjectId ancestor) const;
  DataSourcePtr findSource(std::string_view name) const;
  TablePtr tableStoredAs(ObjectId storage) const;
  /// Or a role. Null for dba too, until that has a password.
  std::shared_ptr<const User> findUser(std::string_view name) const;
  /// Null if nothing was ever granted on it.
  const Permissions *permissionsOn(ObjectId object) const;
  UserId ownerOf(ObjectId object) const;

  /// In the order of their creation.
  template <class T>
  std::vector<std::shared_ptr<const T>> all() const {
    std::vector<std::shared_ptr<const T>> found;
    for (const auto &[id, object] : byId)
      if (auto wanted = as<T>(object))
        found.push_back(std::move(wanted));
    return found;
  }
  const std::map<ObjectId, CatalogObject> &objects() const { return byId; }

  struct Referrer {
    TablePtr child;
    const ForeignKey *key;
  };
  std::vector<Referrer> referrersOf(ObjectId parent) const;

  /// Adds the object, or replaces the one with its id.
  void put(const CatalogObject &object);
  /// With its parts.
  void remove(ObjectId id);
  /// Without them, for an object that is about to be put back.
  void forget(ObjectId id);

  /// Ids are never reused, so stored rows and keys can never be taken for another object's.
  ObjectId newId() { return nextId++; }

  LinkedTables *linked = nullptr; ///< Describes `table@source`, which nothing defines.
  ObjectId nextId = 1;
  uint64_t version = 0; ///< Counts the commits that changed a definition.
  /// No other catalog in this process has the same, not even a copy.
  int64_t edition() const { return editionOfThis.number; }

private:
  struct Edition {
    Edition();
    Edition(const Edition &) : Edition() {}
    int64_t number;
  };
  using Names = std::map<std::string, ObjectId>;

  template <class T>
  static std::shared_ptr<const T> as(const CatalogObject &object) {
    const auto *pointer = std::get_if<std::shared_ptr<const T>>(&object);
    return pointer ? *pointer : nullptr;
  }
  ObjectId lookUp(const Names &names, const QualifiedName &name, std::string_view qualifier,
                  UserId user) const;
  /// Null for a part, which is found through its owner.
  std::pair<Names *, std::string> entryOf(const CatalogObject &object);

  Edition editionOfThis;
  std::map<ObjectId, CatalogObject> byId;
  Names relations, routines, sources, userTypes, users, permissions;
  std::set<std::pair<ObjectId, ObjectId>> partsByOwner;
  std::map<ObjectId, ObjectId> tablesByStorage;
  std::multimap<ObjectId, ObjectId> childrenByParent;
};

using CatalogPtr = std::shared_ptr<const Catalog>;

} // namespace tutti
