// What the files of the binder share.
#pragma once

#include "frontend/bind/Binder.h"
#include "ir/core/Walk.h"

#include <deque>
#include <map>

namespace tutti::bind {

using ir::VarId;
using ir::VarList;

/// A cursor's row has the query's columns, then perhaps its sort keys, then the ids of its rows.
struct CursorShape {
  const ast::DeclareCursor *declaration = nullptr;
  ast::CursorKind kind = ast::CursorKind::ForwardOnly; ///< Static if the query allows no other.
  std::optional<size_t> width = {};                    ///< Unknown if the query has errors.
  std::vector<ObjectId> tables = {};                   ///< Whose row ids it has.
  size_t firstRowId = 0;
  /// If the query runs again after OPEN: where the variables that it reads are kept until then.
  std::map<VarId, VarId> valuesAtOpen = {};
};

/// A variable or cursor of a procedure. Each points to the one declared before it, so a scope is
/// one pointer, and can be kept.
struct Local {
  std::string name;
  VarId cell;
  const Local *previous = nullptr;
  const CursorShape *cursor = nullptr;
  std::optional<SourceRange> declaration = {}; ///< Of one that is worth a warning if it is unused.
  mutable bool isUsed = false;
  mutable std::optional<SourceRange> hiddenAt = {}; ///< Where a column took its name.
};

/// A query of a WITH clause.
struct CommonTable {
  std::string name;
  VarId relation = ir::noVariable;
  VarList columns = {};
  std::vector<std::string> columnNames = {};
  size_t uses = 0;
};

/// A table or view that the target of a change is, or uses.
struct Passage {
  ObjectId relation = 0;
  std::vector<UserId> authors; ///< As the context had them there.
  VarList columns;
  std::vector<std::string> names;
  VarId base; ///< The first column of the table whose rows it shows, if it shows those of one.
};

/// The state of binding one function.
struct Context {
  Context(const Catalog &catalog, Diagnostics &diagnostics)
      : catalog(catalog), diagnostics(diagnostics), qualifier(diagnostics.source.qualifier) {}

  const Catalog &catalog;
  Diagnostics &diagnostics;
  ir::Function function;
  bool isProcedure = false;
  bool takesParameters = false, bindsLate = false;
  ProcedurePtr module; ///< Whose members come first in calls.
  ast::Arena scratch;  ///< For syntax that the binder makes up.

  std::string qualifier;
  const Local *locals = nullptr;
  std::vector<CommonTable *> commonTables;
  int queryDepth = 0;
  /// Tables that FOR UPDATE asks for. The statement locks them before it starts.
  std::vector<ObjectId> tablesToLock;
  bool locksTables = false;
  /// A value that is compared with one of these is converted to its type.
  std::map<VarId, SqlType> declaredTypes;
  ir::VarSet truthValues;                            ///< A client gets these as booleans.
  std::map<VarId, std::vector<std::string>> records; ///< Vectors, with the names of their elements.
  const ast::Expr *clientCall = nullptr;             ///< Its OUT arguments need not be variables.

  /// While stored text such as a view is bound, errors point to where it was used.
  struct Expansion {
    SourceRange range;
    std::string what;
    int depth = 0;
  };
  std::optional<Expansion> expansion;

  Session *session = nullptr;
  /// Of the statement, then of each text that is being expanded.
  std::vector<UserId> authors{diagnostics.author};
  bool isStoredExpression = false;
  const ast::TableRef *target = nullptr; ///< While that of a change or a LOCK is being bound.
  std::vector<Passage> passages;
  std::vector<ObjectId> tablesInPolicy; ///< Whose conditions are being bound.
  std::optional<UserId> subject;        ///< Of the innermost of those.
  VarId userScope = ir::noVariable;     ///< The cell that ends a set_user_id().
  UserId author() const { return diagnostics.author; }

  Diagnostic &report(SourceRange range, Error error);
  template <class... Args>
  Diagnostic &error(SourceRange range, SqlState state, fmt::format_string<Args...> format,
                    Args &&...args) {
    return report(range, makeError(state, format, std::forward<Args>(args)...));
  }
  uint32_t offsetOf(const ast::Expr &expr) const {
    return expansion ? expansion->range.begin : expr.pivot;
  }

