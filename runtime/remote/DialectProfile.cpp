#include "runtime/remote/DialectProfile.h"

#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

using enum DialectProfile::Batching;
using Search = RemoteType::Search;

// Left out everywhere: real, which the sources widen differently, and most of what we see as text.
constexpr std::string_view asText = "CAST($1 AS TEXT)";
constexpr RemoteType postgresTypes[] = {
    {"int2"},
    {"int4"},
    {"int8"},
    {"serial"},
    {"bigserial"},
    {"text"},
    {"varchar"},
    {"date"},
    {"time"},
    {"timestamp"},
    {"numeric"},
    {"float8"},
    {"timestamptz", TypeName::Zoned},
    {"bool", TypeName::Boolean, "CAST($1 AS INTEGER)", "CAST(CAST($1 AS INTEGER) AS BOOLEAN)"},
    {"uuid", TypeName::Varchar, asText, "$1", Search::Uuid},
    {"json", TypeName::Varchar, asText},
    {"jsonb", TypeName::Varchar, asText},
    {"citext", TypeName::Varchar, asText, "$1", Search::Superset},
    // A plain cast would drop the padding.
    {"bpchar", TypeName::Varchar, "CAST(bpcharout($1) AS TEXT)", "$1", Search::Superset}};

constexpr RemoteType mariaDbTypes[] = {
    {"tinyint"},    {"smallint"},
    {"mediumint"},  {"int"},
    {"bigint"},     {"decimal"},
    {"double"},     {"varchar"},
    {"char"},       {"text"},
    {"tinytext"},   {"date"},
    {"longtext"},   {"datetime"},
    {"mediumtext"}, {"uuid", TypeName::Varchar, "CAST($1 AS CHAR)", "$1", Search::Uuid}};

// A decimal is a double there, and a date is text in whatever form it was written.
constexpr RemoteType sqliteTypes[] = {{"integer"}, {"int"},  {"bigint"},  {"smallint"},
                                      {"tinyint"}, {"text"}, {"varchar"}, {"char"},
                                      {"double"},  {"real"}, {"float"},   {"double precision"}};

constexpr RemoteType virtuosoTypes[] = {
    {"smallint"},
    {"integer"},
    {"bigint"},
    {"varchar"},
    {"nvarchar", TypeName::Varchar, "charset_recode($1, '_WIDE_', 'UTF-8')",
     "charset_recode($1, 'UTF-8', '_WIDE_')"},
    // In an array, it would store the bytes of the text.
    {.name = "date", .stored = "CAST($1 AS DATE)", .compares = false},
    {.name = "time", .stored = "CAST($1 AS TIME)", .compares = false},
    {.name = "datetime", .stored = "CAST($1 AS DATETIME)", .compares = false},
    {.name = "timestamp",
     .ours = TypeName::DateTime,
     .value = "CAST($1 AS DATETIME)",
     .compares = false}};

constexpr RemoteType standardTypes[] = {{"smallint"}, {"integer"}, {"int"}, {"bigint"}};

constexpr ErrorRule sqliteErrors[] = {{"constraint failed", sqlstate::constraintViolation},
                                      {"integer overflow", sqlstate::numericOverflow},
                                      {"no such table", sqlstate::unknownTable},
                                      {"no such column", sqlstate::unknownColumn},
                                      {"has no column named", sqlstate::unknownColumn},
                                      {"syntax error", sqlstate::syntaxError},
                                      {"database is locked", sqlstate::serializationFailure}};
constexpr ErrorRule mariaDbErrors[] = {{"doesn't have a default", sqlstate::constraintViolation},
                                       {"Incorrect string value", sqlstate::invalidEncoding},
                                       {"Connection was killed", sqlstate::connectionLost}};
constexpr ErrorRule virtuosoErrors[] = {{"CHECK constraint", sqlstate::constraintViolation}};

constexpr std::string_view mariaDbBytes = "CONVERT($1 USING utf8mb4) COLLATE utf8mb4_nopad_bin";

