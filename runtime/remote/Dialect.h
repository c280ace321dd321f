// What we know of each kind of data source, as data.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string_view>

namespace tutti {

/// The catalog stores these codes: only append.
enum class Dialect : uint8_t { Generic, Postgres, MariaDb, Sqlite, Virtuoso };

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

/// In each piece of SQL, `$1` stands for an operand. An empty piece means that the source cannot
/// do this with our meaning.
struct DialectProfile {
  Dialect dialect;
  std::string_view name;
  std::string_view dbmsName = {}; ///< How SQL_DBMS_NAME starts.
  std::string_view connectionOptions = {};

  /// The right side of `=` or `<>`, so that it compares bytes and can still use an index.
  std::string_view bytewiseEqual = {};
  /// The right side of `<` and the like, so that it compares bytes.
  std::string_view bytewiseOrder = {};
  /// Whether IN takes its collation from the left side alone.
  bool collatesListsByLeft = false;
  /// A case-sensitive match of `$1` against `$2`, and what stands for `%` in that pattern.
  std::string_view like = {};
  char likeWildcard = '%';
  /// How to select a double so that all its digits arrive, as text. Empty: it arrives whole.
  std::string_view doubleAsText = {};
  /// Whether it reads `DATE '2024-02-29'`, and compares dates and times as such.
  bool hasTypedLiterals = false;
  /// Whether NOT, NOT IN and a comparison of two columns treat NULL as the standard says.
  bool hasStandardNulls = true;
  /// Whether a column can hold values of another type than the declared one.
  bool isDynamicallyTyped = false;
  /// Whether an integer can be bound as SQL_C_SBIGINT.
  bool bindsBigInt = true;
  size_t maxListSize = 1000;

  /// Types whose values compare there as they do here. Lower case, without sizes.
  std::span<const std::string_view> comparableTypes = {};
  /// Lists further columns that do not compare as ours do. `?` is the table's quoted name.
  std::string_view incomparableColumnsQuery = {};
  /// Gives the source's estimate of a table's rows. `?` is the table's plain name.
  std::string_view rowEstimateQuery = {};
};

const DialectProfile &profileOf(Dialect dialect);
Dialect dialectOfDbms(std::string_view dbmsName);
std::optional<Dialect> dialectNamed(std::string_view name);

} // namespace tutti