  /// Runs `work` where only the catalog is in scope. `work` parses the text it is given.
  void expand(const StoredText &text, SourceRange range, std::string what,
              FunctionRef<void(ast::Arena &, Diagnostics &)> work);
  const Local *findLocal(std::string_view name, bool isCursor) const;
  void addParameter();
  /// A new variable for the same values, under the same declared type.
  VarId copyOf(VarId column);
};

// Scopes of queries.

struct ScopeTable {
  QualifiedName name; ///< An alias has only the last part.
  TablePtr definition = {};
  VarList primaryKey = {};
  ObjectId relation = 0; ///< Of a table or view of the catalog.
};

struct ScopeColumn {
  std::string name;
  VarId variable = ir::noVariable;
  std::optional<size_t> table = {};
  bool needsQualifier = false; ///< USING has merged it into another column.
  bool isParameter = false;    ///< Of a procedure table. `*` leaves it out.
  std::string refusal = {};    ///< Why the author may not read it.
};

struct Scope {
  const Scope *outer = nullptr;
  std::vector<ScopeTable> tables = {};
  std::vector<ScopeColumn> columns = {};
  bool isIncomplete = false; ///< A table was not found, so nothing is said of unknown columns.
  /// Equalities that have given a procedure table an argument, and so hold.
  std::vector<const ast::Expr *> arguments = {};
  /// The calls of a table function in the select list.
  std::map<const ast::Expr *, VarId> generated = {};
};

class Aggregation;
struct Formula;

/// Where an expression stands.
struct Site {
  const Scope *scope = nullptr;
  std::string_view clause = "this place";
  Aggregation *aggregation = nullptr;
  bool allowsAggregates = false, allowsWindows = false;
  const ast::SelectList *aliases = nullptr; ///< Names of last resort.
  const Formula *formula = nullptr;
};

// Expressions.cpp and Calls.cpp. After an error they yield NULL.

ir::Expr bindExpr(Context &context, const ast::Expr &expr, const Site &site);
ir::Expr bindCall(Context &context, const ast::Expr &call, const Site &site);
ProcedurePtr findCallee(const Context &context, const ast::Path &path);
ir::Expr bindComputedCall(Context &context, const ast::Expr &call, const Site &site);
/// For a callee that is not known yet: a reference if it is a variable, and otherwise its value.
ir::Expr bindArgument(Context &context, const ast::Expr &argument, const Site &site);
/// Warns if the name is a column's, although a variable of the procedure may have been meant.
void warnIfHidden(Context &context, const ast::Expr &expr, const Site &site);
/// The cell of the variable that the expression names, if it does and no column hides it.
const Local *namedLocal(Context &context, const ast::Expr &expr, const Site &site);
/// Reports a variable that does not exist.
std::optional<VarId> bindTarget(Context &context, const ast::Name &name);
/// Applies a comparison, converting the side that meets a column of another type.
ir::Expr makeComparison(Context &context, const Builtin &op, ir::ExprList operands);
std::vector<const ScopeColumn *> findColumns(const Scope &scope, const ast::Path &path);
bool namesTable(const ScopeTable &table, std::span<const ast::Name> parts);

// Members.cpp.

/// Reads `a.b.c` as members of a variable or column, if it starts with one. Otherwise null.
ast::Expr *asMembers(Context &context, std::span<const ast::Name> parts, const Site &site);
/// NEW, members, methods and `(x AS type)`.
ir::Expr bindObjectExpr(Context &context, const ast::Expr &expr, const Site &site);
ir::Expr bindAssignment(Context &context, const ast::Expr &assignment, const Site &site);

// Queries.cpp, From.cpp and Select.cpp.

struct BoundQuery {
  ir::Rel rel = ir::singleRow();
  VarList columns = {};
  std::vector<std::string> names = {};
  bool isIncomplete = false;
};

struct JoinHints {
  ir::JoinMethod method = ir::JoinMethod::Any;
  bool keepsOrder = false;
};

/// With `takesInto`, the caller deals with the query's INTO clause.
BoundQuery bindQuery(Context &context, const ast::Query &query, const Scope *outer,
                     bool takesInto = false);
BoundQuery bindSelect(Context &context, const ast::Select &select, const ast::OrderingList &order,
                      JoinHints hints, const Scope *outer);
/// Adds the tables to the scope. `where` may give arguments to procedure tables.
ir::Rel bindFrom(Context &context, const ast::TableRef &from, const ast::Expr *where, Scope &scope,
                 JoinHints hints);
/// Adds it to the scope under the name, with arguments from those conditions that give some.
ir::Rel bindProcedureTable(Context &context, const View &table, const QualifiedName &name,
                           std::span<const ast::Expr *const> conditions, const Scope *lateral,
                           Scope &scope);
/// Computes the select list over the input. It may have no aggregates.
BoundQuery bindProjection(Context &context, const ast::SelectList &items, ir::Rel input,
                          const Scope &scope);
/// The position in the result that an ORDER BY key gives by number or by name, if it does.
std::optional<size_t> findOutput(Context &context, const ast::Expr &key, const BoundQuery &query);
ir::SortKey sortKeyOf(const ast::Ordering &ordering, VarId column);
void renameColumns(Context &context, const ast::Alias &alias, std::vector<std::string> &names,
                   bool isIncomplete);
void addDerivedTable(Scope &scope, QualifiedName name, const BoundQuery &query);
ir::Expr asExpr(BoundQuery query, ir::QueryMode mode, uint32_t offset);
/// Says whether the options ask for locks.
bool bindQueryOptions(Context &context, const ast::OptionList &options, JoinHints &hints);

// RowFunctions.cpp.

BoundQuery generate(Context &context, const TableFunction &function, ir::ExprList arguments);
BoundQuery bindRowFunction(Context &context, const TableFunction &function,
                           const ast::ExprList &given, SourceRange range, const Scope *visible);
/// Repeats each row of the input for each row of the table function that the items call, if any.
ir::Rel joinRowFunctions(Context &context, const ast::SelectList &items, ir::Rel input,
                         Scope &scope);
/// Nothing unless that is a row of such a function, and has the field.
std::optional<ir::Expr> bindField(Context &context, const ir::Expr &record, const ast::Name &field);

// Hints.cpp.

void applyHints(Context &context, const ast::HintList &hints, ir::Rel &from, const Scope &scope);

// Changes.cpp.

/// What stands for the id of an attached table's row: a vector of its key.
ir::Expr keyOfRow(const ir::Scan &scan);
/// The conditions under which a row has that id.
ir::ExprList hasKey(const ir::Scan &scan, const ir::Expr &id);
ir::Expr bindChange(Context &context, const ast::Change &change);

// Access.cpp.

/// Checks the privileges on a table or view in FROM. Returns the refusal for each column, or none.
std::vector<std::string> admit(Context &context, ObjectId relation, const BoundQuery &rows,
                               const ast::TableRef &ref);
/// Its variable. Reports it if the author may not read it.
VarId readColumn(Context &context, const ScopeColumn &column, SourceRange range);
/// Checks that the change may go through each of them, to these columns.
void authoriseChange(Context &context, std::span<const Passage> passages, ChangeKind kind,
                     const VarList &written, SourceRange range);
/// Has the call of a builtin name its author, if that matters to it. Operands may still be added.
ir::Expr withRights(Context &context, ir::Expr call);
/// Gives a call of set_user_id() the procedure's scope. Any other is left as it is.
ir::Expr withUserScope(Context &context, ir::Expr call);

// Policies.cpp.

/// What the policies ask of a row, for the authors on the way to the table.
ir::ExprList bindPolicies(Context &context, const Table &table, Privilege operation,
                          std::span<const UserId> authors, const VarList &row, SourceRange range);
/// Only the rows that pass, behind a barrier. The same rows if there are no conditions.
ir::Rel hideRows(ir::Rel rows, ir::ExprList conditions);
/// Puts a barrier on the rows of another's view, if that leaves any out.
ir::Rel sealView(const Context &context, const View &view, ir::Rel rows);
bool isBarrier(const ir::Rel &rel);
/// Beneath what only drops, extends or sorts rows.
ir::Rel &bottomOf(ir::Rel &rel);
/// Makes the change fail if a row that it writes would not pass the table's policy.
ir::Rel checkNewRows(Context &context, ir::Modify &modify, const Passage &table, ir::Rel rows,
                     SourceRange range);

// Names.cpp.

void reportUnknownTable(Context &context, const ast::Path &path);

} // namespace tutti::bind
