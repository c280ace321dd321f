#include "runtime/catalog/Schema.h"

#include "runtime/support/Text.h"

#include <algorithm>
#include <numeric>

namespace tutti {

std::vector<std::string> splitName(std::string_view text) {
  std::vector<std::string> parts(1);
  bool isQuoted = false;
  for (char c : text) {
    if (c == '"')
      isQuoted = !isQuoted;
    else if (c == '.' && !isQuoted)
      parts.emplace_back();
    else
      parts.back() += c;
  }
  return parts;
}

QualifiedName QualifiedName::of(std::span<const std::string> parts) {
  size_t count = parts.size();
  return {count > 2 ? parts[count - 3] : "", count > 1 ? parts[count - 2] : "", parts.back()};
}

QualifiedName QualifiedName::parse(std::string_view text) { return of(splitName(text)); }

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

Result<std::vector<std::optional<size_t>>>
Procedure::matchArguments(size_t count, std::span<const std::string> keywords) const {
  auto wrong = [&](const std::string &problem) {
    return makeError(sqlstate::wrongArgumentCount, "'{}' {}", name.toString(), problem);
  };
  if (count > parameters.size())
    return wrong(fmt::format("takes {}, not {}", counted(parameters.size(), "argument"), count));
  std::vector<std::optional<size_t>> sources(parameters.size());
  for (size_t i = 0; i < count; ++i) {
    size_t position = i;
    if (!keywords.empty() && !keywords[i].empty()) {
      auto isNamed = [&](const Parameter &each) {
        return equalsIgnoringCase(each.name, keywords[i]);
      };
      position = std::ranges::find_if(parameters, isNamed) - parameters.begin();
      if (position == parameters.size())
        return wrong(fmt::format("has no parameter '{}'", keywords[i]));
    }
    if (std::exchange(sources[position], i))
      return wrong(fmt::format("is given '{}' twice", parameters[position].name));
  }
  for (size_t i = 0; i < parameters.size(); ++i)
    if (!sources[i] && !parameters[i].defaultValue)
      return wrong(fmt::format("needs a value for '{}'", parameters[i].name));
  return sources;
}

} // namespace tutti
