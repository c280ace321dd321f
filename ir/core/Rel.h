// Relational operators. Each passes on the columns of its inputs unless it says otherwise, and
// its expressions may use those columns and any variable around the query.
#pragma once

#include "ir/core/Expr.h"
#include "runtime/builtins/TableFunctions.h"
#include "runtime/exec/Window.h"
#include "runtime/storage/Modification.h"

#include <variant>

namespace tutti::ir {

enum class JoinMethod : uint8_t { Any, Hash, Loop };

struct TableColumn {
  uint32_t position = 0;
  VarId variable = noVariable;
};

/// Finds at least the rows within these bounds; a filter above decides.
struct IndexAccess {
  static constexpr ObjectId byRowId = 0; ///< In place of an index. The prefix is the row's id.

  ObjectId index = byRowId;
  ExprList prefix = {};                    ///< Values of the leading columns.
  std::optional<Expr> low = {}, high = {}; ///< Of the next one.
};

/// No inputs.
struct Scan {
  TablePtr table;
  std::vector<TableColumn> columns = {}; ///< In the table's order.
  VarId rowId = noVariable;
  std::optional<IndexAccess> access = {};
  JoinMethod methodHint = JoinMethod::Any;
  ObjectId indexHint = 0;
  std::string alias = {};
  bool locksRows = false; ///< Of an attached table: FOR UPDATE.
};

/// No inputs. One row without columns is what a SELECT without FROM reads.
struct Values {
  VarList columns;
  std::vector<ExprList> rows;
};

/// No inputs.
struct Generate {
  const TableFunction *function = nullptr;
  ExprList arguments;
  VarList columns;
  double expectedRows = 0; ///< Zero if unknown.
};

/// Tests the conditions in order, and stops at the first that does not hold.
struct Filter {
  ExprList conditions;
};

struct Binding {
  VarId variable = noVariable;
  Expr value;
};

/// Adds columns, in order; a later one may use an earlier one.
struct Map {
  std::vector<Binding> bindings;
};

enum class JoinKind : uint8_t {
  Inner,
  Left,
  Full,
  Single, ///< Left, and a second match is an error: a scalar subquery.
  Semi,   ///< Left rows with a match. This and the next two drop the right columns.
  Anti,   ///< Left rows without one.
  Mark,   ///< Every left row, with the three-valued "any match passes `test`" in `mark`.
};

constexpr bool keepsRightColumns(JoinKind kind) { return kind <= JoinKind::Single; }

/// Two inputs. The right one is put in a hash table, and the left one probes it.
struct Join {
  JoinKind kind = JoinKind::Inner;
  ExprList conditions = {};
  /// The right input may use the left one's columns, so it runs once for each left row.
  bool isDependent = false;
  VarId mark = noVariable;
  std::optional<Expr> test = {};
  JoinMethod methodHint = JoinMethod::Any;
  bool keepsOrder = false; ///< OPTION (ORDER).
  bool isSealed = false;   ///< NO_MERGE: the joins beneath it are not mixed with those above.
  /// The left rows are kept first: their keys narrow the scans of the right, or its index lookups.
  bool readsLeftFirst = false;
};

struct AggregateCall {
  VarId result = noVariable;
  const AggregateFunction *function = nullptr;
  bool isDistinct = false;
  Expr argument;
};

/// Yields just the keys and results. Without keys there is always one row.
struct Aggregate {
  VarList keys;
  std::vector<AggregateCall> calls = {};
};

struct SortKey {
  VarId variable = noVariable;
  SortDirection direction;

  friend bool operator==(const SortKey &, const SortKey &) = default;
};

using WindowCall = WindowCallOf<VarId>;

struct Window {
  VarList partition;
  std::vector<SortKey> order;
  std::vector<WindowCall> calls;
};

struct Sort {
  std::vector<SortKey> keys;
};

/// Skips `offset` rows and passes `count` (NULL: all), for each value of the partition.
struct Limit {
  Expr count, offset;
  VarList partition = {};
  /// It passes all rows. Its input drops some that the user must not see, so nothing that could
  /// tell of a row, even by failing, may move beneath it.
  bool isBarrier = false;
};

/// All rows of all inputs. `sources[i]` are the columns of input i that become `columns`.
struct Union {
  VarList columns;
  std::vector<VarList> sources;
};

/// Runs its first input once, and yields its second, which may read those rows through Reuse.
struct Share {
  VarId relation = noVariable;
};

struct Renaming {
  VarId from = noVariable, to = noVariable;
};

/// No inputs. The rows of a Share, or those that the last round of a Recursive added.
struct Reuse {
  VarId relation = noVariable;
  std::vector<Renaming> columns;
};

/// The union of its first input and of its second, which runs until it adds no rows.
struct Recursive {
  VarId relation = noVariable;
  Union rows;
  bool isDistinct = false;
};

struct LookupKey {
  VarId column = noVariable, key = noVariable; ///< Of a Remote's first and second input.
  bool nullsMatch = false;
};

/// Its first input runs at the data source, as SQL. If it has `keys`, its second input runs here
/// and gives those, and it may leave out any row that has none of them.
struct Remote {
  DataSourcePtr source;
  VarList withheld = {}; ///< Columns that only the source needs, which it does not send.
  std::vector<std::string> remarks = {}; ///< Why work above it stayed here.
  std::vector<LookupKey> keys = {};
  size_t mostKeys = 0; ///< With more, it reads all rows.
};

/// Writes its input to a table, and may yield the changed rows, with just the `returned` columns.
struct Modify {
  ChangeKind kind = ChangeKind::Insert;
  TablePtr table;
  std::vector<TableColumn> values = {};
  VarId rowId = noVariable;
  bool yieldsRows = false;
  std::vector<TableColumn> returned = {};
  /// Of an attached table. The id of a row is then a vector of its key.
  DataSourcePtr source = {};
  bool hasTriggers = false;
};

using Operator = std::variant<Values, Scan, Generate, Filter, Map, Join, Aggregate, Window, Sort,
                              Limit, Union, Share, Reuse, Recursive, Remote, Modify>;

struct Rel {
  Operator op;
  std::vector<Rel> inputs;

  Rel();
  Rel(const Rel &other);
  Rel(Rel &&other) noexcept;
  /// The source may be a part of this tree.
  Rel &operator=(Rel other) noexcept;
  ~Rel();

  explicit Rel(Operator op);
  Rel(Operator op, Rel input);
  Rel(Operator op, Rel left, Rel right);

  template <class Op>
  Op *as() {
    return std::get_if<Op>(&op);
  }
  template <class Op>
  const Op *as() const {
    return std::get_if<Op>(&op);
  }
};

enum class QueryMode : uint8_t {
  Scalar, ///< The one column of the one row; NULL without a row, 21000 with several.
  Exists,
  Any,    ///< Whether `test` holds for some row, in three-valued logic.
  Cursor, ///< An open cursor.
  Emit,   ///< Sends the rows to the client, as a result set.
  Run,    ///< For its effects.
};

struct Query {
  QueryMode mode = QueryMode::Run;
  Rel root;
  VarList columns = {};
  std::vector<std::string> names = {}; ///< Of an Emit.
  std::optional<Expr> test = {};
  /// Uses no column of the queries around it, so its value is computed once, when first needed.
  bool isInvariant = false;
  bool runsAtSource = false; ///< It is part of the SQL of the Remote that it stands in.
};

/// One row without columns.
Rel singleRow();
/// The input itself if there is nothing to add.
Rel filtered(Rel input, ExprList conditions);
Rel mapped(Rel input, std::vector<Binding> bindings);

} // namespace tutti::ir
