#include "runtime/postgres/Types.h"

#include <fmt/core.h>

#include <algorithm>

namespace tutti::postgres {

using enum TypeName;

/// The first entry for a type of ours is the one that we send.
constexpr Type types[] = {
    {16, 1000, "bool", "boolean", 1, Boolean},
    {17, 1001, "bytea", "bytea", -1, VarBinary},
    {20, 1016, "int8", "bigint", 8, BigInt},
    {21, 1005, "int2", "smallint", 2, SmallInt},
    {23, 1007, "int4", "integer", 4, Integer},
    {textOid, 1009, "text", "text", -1, Varchar},
    {700, 1021, "float4", "real", 4, Real},
    {701, 1022, "float8", "double precision", 8, Double},
    {1043, 1015, "varchar", "character varying", -1, Varchar},
    {1082, 1182, "date", "date", 4, Date},
    {1083, 1183, "time", "time without time zone", 8, Time},
    {1114, 1115, "timestamp", "timestamp without time zone", 8, DateTime},
    {1184, 1185, "timestamptz", "timestamp with time zone", 8, Zoned},
    {1186, 1187, "interval", "interval", 16, Interval},
    {1700, 1231, "numeric", "numeric", -1, Decimal},
    {19, 1003, "name", "name", 64, Varchar},
    {22, 1006, "int2vector", "int2vector", -1, Varchar},
    {30, 1013, "oidvector", "oidvector", -1, Varchar},
    {26, 1028, "oid", "oid", 4, BigInt},
    {1042, 1014, "bpchar", "character", -1, Varchar},
    {voidOid, unspecified, "void", "void", 4, Any},
};

/// A modifier counts the length word that PostgreSQL stores before a value.
constexpr int32_t lengthWord = 4, scaleBits = 16;

template <class Key>
static const Type *findBy(Key Type::*field, Key wanted) {
  const Type *found = std::ranges::find(types, wanted, field);
  return found == std::end(types) ? nullptr : found;
}

std::span<const Type> allTypes() { return types; }
const Type *findType(Oid oid) { return findBy(&Type::oid, oid); }
const Type *findElementType(Oid oid) { return oid ? findBy(&Type::arrayOid, oid) : nullptr; }

const Type &typeFor(SqlType type) {
  if (type.name != Any && type.name != Varchar && type.name != NVarchar)
    return *findBy(&Type::ours, type.name);
  return *findBy(&Type::name, std::string_view(type.length ? "varchar" : "text"));
}

std::optional<SqlType> arrayTypeNamed(std::string_view name) {
  bool hasBrackets = name.ends_with("[]");
  const Type *type = findBy(&Type::name, name.substr(0, name.find('[')));
  if (!type || (!hasBrackets && !name.ends_with("vector")))
    return std::nullopt;
  return SqlType{Varchar, 0, hasBrackets ? type->arrayOid : type->oid};
}

int32_t modifierOf(SqlType type) {
  if (type.length == 0 || type.name == VarBinary)
    return -1;
  return lengthWord + static_cast<int32_t>(type.name == Decimal
                                               ? type.length << scaleBits | type.scale
                                               : type.length);
}

std::string formatType(const Type &type, int64_t modifier) {
  if (modifier < lengthWord)
    return std::string(type.standardName);
  modifier -= lengthWord;
  return type.ours == Decimal ? fmt::format("{}({},{})", type.standardName, modifier >> scaleBits,
                                            modifier % (1 << scaleBits))
                              : fmt::format("{}({})", type.standardName, modifier);
}

} // namespace tutti::postgres
