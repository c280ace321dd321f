#pragma once

#include <cstdint>
#include <initializer_list>

namespace tutti {

/// The catalog stores these codes: only append.
enum class Dialect : uint8_t { Generic, Postgres, MariaDb, Sqlite, Virtuoso, Tutti };

class DialectSet {
public:
  constexpr DialectSet() = default;
  constexpr DialectSet(Dialect dialect) : bits(1U << static_cast<unsigned>(dialect)) {}
  constexpr DialectSet(std::initializer_list<Dialect> dialects) {
    for (Dialect dialect : dialects)
      bits |= DialectSet(dialect).bits;
  }
  constexpr bool contains(Dialect dialect) const { return bits & DialectSet(dialect).bits; }

private:
  unsigned bits = 0;
};

} // namespace tutti
