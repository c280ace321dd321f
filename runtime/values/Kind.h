// What a value is at run time, and what the compiler knows of that beforehand.
#pragma once

#include <bit>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace tutti {

/// Numbers are in the order of promotion. Stored rows use these codes: only append.
enum class Kind : uint8_t {
  Null,
  Integer,
  Real,
  Double,
  Decimal,
  String,
  WideString,
  Binary,
  Date,
  Time,
  DateTime,
  Zoned, ///< An instant, and the offset from UTC that it was written with.
  Interval,
  Vector,
  Instance,  ///< Of a user-defined type: like a vector of the type's id and the members.
  Object,    ///< A cursor or another piece of run-time state, shared by reference.
  Reference, ///< The address of a variable. Exists only as an argument.
};

std::string_view nameOf(Kind kind);

/// The kinds that a value may have: the static type of the IR.
class TypeSet {
public:
  constexpr TypeSet() = default;
  constexpr TypeSet(Kind kind) : bits(1U << static_cast<unsigned>(kind)) {}
  constexpr TypeSet(std::initializer_list<Kind> kinds) {
    for (Kind kind : kinds)
      bits |= TypeSet(kind).bits;
  }

  static constexpr TypeSet any() { return fromBits(TypeSet(Kind::Reference).bits - 1); }

  friend constexpr TypeSet operator|(TypeSet a, TypeSet b) { return fromBits(a.bits | b.bits); }
  friend constexpr TypeSet operator&(TypeSet a, TypeSet b) { return fromBits(a.bits & b.bits); }
  friend constexpr TypeSet operator-(TypeSet a, TypeSet b) { return fromBits(a.bits & ~b.bits); }
  friend constexpr bool operator==(TypeSet, TypeSet) = default;
  constexpr TypeSet &operator|=(TypeSet other) { return *this = *this | other; }

  /// The type of an expression that never yields a value.
  constexpr bool isEmpty() const { return bits == 0; }
  constexpr bool mayBe(TypeSet other) const { return bits & other.bits; }
  constexpr bool isWithin(TypeSet other) const { return (*this - other).isEmpty(); }
  constexpr bool isNullable() const { return mayBe(Kind::Null); }
  constexpr TypeSet orNull() const { return *this | Kind::Null; }
  constexpr TypeSet notNull() const { return *this - Kind::Null; }

  /// Of a set that is not empty.
  constexpr Kind first() const { return static_cast<Kind>(std::countr_zero(bits)); }
  constexpr std::optional<Kind> onlyKind() const {
    return std::has_single_bit(bits) ? std::optional(first()) : std::nullopt;
  }

  template <class Visit>
  constexpr void forEach(const Visit &visit) const {
    for (uint32_t rest = bits; rest; rest &= rest - 1)
      visit(static_cast<Kind>(std::countr_zero(rest)));
  }

  /// "integer", "integer?", "integer|double", "any".
  std::string toString() const;
  static std::optional<TypeSet> parse(std::string_view text);

private:
  static constexpr TypeSet fromBits(uint32_t bits) {
    TypeSet set;
    set.bits = bits;
    return set;
  }

  uint32_t bits = 0;
};

namespace types {
inline constexpr TypeSet floating{Kind::Real, Kind::Double};
inline constexpr TypeSet number{Kind::Integer, Kind::Real, Kind::Double, Kind::Decimal};
inline constexpr TypeSet summable = number | Kind::Interval;
inline constexpr TypeSet text{Kind::String, Kind::WideString};
inline constexpr TypeSet bytes = text | Kind::Binary;
inline constexpr TypeSet calendar{Kind::Date, Kind::DateTime, Kind::Zoned};
inline constexpr TypeSet temporal = calendar | Kind::Time;
/// Kinds, other than text, that keep part of the value in the head.
inline constexpr TypeSet withExtent{Kind::Decimal, Kind::Zoned, Kind::Interval};
/// Kinds that have elements.
inline constexpr TypeSet composite{Kind::Vector, Kind::Instance};
/// Kinds whose values may refer to memory.
inline constexpr TypeSet indirect = bytes | composite | TypeSet{Kind::Decimal, Kind::Object};
} // namespace types

/// The kinds that compare with this one by value.
constexpr TypeSet familyOf(Kind kind) {
  for (TypeSet family : {types::number, types::text, types::calendar})
    if (family.mayBe(kind))
      return family;
  return kind;
}

} // namespace tutti
