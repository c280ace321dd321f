#pragma once

#include "runtime/values/Kind.h"

#include <optional>
#include <string>
#include <string_view>

namespace tutti {

/// The catalog stores these codes: only append.
enum class TypeName : uint8_t {
  Any,
  Boolean, ///< The integers 0 and 1.
  SmallInt,
  Integer,
  BigInt,
  Real,
  Double,
  Decimal,
  Varchar,
  NVarchar,
  VarBinary,
  Date,
  Time,
  DateTime,
  Zoned,
  Interval,
};

/// A declared type, as of a column or a cast.
struct SqlType {
  TypeName name = TypeName::Any;
  uint32_t length = 0; ///< Or the precision of a decimal. Zero means no limit.
  uint32_t scale = 0;

  /// The kind of its values; none for ANY.
  std::optional<Kind> kind() const;
  /// Its values, without NULL.
  TypeSet values() const { return kind() ? TypeSet(*kind()) : TypeSet::any().notNull(); }
  std::string toString() const;

  /// The type that holds every value of the kind.
  static SqlType of(Kind kind);
  /// Knows the synonyms too: "int", "text", "double precision".
  static std::optional<TypeName> lookUp(std::string_view spelling);

  friend bool operator==(const SqlType &, const SqlType &) = default;
};

} // namespace tutti
