#include "runtime/values/SqlType.h"

#include "runtime/support/Text.h"

#include <fmt/core.h>

#include <array>

namespace tutti {

namespace {

struct TypeEntry {
  TypeName name;
  std::optional<Kind> kind;
  std::array<std::string_view, 7> spellings; ///< The first is ours.
};

// In the order of TypeName. The last entry of a kind is the widest.
constexpr TypeEntry typeTable[] = {
    {TypeName::Any, std::nullopt, {"any"}},
    {TypeName::Boolean, Kind::Integer, {"boolean", "bool", "bit"}},
    {TypeName::SmallInt, Kind::Integer, {"smallint", "int2", "tinyint"}},
    {TypeName::Integer, Kind::Integer, {"integer", "int", "int4"}},
    {TypeName::BigInt, Kind::Integer, {"bigint", "int8"}},
    {TypeName::Real, Kind::Real, {"real", "float4"}},
    {TypeName::Double, Kind::Double, {"double", "double precision", "float", "float8"}},
    {TypeName::Decimal, Kind::Decimal, {"decimal", "numeric", "dec"}},
    {TypeName::Varchar,
     Kind::String,
     {"varchar", "char", "character", "character varying", "text", "long varchar", "clob"}},
    {TypeName::NVarchar, Kind::WideString, {"nvarchar", "nchar", "long nvarchar"}},
    {TypeName::VarBinary, Kind::Binary, {"varbinary", "binary", "long varbinary", "blob", "bytea"}},
    {TypeName::Date, Kind::Date, {"date"}},
    {TypeName::Time, Kind::Time, {"time"}},
    {TypeName::DateTime, Kind::DateTime, {"datetime", "timestamp"}},
    {TypeName::Zoned,
     Kind::Zoned,
     {"timestamptz", "timestamp with time zone", "datetime with time zone"}},
    {TypeName::Interval, Kind::Interval, {"interval"}},
};

} // namespace

std::optional<Kind> SqlType::kind() const { return typeTable[static_cast<size_t>(name)].kind; }

std::string SqlType::toString() const {
  std::string_view spelling = typeTable[static_cast<size_t>(name)].spellings[0];
  if (length == 0)
    return std::string(spelling);
  if (name == TypeName::Decimal)
    return fmt::format("{}({},{})", spelling, length, scale);
  return fmt::format("{}({})", spelling, length);
}

SqlType SqlType::of(Kind kind) {
  SqlType widest;
  for (const TypeEntry &entry : typeTable)
    if (entry.kind == kind)
      widest.name = entry.name;
  return widest;
}

std::optional<TypeName> SqlType::lookUp(std::string_view spelling) {
  for (const TypeEntry &entry : typeTable)
    for (std::string_view known : entry.spellings)
      if (!known.empty() && equalsIgnoringCase(known, spelling))
        return entry.name;
  return std::nullopt;
}

} // namespace tutti
