// How our types are known to PostgreSQL's clients.
#pragma once

#include "runtime/values/SqlType.h"

#include <span>

namespace tutti::postgres {

using Oid = uint32_t;

inline constexpr Oid unspecified = 0, textOid = 25, voidOid = 2278;

struct Type {
  Oid oid, arrayOid;
  std::string_view name, standardName;
  int16_t size; ///< -1 if it varies.
  TypeName ours;
};

std::span<const Type> allTypes();
/// Null if we have no such type.
const Type *findType(Oid oid);
const Type *findElementType(Oid arrayOid);

/// ANY is text.
const Type &typeFor(SqlType type);
/// For a name such as `int2[]` or `int2vector`: text that a client is to take for that type. The
/// number of the type is in the scale, which text has no other use for.
std::optional<SqlType> arrayTypeNamed(std::string_view name);
inline bool isArray(SqlType type) { return type.name == TypeName::Varchar && type.scale != 0; }
inline Oid oidFor(SqlType type) { return isArray(type) ? type.scale : typeFor(type).oid; }
/// The length, or precision and scale, in one number; -1 for none.
int32_t modifierOf(SqlType type);
/// Such as `character varying(10)`.
std::string formatType(const Type &type, int64_t modifier);

} // namespace tutti::postgres
