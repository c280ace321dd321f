#include "runtime/postgres/Objects.h"

#include "runtime/security/Visibility.h"
#include "runtime/storage/Records.h"
#include "runtime/support/Overloaded.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"

namespace tutti::postgres {

constexpr int64_t constraintsPerTable = 1024;

int64_t oidOfName(std::string_view name) {
  constexpr int64_t first = 1 << 30;
  return first + static_cast<int64_t>(records::checksum(lowerCase(name)) % first);
}

static Relation relationOf(const TablePtr &table) {
  return {table->id, table->name, 'r', table->columns, table};
}

static Relation relationOf(const TablePtr &table, const Index &index) {
  Relation relation{
      index.id, {table->name.qualifier, table->name.owner, index.name}, 'i', {}, table, &index};
  for (uint32_t column : index.columns)
    relation.columns.push_back(table->columns[column]);
  return relation;
}

static Relation relationOf(const View &view) {
  return {view.id, view.name, view.procedure.empty() ? 'v' : 'r', view.columns};
}

static Relation relationOf(const Sequence &sequence) { return {sequence.id, sequence.name, 'S'}; }

std::vector<Relation> relationsIn(const Catalog &catalog, std::string_view qualifier) {
  std::vector<Relation> found;
  for (const TablePtr &table : catalog.all<Table>()) {
    found.push_back(relationOf(table));
    for (const Index &index : table->indexes)
      found.push_back(relationOf(table, index));
  }
  for (const auto &view : catalog.all<View>())
    found.push_back(relationOf(*view));
  for (const auto &sequence : catalog.all<Sequence>())
    found.push_back(relationOf(*sequence));
  std::erase_if(found, [&](const Relation &relation) {
    return !qualifier.empty() && !equalsIgnoringCase(relation.name.qualifier, qualifier);
  });
  return found;
}

/// Most indexes get their ids just before or after their table, so the search spreads from there.
static ObjectId tableWithIndex(const Catalog &catalog, ObjectId index) {
  const auto &objects = catalog.objects();
  auto hasIt = [&](const auto &entry) {
    const auto *table = std::get_if<TablePtr>(&entry.second);
    return table && (*table)->findIndex(index);
  };
  auto up = objects.lower_bound(index);
  for (auto down = std::make_reverse_iterator(up); down != objects.rend() || up != objects.end();) {
    if (down != objects.rend()) {
      if (hasIt(*down))
        return down->first;
      ++down;
    }
    if (up != objects.end()) {
      if (hasIt(*up))
        return up->first;
      ++up;
    }
  }
  return 0;
}

std::optional<Relation> findRelation(const Catalog &catalog, UserId user, ObjectId id) {
  if (TablePtr table = visibleObject<Table>(catalog, user, id))
    return relationOf(table);
  if (auto view = visibleObject<View>(catalog, user, id))
    return relationOf(*view);
  if (auto sequence = visibleObject<Sequence>(catalog, user, id))
    return relationOf(*sequence);
  if (TablePtr table = visibleObject<Table>(catalog, user, tableWithIndex(catalog, id)))
    return relationOf(table, *table->findIndex(id));
  return std::nullopt;
}

/// The number is a hash, so any but the default owner's is looked for, up to its first object.
std::optional<std::string> findOwner(const Catalog &catalog, int64_t oid) {
  if (oid == oidOfName(defaultOwner))
    return std::string(defaultOwner);
  std::string_view tried = defaultOwner;
  for (const auto &entry : catalog.objects()) {
    std::string_view owner = tried;
    match(entry.second, [&](const auto &object) {
      if constexpr (requires { object->name.owner; })
        owner = object->name.owner;
    });
    if (std::exchange(tried, owner) != owner && oidOfName(owner) == oid)
      return std::string(owner);
  }
  return std::nullopt;
}

std::vector<Constraint> constraintsOf(const TablePtr &table) {
  std::vector<Constraint> found;
  auto nextOid = [&] { return oidOf(table->id) * constraintsPerTable + std::ssize(found); };
  for (const Index &index : table->indexes)
    if (index.role == IndexRole::PrimaryKey || index.role == IndexRole::UniqueConstraint)
      found.push_back({nextOid(), index.name, index.role == IndexRole::PrimaryKey ? 'p' : 'u',
                       table, index.columns, index.id});
  for (const ForeignKey &key : table->foreignKeys)
    found.push_back({nextOid(), key.name, 'f', table, key.columns, key.parentIndex, &key});
  for (const Check &check : table->checks)
    found.push_back(
        {.oid = nextOid(), .name = check.name, .kind = 'c', .table = table, .check = &check});
  return found;
}

static std::string describeReference(const Catalog &catalog, const ForeignKey &key) {
  constexpr std::string_view actions[] = {"", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"};
  TablePtr parent = catalog.get<Table>(key.parent);
  std::string text = fmt::format("REFERENCES {}({})", parent->name.toString(),
                                 parent->columnNames(parent->findIndex(key.parentIndex)->columns));
  for (auto [event, action] : {std::pair("UPDATE", key.onUpdate), {"DELETE", key.onDelete}})
    if (action != ReferenceAction::NoAction)
      text += fmt::format(" ON {} {}", event, actions[static_cast<size_t>(action)]);
  return text;
}

std::string definitionOf(const Catalog &catalog, const Constraint &constraint) {
  if (constraint.check)
    return fmt::format("CHECK ({})", maskPasswords(constraint.check->condition.text));
  std::string columns = constraint.table->columnNames(constraint.columns);
  return constraint.foreignKey
             ? fmt::format("FOREIGN KEY ({}) {}", columns,
                           describeReference(catalog, *constraint.foreignKey))
             : fmt::format("{} ({})", constraint.kind == 'p' ? "PRIMARY KEY" : "UNIQUE", columns);
}

std::pair<ObjectId, size_t> locateConstraint(int64_t oid) {
  return {idOf(oid / constraintsPerTable), oid % constraintsPerTable};
}

} // namespace tutti::postgres
