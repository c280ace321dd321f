#include "runtime/postgres/Objects.h"

#include "runtime/storage/Records.h"
#include "runtime/support/Text.h"

namespace tutti::postgres {

constexpr int64_t constraintsPerTable = 1024;

int64_t oidOfName(std::string_view name) {
  constexpr int64_t first = 1 << 30;
  return first + static_cast<int64_t>(records::checksum(lowerCase(name)) % first);
}

std::vector<Relation> relationsIn(const Catalog &catalog, std::string_view qualifier) {
  std::vector<Relation> found;
  for (const TablePtr &table : catalog.all<Table>()) {
    found.push_back({table->id, table->name, 'r', table->columns, table});
    for (const Index &index : table->indexes) {
      Relation &entry =
          found.emplace_back(Relation{index.id,
                                      {table->name.qualifier, table->name.owner, index.name},
                                      'i',
                                      {},
                                      table,
                                      &index});
      for (uint32_t column : index.columns)
        entry.columns.push_back(table->columns[column]);
    }
  }
  for (const auto &view : catalog.all<View>())
    found.push_back({view->id, view->name, view->procedure.empty() ? 'v' : 'r', view->columns});
  for (const auto &sequence : catalog.all<Sequence>())
    found.push_back({sequence->id, sequence->name, 'S'});
  std::erase_if(found, [&](const Relation &relation) {
    return !qualifier.empty() && !equalsIgnoringCase(relation.name.qualifier, qualifier);
  });
  return found;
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

std::pair<ObjectId, size_t> locateConstraint(int64_t oid) {
  return {idOf(oid / constraintsPerTable), oid % constraintsPerTable};
}

} // namespace tutti::postgres
