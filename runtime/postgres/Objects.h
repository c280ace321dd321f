// Our catalog in the terms of PostgreSQL's. A database is a qualifier, and a schema is an owner.
#pragma once

#include "runtime/catalog/Catalog.h"

namespace tutti::postgres {

/// Lower numbers are those of PostgreSQL's own objects.
inline constexpr int64_t firstOid = 16384, systemSchemaOid = 11, btreeOid = 403;

constexpr int64_t oidOf(ObjectId id) { return firstOid + id; }
/// Zero, which no object has, if it is not one of ours.
constexpr ObjectId idOf(int64_t oid) {
  return oid > firstOid && oid - firstOid <= UINT32_MAX ? static_cast<ObjectId>(oid - firstOid) : 0;
}
/// Of a schema or a user.
int64_t oidOfName(std::string_view name);

/// A table, view, sequence or index.
struct Relation {
  ObjectId id;
  QualifiedName name;
  char kind;
  std::vector<Column> columns = {};
  TablePtr table = {}; ///< Also of an index.
  const Index *index = nullptr;
};

struct Constraint {
  int64_t oid;
  std::string name;
  char kind;
  TablePtr table;
  ColumnList columns = {};
  ObjectId index = 0;
  const ForeignKey *foreignKey = nullptr;
  const Check *check = nullptr;
};

/// Of one qualifier, or of all if that is empty.
std::vector<Relation> relationsIn(const Catalog &catalog, std::string_view qualifier);
/// Nothing unless the user may see it.
std::optional<Relation> findRelation(const Catalog &catalog, UserId user, ObjectId id);
/// The owner of some relation or procedure, by its oidOfName().
std::optional<std::string> findOwner(const Catalog &catalog, int64_t oid);
std::vector<Constraint> constraintsOf(const TablePtr &table);
/// As CREATE TABLE would spell it, without its name.
std::string definitionOf(const Catalog &catalog, const Constraint &constraint);
/// The table that has the constraint, and its place among constraintsOf().
std::pair<ObjectId, size_t> locateConstraint(int64_t oid);

} // namespace tutti::postgres