constexpr DialectProfile generic = {.dialect = Dialect::Generic,
                                    .name = "generic",
                                    .bindsBigInt = false,
                                    .types = standardTypes,
                                    .maxListSize = 100,
                                    .maxParameters = 100,
                                    .hasStandardNulls = false,
                                    .joins = false,
                                    .nests = false};

constexpr DialectProfile postgres = {
    .dialect = Dialect::Postgres,
    .name = "postgres",
    .dbmsName = "PostgreSQL",
    // Stream the rows, describe booleans as what they are, and spend no trip on preparing.
    .connectionOptions = "UseDeclareFetch=1;Fetch=20000;BoolsAsChar=0;LFConversion=0;"
                         "UseServerSidePrepare=0;BatchSize=2000;Protocol=7.4-2",
    // Every cursor is read to its end, or else has a LIMIT.
    .onConnect = "SET cursor_tuple_fraction = 1",
    .ping = "SET cursor_tuple_fraction = 1",
    .rowsPerFetch = 20'000,
    .types = postgresTypes,
    .momentLiterals = {"DATE $1", "TIME $1", "TIMESTAMP $1", "TIMESTAMPTZ $1"},
    .doubleLiteral = "FLOAT8 '$1'",
    .zonedAsText = asText,
    .typeNames = {"BIGINT", "REAL", "FLOAT8", "NUMERIC", "TEXT", "TEXT", "BYTEA", "DATE", "TIME",
                  "TIMESTAMP", "TIMESTAMPTZ"},
    .maxListSize = 10'000,
    .maxParameters = 10'000,
    .bytewiseEqual = "$1",
    .bytewiseGroup = "$1",
    .bytewiseOrder = "$1 COLLATE \"C\"",
    .like = "$1 LIKE $2",
    .wideInteger = "CAST($1 AS BIGINT)",
    .checkedInteger = "$1",
    .summedInteger = "$1",
    .computesDecimals = true,
    .doubleOperators = "+-", // An underflow is an error there.
    .correlatesTables = true,
    .hasFullJoin = true,
    .hasWindows = true,
    .refusesSeveralRows = true,
    .sortsNullsLast = true,
    .hasNullsClause = true,
    .limit = "LIMIT $1 OFFSET $2",
    .batching = Unnest,
    .batchSize = 20'000,
    .hasArrays = true,
    .changesFromSnapshot = true,
    .insertReturns = true,
    .lockShared = "LOCK TABLE $1 IN SHARE MODE",
    .lockExclusive = "LOCK TABLE $1 IN EXCLUSIVE MODE",
    .hasSavepoints = true,
    .callProcedure = "CALL $1($2)",
    .selectFunction = "SELECT * FROM $1($2)",
    .functionQuery = "SELECT 1 FROM pg_proc WHERE proname = $2 AND prokind <> 'p'",
    // A foreign key has internal triggers at both ends.
    .tiesQuery = "SELECT CASE WHEN relkind = 'f' THEN 3 WHEN relkind <> 'r' OR relhasrules OR "
                 "relhassubclass OR relrowsecurity OR EXISTS (SELECT 1 FROM pg_trigger WHERE "
                 "tgrelid = c.oid AND NOT tgisinternal) THEN 2 WHEN relhastriggers THEN 1 ELSE 0 "
                 "END FROM pg_class c WHERE oid = to_regclass($1)",
    .columnQueries =
        {.incomparable = "SELECT attname FROM pg_attribute JOIN pg_collation c ON c.oid = "
                         "attcollation WHERE attrelid = to_regclass($1) AND NOT "
                         "collisdeterministic",
         .identities = "SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) "
                       "AND NOT attisdropped AND pg_get_serial_sequence($1, attname) IS NOT NULL",
         .declarations = "SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute "
                         "WHERE attrelid = to_regclass($1) AND attndims = 0",
         .collations = "SELECT attname, collname FROM pg_attribute JOIN pg_collation c ON c.oid = "
                       "attcollation WHERE attrelid = to_regclass($1) AND collname <> 'default'"},
    .statistics = {.rows = "SELECT reltuples FROM pg_class WHERE oid = to_regclass($1)",
                   .columns = "SELECT attname, n_distinct, null_frac, avg_width FROM pg_stats "
                              "WHERE tablename = $2 AND schemaname = $3"}};

