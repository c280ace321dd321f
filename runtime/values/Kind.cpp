#include "runtime/values/Kind.h"

#include <algorithm>

namespace tutti {

constexpr std::string_view kindNames[] = {
    "null",     "integer",   "real",     "double", "decimal",  "varchar",
    "nvarchar", "varbinary", "date",     "time",   "datetime", "timestamptz",
    "interval", "vector",    "instance", "object", "reference"};

std::string_view nameOf(Kind kind) { return kindNames[static_cast<size_t>(kind)]; }

std::string TypeSet::toString() const {
  if (*this == any())
    return "any";
  if (notNull().isEmpty())
    return isEmpty() ? "never" : "null";
  std::string text;
  notNull().forEach([&](Kind kind) { text.append(text.empty() ? "" : "|").append(nameOf(kind)); });
  return isNullable() ? text + '?' : text;
}

std::optional<TypeSet> TypeSet::parse(std::string_view text) {
  if (text == "any" || text == "never")
    return text == "any" ? any() : TypeSet();
  TypeSet set;
  if (text.ends_with('?')) {
    set = Kind::Null;
    text.remove_suffix(1);
  }
  while (true) {
    size_t bar = text.find('|');
    const auto *name = std::ranges::find(kindNames, text.substr(0, bar));
    if (name == std::end(kindNames))
      return std::nullopt;
    set |= static_cast<Kind>(name - kindNames);
    if (bar == std::string_view::npos)
      return set;
    text.remove_prefix(bar + 1);
  }
}

} // namespace tutti
