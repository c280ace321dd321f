#include "runtime/catalog/Schema.h"

#include "runtime/support/Text.h"

#include <algorithm>
#include <numeric>

namespace tutti {

QualifiedName QualifiedName::completed(std::string_view currentQualifier) const {
  return {qualifier.empty() ? std::string(currentQualifier) : qualifier,
          owner.empty() ? std::string(defaultOwner) : owner, name};
}

std::string QualifiedName::toString() const {
  if (!qualifier.empty() && !equalsIgnoringCase(qualifier, defaultQualifier))
    return fullName();
  return owner.empty() || equalsIgnoringCase(owner, defaultOwner) ? name : owner + '.' + name;
}

std::string QualifiedName::fullName() const { return qualifier + '.' + owner + '.' + name; }

bool Index::startsWith(const ColumnList &prefix) const {
  return prefix.size() <= columns.size() &&
         std::equal(prefix.begin(), prefix.end(), columns.begin());
}

std::optional<uint32_t> Table::findColumn(std::string_view columnName) const {
  for (uint32_t i = 0; i < columns.size(); ++i)
    if (equalsIgnoringCase(columns[i].name, columnName))
      return i;
  return std::nullopt;
}

const Index *Table::primaryKey() const {
  auto found = std::ranges::find(indexes, IndexRole::PrimaryKey, &Index::role);
  return found == indexes.end() ? nullptr : &*found;
}

const Index *Table::findIndex(ObjectId indexId) const {
  auto found = std::ranges::find(indexes, indexId, &Index::id);
  return found == indexes.end() ? nullptr : &*found;
}

ColumnList Table::allColumns() const {
  ColumnList all(columns.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::string Table::columnNames(const ColumnList &list) const {
  return joinMapped(list, ", ", [&](uint32_t column) { return columns[column].name; });
}

} // namespace tutti