constexpr DialectProfile mariaDb = {
    .dialect = Dialect::MariaDb,
    .name = "mariadb",
    .dbmsName = "MariaDB",
    // Count the rows that an UPDATE matches, and not those that it alters.
    .connectionOptions = "CHARSET=utf8mb4;OPTION=2",
    // Its cache of subqueries takes 'a' and 'A' for one key, and its partial matching overlooks
    // the NULLs of a NOT IN for a value out of the column's range.
    .onConnect = "SET optimizer_switch = 'subquery_cache=off,partial_match_rowid_merge=off,"
                 "partial_match_table_scan=off', sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), "
                 "'SIMULTANEOUS_ASSIGNMENT', 'STRICT_ALL_TABLES')",
    .ping = "DO 1",
    .rowsPerFetch = 0,
    .errorRules = mariaDbErrors,
    .types = mariaDbTypes,
    .momentLiterals = {"DATE $1", "TIME $1", "TIMESTAMP $1"},
    .doubleLiteral = "$1",
    .maxListSize = 999, // It makes a table of a longer one, and then may scan.
    .maxParameters = 10'000,
    .bytewiseEqual = mariaDbBytes,
    .bytewiseGroup = mariaDbBytes,
    .bytewiseOrder = mariaDbBytes,
    .longestSortKey = 255,
    .like = "$1 LIKE CONVERT($2 USING utf8mb4) COLLATE utf8mb4_nopad_bin",
    .notDistinct = "$1 <=> $2",
    .wideInteger = "CAST($1 AS SIGNED)",
    .checkedInteger = "$1",
    .summedInteger = "$1",
    .hasUnsignedIntegers = true,
    .computesDecimals = true,
    .doubleOperators = "+-*",
    .equatesSubqueriesInExists = false, // It rewrites that to an IN which it does not support.
    .mergesOptionalSides = true,
    .hasWindows = true,
    .refusesSeveralRows = true,
    .limit = "LIMIT $1 OFFSET $2",
    .batching = Arrays,
    .batchSize = 10'000,
    .hasArrays = true,
    .emptyInsert = "INSERT INTO $1 () VALUES ()",
    .insertReturns = true,
    // LOCK TABLES would commit.
    .lockShared = "SELECT COUNT(*) FROM $1 LOCK IN SHARE MODE",
    .lockExclusive = "SELECT COUNT(*) FROM $1 FOR UPDATE",
    .hasSavepoints = true,
    .selectFunction = "SELECT $1($2)",
    .tiesQuery = "SELECT CASE WHEN coalesce(engine, '') <> 'InnoDB' THEN 3 WHEN EXISTS (SELECT 1 "
                 "FROM information_schema.triggers WHERE event_object_table = $2 AND "
                 "event_object_schema = $3) THEN 2 WHEN EXISTS (SELECT 1 FROM "
                 "information_schema.referential_constraints WHERE table_name = $2 OR "
                 "referenced_table_name = $2) THEN 1 ELSE 0 END FROM information_schema.tables "
                 "WHERE table_name = $2 AND table_schema = $3",
    .columnQueries =
        {.identities = "SELECT column_name FROM information_schema.columns WHERE table_name = $2 "
                       "AND table_schema = $3 AND extra LIKE '%auto_increment%'",
         .declarations = "SELECT column_name, column_type FROM information_schema.columns "
                         "WHERE table_name = $2 AND table_schema = $3"},
    .statistics = {
        .rows = "SELECT table_rows FROM information_schema.tables WHERE table_name = $2 "
                "AND table_schema = $3",
        .columns = "SELECT column_name, -(1 - nulls_ratio) / avg_frequency, nulls_ratio, "
                   "avg_length FROM mysql.column_stats WHERE table_name = $2 AND db_name = $3"}};

