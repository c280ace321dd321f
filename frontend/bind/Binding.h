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
  ir::VarSet arrays;                                 ///< PostgreSQL's, which are indexed its way.
  std::map<VarId, std::vector<std::string>> records; ///< Vectors, with the names of their elements.
  const ast::Expr *clientCall = nullptr;             ///< Its OUT arguments need not be variables.

  /// While stored text such as a view is bound, errors point to where it was used.
  struct Expansion {
    SourceRange range;
    std::string what;
    int depth = 0;
  };
  std::optional<Expansion> expansion;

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
};

struct ScopeColumn {
  std::string name;
  VarId variable = ir::noVariable;
  std::optional<size_t> table = {};
  bool needsQualifier = false; ///< USING has merged it into another column.
  bool isParameter = false;    ///< Of a procedure table. `*` leaves it out.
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

// Names.cpp.

void reportUnknownTable(Context &context, const ast::Path &path);
/// The narrowest one; ANY for mixed kinds.
SqlType typeHolding(TypeSet values);

} // namespace tutti::bind
