// What we know of each kind of data source, as data. In each piece of SQL, `$1` stands for an
// operand. An empty piece means that the source cannot do this with our meaning.
#pragma once

#include "runtime/remote/Dialect.h"
#include "runtime/support/Error.h"
#include "runtime/values/SqlType.h"

#include <span>

namespace tutti {

/// How a column of one of the source's types becomes a value of ours.
struct RemoteType {
  std::string_view name;         ///< Lower case, without sizes.
  TypeName ours = TypeName::Any; ///< Any: what the driver says.
  /// Makes of the column something that compares as our value does.
  std::string_view value = "$1";
  /// Makes of our value something that the column takes.
  std::string_view stored = "$1";
  /// What `=` on the bare column finds, where `value` would hide it from its index.
  enum class Search : uint8_t { Unneeded, Superset, Uuid } search = Search::Unneeded;
  bool compares = true;
};

/// For a driver that gives one SQLSTATE for everything.
struct ErrorRule {
  std::string_view fragment;
  SqlState state;
};

/// In these, `$1` is a table's name in SQL, `$2` its plain name, and `$3` its schema or else its
/// catalog, each as a string.
struct ColumnQueries {
  std::string_view incomparable = {}, identities = {}; ///< Each lists names.
  std::string_view declarations = {};                  ///< Names, and types with their sizes.
  std::string_view collations = {}; ///< Names and collations, if two of those may not meet.
};

struct StatisticsQueries {
  std::string_view rows = {};
  /// Name, distinct values (negative: as a share of the rows), share of NULLs, average length.
  std::string_view columns = {};
};

/// How far a change of a table can reach at its source.
enum class Ties : uint8_t {
  None,
  ForeignKeys,
  Any,      ///< It has triggers or rules, or is a view.
  Unbounded ///< And a rollback may not undo it.
};

struct DialectProfile {
  Dialect dialect;
  std::string_view name;
  std::string_view dbmsName = {}; ///< How SQL_DBMS_NAME starts.

  // The driver.

  std::string_view connectionOptions = {};
  std::string_view onConnect = {};
  std::string_view ping = {};
  bool bindsBigInt = true;    ///< As SQL_C_SBIGINT.
  bool survivesCancel = true; ///< SQLCancel, from another thread.
  /// The rows that one round trip fetches. Zero if the driver reads a whole result into memory.
  size_t rowsPerFetch = SIZE_MAX;
  std::span<const ErrorRule> errorRules = {};

  // Values.

  /// Any other is read as the driver says, and compared here.
  std::span<const RemoteType> types = {};
  /// Whether a column can hold values of another type than the declared one.
  bool isDynamicallyTyped = false;
  bool storesAnyBytes = false; ///< In a column of text.
  /// For a date, a time, a datetime and a zoned one, around the text in quotes.
  std::string_view momentLiterals[4] = {};
  std::string_view doubleLiteral = {};
  /// How to select such a value so that all of it arrives, as text. Empty: it arrives whole.
  std::string_view doubleAsText = {}, zonedAsText = {};
  /// For each Kind from Integer to Zoned, if a value or a NULL needs a cast to have its type.
  std::string_view typeNames[11] = {};
  size_t maxListSize = 1000;
  size_t maxParameters = 500;

  // Comparing.

  /// The right side of `=` or `<>`, so that it compares bytes and can still use an index.
  std::string_view bytewiseEqual = {};
  /// A key to group by bytes; and one to sort by them, or the right side of `<` and the like.
  std::string_view bytewiseGroup = {}, bytewiseOrder = {};
  /// Text that may be longer is not told apart in full by sorting and grouping. Zero: no limit.
  size_t longestSortKey = 0;
  /// Whether IN takes its collation from the left side alone.
  bool collatesListsByLeft = false;
  /// A case-sensitive match of `$1` against `$2`, and what stands for `%` in that pattern.
  std::string_view like = {};
  char likeWildcard = '%';
  std::string_view notDistinct = {};
  /// Whether NOT, arithmetic, groups and a comparison of two columns treat NULL as the standard
  /// says.
  bool hasStandardNulls = true;
  /// An integer column, so that what it is compared with is not first made to fit the column.
  std::string_view comparedInteger = {};
  bool intersectsLists = true; ///< Two IN lists on one column.

  // Computing.

  /// An operand, so that arithmetic on it has 64 bits and a sign.
  std::string_view wideInteger = {};
  /// The result of such arithmetic, so that an overflow is an error.
  std::string_view checkedInteger = {};
  /// The argument of a sum of integers, so that it does not wrap around.
  std::string_view summedInteger = {};
  bool hasUnsignedIntegers = false;
  bool computesDecimals = false;
  /// Which of `+`, `-` and `*` give what ours do on doubles, and fail where ours do.
  std::string_view doubleOperators = {};

  // Queries.

  bool joins = true;             ///< And groups and sorts.
  bool nests = true;             ///< Outer joins, subqueries and unions.
  bool correlatesTables = false; ///< A derived table in a subquery sees the query around it.
  bool equatesSubqueriesInExists = true;
  /// Unless a derived table has a limit, what it computes may survive a left join's missing row.
  bool mergesOptionalSides = false;
  bool hasFullJoin = false;
  bool hasWindows = false;
  bool refusesSeveralRows = false; ///< From a scalar subquery.
  bool sortsNullsLast = false;     ///< In ascending order, unless told otherwise.
  bool hasNullsClause = false;
  /// Goes after the query, or else after its SELECT. `$1` is the count and `$2` the offset.
  std::string_view limit = {}, top = {};
  /// Whether `"x"` is a string if no column has that name, unless it is qualified.
  bool takesNamesForText = false;

  // Changes and transactions.

  /// The fastest way to insert many rows, and how many go in one statement. Unnest sends each
  /// column as one of PostgreSQL's arrays, and falls back on Values.
  enum class Batching : uint8_t { None, Arrays, Values, Unnest } batching = Batching::None;
  size_t batchSize = 1;
  bool hasArrays = false; ///< Of parameters, which is how updates are batched.
  std::string_view emptyInsert = "INSERT INTO $1 DEFAULT VALUES";
  /// What replaces a row. Without it, an UPDATE can set a column to DEFAULT.
  std::string_view replacingInsert = {};
  bool changesFromSnapshot = false; ///< An UPDATE's subqueries never see its changes.
  bool insertReturns = false;
  std::string_view lastIdentity = {};
  std::string_view forUpdate = "FOR UPDATE";
  /// Statements on the table `$1`. Without `forUpdate`, the second comes before the query.
  std::string_view lockShared = {}, lockExclusive = {};
  bool hasSavepoints = false;
  bool duplicateEndsTransaction = false;
  /// Calls `$1` on the arguments `$2`, and gives the outputs as a row. Without these, ODBC's escape
  /// does it.
  std::string_view callProcedure = {}, selectFunction = {};
  /// Finds a row if the plain name `$2` is that of a function. Without it, RETURNS says so.
  std::string_view functionQuery = {};

  /// Gives the number of a table's `Ties`. It takes the operands of the ColumnQueries.
  std::string_view tiesQuery = {};

  ColumnQueries columnQueries = {};
  StatisticsQueries statistics = {};

  /// Null unless it is among `types`.
  const RemoteType *findType(std::string_view typeName) const;
};

const DialectProfile &profileOf(Dialect dialect);
Dialect dialectOfDbms(std::string_view dbmsName);
std::optional<Dialect> dialectNamed(std::string_view name);

} // namespace tutti