constexpr DialectProfile sqlite = {
    .dialect = Dialect::Sqlite,
    .name = "sqlite",
    .dbmsName = "SQLite",
    .connectionOptions = "StepAPI=1;NoCreat=1",
    .ping = "SELECT 1",
    .errorRules = sqliteErrors,
    .types = sqliteTypes,
    .isDynamicallyTyped = true,
    .storesAnyBytes = true,
    .momentLiterals = {"$1", "$1", "$1", "$1"},
    // The driver keeps only 15 digits, even of a value fetched as a double.
    .doubleAsText = "nullif(quote($1), 'NULL')",
    .maxListSize = 10'000,
    .maxParameters = 10'000,
    .bytewiseEqual = "$1 COLLATE BINARY",
    .bytewiseGroup = "$1 COLLATE BINARY",
    .bytewiseOrder = "$1 COLLATE BINARY",
    .collatesListsByLeft = true,
    .like = "$1 GLOB $2",
    .likeWildcard = '*',
    .notDistinct = "$1 IS $2",
    .wideInteger = "$1",
    // An overflow gives a double, but abs() fails on one.
    .checkedInteger = "CASE typeof($1) WHEN 'real' THEN abs(-9223372036854775807 - (typeof($1) = "
                      "'real')) ELSE $1 END",
    .summedInteger = "$1",
    .correlatesTables = true,
    .hasWindows = true,
    .hasNullsClause = true,
    .limit = "LIMIT $1 OFFSET $2",
    .takesNamesForText = true,
    .batching = Values,
    .batchSize = 500,
    .replacingInsert = "REPLACE INTO",
    .lastIdentity = "SELECT last_insert_rowid()",
    // It locks only the whole file, and only for a writer.
    .forUpdate = {},
    .lockShared = "SELECT 1 FROM $1 LIMIT 1",
    .lockExclusive = "DELETE FROM $1 WHERE 0",
    .hasSavepoints = true,
    .selectFunction = "SELECT $1($2)",
    .tiesQuery = "SELECT CASE WHEN max(type IN ('view', 'trigger')) THEN 2 WHEN EXISTS (SELECT 1 "
                 "FROM sqlite_master WHERE sql LIKE '%references%') THEN 1 WHEN count(*) > 0 THEN "
                 "0 END FROM sqlite_master WHERE tbl_name = $2 COLLATE NOCASE",
    .columnQueries = {.identities = "SELECT max(name) FROM pragma_table_info($2) WHERE pk > 0 "
                                    "HAVING count(*) = 1 AND lower(max(type)) = 'integer'"},
    .statistics = {.rows = "SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = $2"}};

constexpr DialectProfile virtuoso = {
    .dialect = Dialect::Virtuoso,
    .name = "virtuoso",
    .dbmsName = "OpenLink Virtuoso",
    .ping = "SELECT 1",
    .bindsBigInt = false, // Its driver reports success and moves nothing.
    .survivesCancel = false,
    .rowsPerFetch = 2000,
    .errorRules = virtuosoErrors,
    .types = virtuosoTypes,
    .storesAnyBytes = true,
    .momentLiterals = {"CAST($1 AS DATE)", "CAST($1 AS TIME)", "CAST($1 AS DATETIME)"},
    .maxListSize = 500,
    .maxParameters = 500, // A thousand can crash the server.
    .bytewiseEqual = "$1",
    .bytewiseGroup = "$1",
    .bytewiseOrder = "$1",
    .like = "$1 LIKE $2",
    .hasStandardNulls = false,
    .comparedInteger = "CAST($1 AS DECIMAL)",
    .intersectsLists = false,
    .wideInteger = "$1",
    .summedInteger = "CAST($1 AS DECIMAL)",
    .nests = false, // It gives wrong answers there.
    .top = "TOP $2, $1",
    .batching = Arrays,
    .batchSize = 2000,
    .hasArrays = true,
    .emptyInsert = {},
    .replacingInsert = "INSERT REPLACING",
    .lastIdentity = "SELECT identity_value()",
    .lockExclusive = "SELECT COUNT(*) FROM $1 FOR UPDATE",
    .duplicateEndsTransaction = true,
    .selectFunction = "SELECT $1($2)",
    // A foreign key has triggers at both ends.
    .tiesQuery = "SELECT CASE WHEN (SELECT count(*) FROM DB.DBA.SYS_TRIGGERS WHERE "
                 "name_part(T_TABLE, 2) = $2) + (SELECT count(*) FROM DB.DBA.SYS_VIEWS WHERE "
                 "name_part(V_NAME, 2) = $2) > 0 THEN 2 ELSE 0 END",
    .columnQueries =
        {.identities = "SELECT \"COLUMN\" FROM DB.DBA.SYS_COLS WHERE name_part(\"TABLE\", 2) = $2 "
                       "AND name_part(\"TABLE\", 1) = $3 AND COL_CHECK LIKE 'I%'"},
    .statistics = {
        .rows = "SELECT max(CS_N_ROWS) FROM DB.DBA.SYS_COL_STAT WHERE name_part(CS_TABLE, 2) = $2 "
                "AND name_part(CS_TABLE, 1) = $3",
        .columns = "SELECT CS_COL, CS_N_DISTINCT, 1e0 - 1e0 * CS_N_VALUES / CS_N_ROWS, CS_AVG_LEN "
                   "FROM DB.DBA.SYS_COL_STAT WHERE name_part(CS_TABLE, 2) = $2 "
                   "AND name_part(CS_TABLE, 1) = $3 AND CS_N_ROWS > 0"}};

