#include "runtime/remote/Dialect.h"

#include "runtime/support/Text.h"

namespace tutti {

// Left out everywhere: char(n), which pads; real, which the sources widen differently; and all
// that we only see as text.
constexpr std::string_view postgresTypes[] = {"int2",      "int4",      "int8",    "serial",
                                              "bigserial", "text",      "varchar", "date",
                                              "time",      "timestamp", "numeric", "float8"};
constexpr std::string_view mariaDbTypes[] = {
    "tinyint", "smallint", "mediumint", "int",  "bigint",     "decimal",  "double",
    "varchar", "text",     "tinytext",  "date", "mediumtext", "longtext", "datetime"};
// A decimal is a double there, and a date is text in whatever form it was written.
constexpr std::string_view sqliteTypes[] = {"integer", "int",  "bigint",  "smallint",
                                            "tinyint", "text", "varchar", "char",
                                            "double",  "real", "float",   "double precision"};
constexpr std::string_view virtuosoTypes[] = {"smallint", "integer", "bigint", "varchar"};
constexpr std::string_view standardTypes[] = {"smallint", "integer", "int", "bigint"};

// In the order of Dialect.
constexpr DialectProfile profiles[] = {
    {.dialect = Dialect::Generic,
     .name = "generic",
     .hasStandardNulls = false,
     .bindsBigInt = false,
     .maxListSize = 100,
     .comparableTypes = standardTypes},
    {.dialect = Dialect::Postgres,
     .name = "postgres",
     .dbmsName = "PostgreSQL",
     // Stream the rows; and describe booleans and unbounded types as what they are.
     .connectionOptions = "UseDeclareFetch=1;Fetch=10000;BoolsAsChar=0;LFConversion=0",
     .bytewiseEqual = "$1",
     .bytewiseOrder = "$1 COLLATE \"C\"",
     .like = "$1 LIKE $2",
     .hasTypedLiterals = true,
     .maxListSize = 10000,
     .comparableTypes = postgresTypes,
     .incomparableColumnsQuery = "SELECT attname FROM pg_attribute JOIN pg_collation c ON c.oid = "
                                 "attcollation WHERE attrelid = to_regclass(?) AND NOT "
                                 "collisdeterministic",
     .rowEstimateQuery = "SELECT max(reltuples) FROM pg_class WHERE relname = ?"},
    {.dialect = Dialect::MariaDb,
     .name = "mariadb",
     .dbmsName = "MariaDB",
     .connectionOptions = "CHARSET=utf8mb4",
     .bytewiseEqual = "CONVERT($1 USING utf8mb4) COLLATE utf8mb4_nopad_bin",
     .bytewiseOrder = "CONVERT($1 USING utf8mb4) COLLATE utf8mb4_nopad_bin",
     .like = "$1 LIKE CONVERT($2 USING utf8mb4) COLLATE utf8mb4_nopad_bin",
     .hasTypedLiterals = true,
     .maxListSize = 10000,
     .comparableTypes = mariaDbTypes,
     .rowEstimateQuery =
         "SELECT max(table_rows) FROM information_schema.tables WHERE table_name = ?"},
    {.dialect = Dialect::Sqlite,
     .name = "sqlite",
     .dbmsName = "SQLite",
     .connectionOptions = "StepAPI=1;NoCreat=1",
     .bytewiseEqual = "$1 COLLATE BINARY",
     .bytewiseOrder = "$1 COLLATE BINARY",
     .collatesListsByLeft = true,
     .like = "$1 GLOB $2",
     .likeWildcard = '*',
     // The driver keeps only 15 digits, even of a value fetched as a double.
     .doubleAsText = "nullif(quote($1), 'NULL')",
     .isDynamicallyTyped = true,
     .maxListSize = 10000,
     .comparableTypes = sqliteTypes,
     .rowEstimateQuery = "SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = ?"},
    {.dialect = Dialect::Virtuoso,
     .name = "virtuoso",
     .dbmsName = "OpenLink Virtuoso",
     .bytewiseEqual = "$1",
     .bytewiseOrder = "$1",
     .like = "$1 LIKE $2",
     .hasStandardNulls = false,
     .bindsBigInt = false, // Its driver reports success and moves nothing.
     .comparableTypes = virtuosoTypes},
};

const DialectProfile &profileOf(Dialect dialect) { return profiles[static_cast<size_t>(dialect)]; }

Dialect dialectOfDbms(std::string_view dbmsName) {
  for (const DialectProfile &profile : profiles)
    if (!profile.dbmsName.empty() && dbmsName.starts_with(profile.dbmsName))
      return profile.dialect;
  return Dialect::Generic;
}

std::optional<Dialect> dialectNamed(std::string_view name) {
  for (const DialectProfile &profile : profiles)
    if (equalsIgnoringCase(profile.name, name))
      return profile.dialect;
  return std::nullopt;
}

} // namespace tutti