/// Another tutti, through psqlODBC, which takes it for PostgreSQL.
constexpr DialectProfile tutti = [] {
  DialectProfile profile = postgres;
  profile.dialect = Dialect::Tutti;
  profile.name = "tutti";
  profile.dbmsName = {};
  // It has no cursors outside procedures, so the driver reads a result whole.
  profile.connectionOptions = "BoolsAsChar=0;LFConversion=0;UseServerSidePrepare=0;Protocol=7.4-2";
  profile.onConnect = {};
  profile.ping = "SHOW server_version";
  profile.rowsPerFetch = 0;
  auto typeName = [&](Kind kind) -> std::string_view & {
    return profile.typeNames[static_cast<size_t>(kind) - static_cast<size_t>(Kind::Integer)];
  };
  typeName(Kind::WideString) = "NVARCHAR";
  typeName(Kind::DateTime) = "DATETIME";
  profile.momentLiterals[2] = "DATETIME $1";
  profile.bytewiseOrder = profile.wideInteger = "$1";
  profile.like = {};
  profile.computesDecimals = profile.sortsNullsLast = profile.hasArrays = false;
  profile.doubleOperators = "+-*";
  profile.batching = Values;
  profile.batchSize = 1000;
  // Its pg_catalog has only what clients read.
  profile.functionQuery = profile.tiesQuery = {};
  profile.columnQueries = {.identities =
                               "SELECT column_name FROM information_schema.columns WHERE "
                               "table_name = $2 AND table_schema = $3 AND is_identity = 'YES'"};
  profile.statistics = {};
  return profile;
}();

// In the order of Dialect.
constexpr const DialectProfile *profiles[] = {&generic, &postgres, &mariaDb,
                                              &sqlite,  &virtuoso, &tutti};

const RemoteType *DialectProfile::findType(std::string_view typeName) const {
  auto found = std::ranges::find(types, typeName, &RemoteType::name);
  return found == types.end() ? nullptr : &*found;
}

const DialectProfile &profileOf(Dialect dialect) { return *profiles[static_cast<size_t>(dialect)]; }

Dialect dialectOfDbms(std::string_view dbmsName) {
  for (const DialectProfile *profile : profiles)
    if (!profile->dbmsName.empty() && dbmsName.starts_with(profile->dbmsName))
      return profile->dialect;
  return Dialect::Generic;
}

std::optional<Dialect> dialectNamed(std::string_view name) {
  for (const DialectProfile *profile : profiles)
    if (equalsIgnoringCase(profile->name, name))
      return profile->dialect;
  return std::nullopt;
}

} // namespace tutti
