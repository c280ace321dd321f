// The syntax tree of one statement. An Arena owns the nodes, and a null pointer is an absent part.
#pragma once

#include "frontend/diagnostics/Diagnostics.h"
#include "runtime/exec/ScrollCursor.h"
#include "runtime/exec/Window.h"
#include "runtime/storage/Modification.h"

#include <variant>

namespace tutti::ast {

class Arena {
public:
  template <class T>
  T *make(T node = {}) {
    auto owned = std::make_shared<T>(std::move(node));
    nodes.push_back(owned);
    return owned.get();
  }

private:
  std::vector<std::shared_ptr<void>> nodes;
};

struct Expr;
struct Query;
struct Statement;
struct CreateTable;
using ExprList = std::vector<Expr *>;
using StatementList = std::vector<Statement *>;

struct Name {
  std::string text;
  SourceRange range;
};
using NameList = std::vector<Name>;

/// Dotted names. In `a..b` the middle one is empty.
struct Path {
  NameList parts;
  SourceRange range;

  const Name &last() const { return parts.back(); }
  std::string toString() const;
};

struct Type {
  std::string spelling; ///< Lower case, with single spaces.
  SourceRange range;
  std::vector<int64_t> sizes = {};
};

/// A word with an optional value, as in OPTION (...) and COPY's list.
struct Option {
  Name name;
  Expr *value = nullptr;
};
using OptionList = std::vector<Option>;

// Expressions.

struct Ordering {
  Expr *key = nullptr;
  bool descending = false;
  std::optional<bool> nullsLast = {};
};
using OrderingList = std::vector<Ordering>;

struct FrameEdge {
  FrameBound bound;
  Expr *distance;
};

struct Frame {
  FrameUnit unit = FrameUnit::Range;
  FrameEdge from, to;
};

struct WindowSpec {
  Name base; ///< A window of the WINDOW clause that this one extends, if any.
  ExprList partition = {};
  OrderingList order = {};
  Frame *frame = nullptr;
};

/// What may stand in and after a call's parentheses, besides the arguments.
struct CallClauses {
  bool isDistinct = false, takesAll = false;
  OrderingList order;
  Expr *filter = nullptr;
  WindowSpec *over = nullptr;
};

enum class ExprKind : uint8_t {
  Literal,
  Name,       ///< `path`.
  Star,       ///< `*`, or `path.*`.
  Operator,   ///< The builtin `text`, on the operands.
  Comparison, ///< The same, with the conversions of comparing a column. IN with a list too.
  And,
  Or,
  Between, ///< Subject, low, high.
  Case,    ///< Subject or null, pairs of WHEN and THEN, then ELSE or null.
  Cast,
  Call,
  Keyword, ///< The argument `path => operand`.
  Row,     ///< `(a, b)`.
  Subquery,
  Exists,
  Any, ///< `operand text ANY (query)`; also IN.
  All,
  Element,    ///< `container[index]`.
  Assignment, ///< Target, value.
  Default,
  Parameter,    ///< `?` or `$1`. The literal is its number, from 0.
  ComputedCall, ///< The name, then the arguments.
  New,          ///< Of the type `path`.
  Member,       ///< `operand.path`.
  Method,       ///< `path`, of the first operand, with the others.
  StaticCall,   ///< The last part of `path` is the method, and the others are its type.
  Treat,        ///< `(operand AS type)`.
  Invalid,      ///< Already reported.
};

struct Expr {
  ExprKind kind = ExprKind::Invalid;
  SourceRange range;
  ExprList operands = {};
  uint32_t pivot = 0; ///< Where a run-time error points: the operator, or the start.
  uint32_t depth = 0;
  std::string_view text = {};
  Value literal = {};
  Path *path = nullptr;
  Type *type = nullptr;
  Query *query = nullptr;
  CallClauses *clauses = nullptr;

  bool is(ExprKind other) const { return kind == other; }
  /// Null unless it is one name without dots.
  const Name *asName() const {
    return is(ExprKind::Name) && path->parts.size() == 1 ? &path->last() : nullptr;
  }
};

// Queries.

struct Alias {
  Name name;
  NameList columns = {};
};

enum class JoinType : uint8_t { Cross, Inner, Left, Right, Full };

/// A named table, a table function, a procedure table, a derived table or a join.
struct TableRef {
  SourceRange range;
  Path *path = nullptr;
  Name link = {}; ///< The data source of `path@link`.
  ExprList *arguments = nullptr;
  CreateTable *resultSet = nullptr; ///< Of a procedure, whose `arguments` name its parameters.
  Query *query = nullptr;
  bool isLateral = false;
  Alias *alias = nullptr;
  OptionList options = {};

  JoinType join = JoinType::Cross;
  TableRef *left = nullptr, *right = nullptr;
  bool isNatural = false;
  Expr *on = nullptr;
  NameList usingColumns = {};
  uint32_t depth = 0;
};

struct SelectItem {
  Expr *value = nullptr;
  Name alias = {};
};
using SelectList = std::vector<SelectItem>;

/// An item of GROUP BY.
struct Grouping {
  enum Kind : uint8_t { Plain, Rollup, Cube, Sets } kind = Plain;
  SourceRange range;
  Expr *key = nullptr; ///< A Row is several keys at once; null is `()`.
  std::vector<Grouping *> parts = {};
};
using GroupingList = std::vector<Grouping *>;

struct NamedWindow {
  Name name;
  WindowSpec *spec = nullptr;
};

/// From a comment that starts with `/*+`.
struct Hint {
  Name name;
  std::string argument = {};
};
using HintList = std::vector<Hint>;

struct Select {
  bool isDistinct = false;
  SelectList items;
  NameList into;
  TableRef *from = nullptr;
  Expr *where = nullptr;
  GroupingList groupBy;
  Expr *having = nullptr;
  std::vector<NamedWindow> windows;
  Expr *topSkip = nullptr, *topCount = nullptr;
  HintList hints = {};
};

struct ValueRows {
  std::vector<ExprList *> rows;
};

enum class SetOperator : uint8_t { Union, Intersect, Except };

/// A chain of one operator, from left to right.
struct SetOperation {
  SetOperator op = SetOperator::Union;
  bool keepsDuplicates = false;
  std::vector<Query *> operands;
};

struct CommonTable {
  Alias name;
  Query *query = nullptr;
};

struct Query {
  SourceRange range;
  /// The last is a query in parentheses, which has clauses of its own.
  std::variant<Select, ValueRows, SetOperation, Query *> body;
  std::vector<CommonTable> with = {};
  bool isRecursive = false;
  OrderingList order = {};
  Expr *limit = nullptr, *offset = nullptr;
  bool locksRows = false;
  OptionList options = {};
  uint32_t depth = 0;
};

// Changing rows.

struct Assignment {
  Name column;
  Expr *value = nullptr;
};

struct Change {
  ChangeKind kind = ChangeKind::Insert;
  TableRef *target = nullptr;
  NameList columns = {};
  Query *source = nullptr; ///< Null for DEFAULT VALUES.
  std::vector<Assignment> assignments = {};
  Expr *where = nullptr;
  SelectList returning = {};
  Name cursor = {}; ///< Of WHERE CURRENT OF.
};

struct Copy {
  bool isImport = false;
  Path *table = nullptr;
  NameList columns;
  Query *query = nullptr;
  Name file;
  OptionList options;
  bool isStream = false; ///< STDIN or STDOUT, which are the client's.
};

// Definitions.

struct Constraint {
  enum Kind : uint8_t { NotNull, Null, Default, Identity, PrimaryKey, Unique, Check, ForeignKey };
  Kind kind = Null;
  SourceRange range;
  Name name = {};
  NameList columns = {}; ///< Empty where it belongs to a column.
  Expr *value = nullptr;
  OptionList options = {};
  Path *parent = nullptr;
  NameList parentColumns = {};
  ReferenceAction onUpdate = ReferenceAction::NoAction, onDelete = ReferenceAction::NoAction;
};
using ConstraintList = std::vector<Constraint *>;

struct ColumnDefinition {
  Name name;
  Type *type = nullptr;
  ConstraintList constraints = {};
};

struct CreateTable {
  Path *name = nullptr;
  bool ifNotExists = false;
  std::vector<ColumnDefinition> columns = {};
  ConstraintList constraints = {};
  Query *query = nullptr;
  bool withData = true;
};

struct AlterTable {
  enum Action : uint8_t {
    AddColumn,
    ModifyColumn, ///< Whatever `column` gives: a type, constraints.
    DropDefault,
    DropColumn,
    RenameColumn,
    AddConstraint,
    DropConstraint,
    Rename,
    Refresh
  };
  Action action = Rename;
  ColumnDefinition column = {}; ///< Or just the name of what is dropped.
  Constraint *constraint = nullptr;
  Path *newName = nullptr;
  bool isConditional = false; ///< IF [NOT] EXISTS.
  Path *table = nullptr;
};

struct CreateIndex {
  Name name;
  Path *table = nullptr;
  NameList columns;
  bool isUnique = false, ifNotExists = false;
};

struct CreateView {
  Path *name = nullptr;
  NameList columns;
  Query *query = nullptr;
  bool replaces = false, ifNotExists = false;
  TableRef *procedure = nullptr; ///< In place of the query.
};

struct CreateSequence {
  Path *name = nullptr;
  bool ifNotExists = false;
  OptionList options;
};

struct Parameter {
  ParameterMode mode = ParameterMode::In;
  Name name;
  Type *type = nullptr;
  Expr *defaultValue = nullptr;
};

struct TriggerClauses {
  TriggerTiming timing = TriggerTiming::After;
  TriggerEvent event = TriggerEvent::Insert;
  NameList columns = {};
  int64_t order = 0;
  Name oldRow = {}, newRow = {};
};

/// Anything with a body; or, without one, the declaration of a method.
struct CreateProcedure {
  ProcedureKind kind = ProcedureKind::Plain;
  Path *name = nullptr;
  std::vector<Parameter> parameters = {};
  Type *result = nullptr;
  Statement *body = nullptr;
  /// In place of a body, an aggregate has procedures to start, step, finish and perhaps merge.
  std::vector<Path *> aggregateSteps = {};
  Path *owner = nullptr; ///< The type of a method, or the table of a trigger.
  MethodKind method = MethodKind::Instance;
  bool overrides = false;
  TriggerClauses *trigger = nullptr;
  /// In place of a body, an attached one has these. It may have no `name`.
  Path *remoteName = nullptr;
  Name source = {};
};

struct CreateModule {
  Path *name = nullptr;
  StatementList members;
};

struct CreateType {
  Path *name = nullptr, *supertype = nullptr;
  std::vector<ColumnDefinition> members = {};
  std::vector<CreateProcedure *> methods = {};
  bool isShared = false, isTemporary = false;
};

/// Adds or drops a member, or else a method.
struct AlterType {
  bool adds = false;
  ColumnDefinition member = {};
  CreateProcedure *method = nullptr;
  Path *type = nullptr;
};

enum class ObjectKind : uint8_t { Table, View, Index, Procedure, Sequence, Module, Trigger, Type };

struct Drop {
  ObjectKind kind = ObjectKind::Table;
  Path *name = nullptr;
  bool ifExists = false, cascades = false;
  Path *table = nullptr; ///< Of an index.
};

struct Attach {
  Path *remoteName = nullptr, *localName = nullptr;
  NameList primaryKey;
  Name source;
  std::optional<std::string> user = {}, password = {};
  Name remoteSql = {};
  bool isDescribedBySelect = false;
  bool isSchema = false; ///< The names are then those of the tables' owners, and may be absent.
};

struct Lock {
  std::vector<TableRef *> tables;
  bool isExclusive = true;
};

struct Explain {
  Statement *statement = nullptr;
  bool analyses = false;
};

// Users and privileges.

/// Or a role.
struct ChangeUser {
  enum Action : uint8_t { Create, Alter, Drop, SetOwnPassword } action = Create;
  Name name = {};
  bool isRole = false, isConditional = false, cascades = false;
  Name *password = nullptr, *oldPassword = nullptr;
};

/// A privilege, a role, or ALL.
struct Granted {
  Name name;
  NameList columns = {};
  bool isAll = false;
};

struct GrantOrRevoke {
  std::vector<Granted> granted = {};
  std::optional<ObjectKind> kind = {};
  std::vector<Path *> objects = {};
  Name *source = nullptr; ///< In place of the objects.
  NameList grantees = {};
  bool revokes = false, hasOption = false, restricts = false;
};

// Sessions and transactions.

struct TransactionControl {
  enum Kind : uint8_t { Begin, Commit, Rollback, Savepoint, RollbackTo, Release } kind = Begin;
  Name name = {}; ///< Of the savepoint, or the words after a BEGIN.
};

struct Set {
  Name name;
  Expr *value = nullptr;
};

struct ConnectionCommand {
  enum Kind : uint8_t { Show, Reset, Discard, Deallocate, NextResult } kind = Show;
  Name name = {}; ///< Empty for ALL.
};

struct Use {
  Name qualifier;
};

struct Backup {
  Name directory;
};

struct Checkpoint {};

// Procedure code.

struct Block {
  StatementList statements;
};

struct Evaluate {
  Expr *value = nullptr; ///< A call or an assignment.
};

struct Declare {
  NameList names;
  Type *type = nullptr;
};

enum class CursorKind : uint8_t { ForwardOnly, Static, Keyset, Dynamic };

struct DeclareCursor {
  Name name;
  Query *query = nullptr;
  CursorKind kind = CursorKind::ForwardOnly;
};

struct Condition {
  enum Kind : uint8_t { State, NotFound, Warning, Exception } kind = State;
  std::string mask = {};
};

struct DeclareHandler {
  enum Action : uint8_t { Continue, Exit, Goto, Propagate } action = Exit;
  std::vector<Condition> conditions;
  Statement *body = nullptr;
  Name label = {};
};

struct If {
  Expr *condition = nullptr;
  Statement *then = nullptr, *otherwise = nullptr;
};

/// WHILE too.
struct For {
  StatementList start;
  Expr *condition = nullptr;
  StatementList step;
  Statement *body = nullptr;
};

struct ForEach {
  Name name;
  Type *type = nullptr;
  Expr *vector = nullptr;
  Statement *body = nullptr;
};

struct ForQuery {
  Query *query = nullptr;
  Statement *body = nullptr;
};

/// The mark at the start of a vectored procedure.
struct Vectored {};

struct VectoredVariable {
  Name name;
  Type *type = nullptr; ///< Null for an output.
  Expr *value = nullptr;
};

struct ForVectored {
  std::vector<VectoredVariable> variables;
  Statement *body = nullptr;
};

struct Label {
  Name name;
  Statement *statement = nullptr;
};

struct Jump {
  enum Kind : uint8_t { Goto, Break, Continue } kind = Goto;
  Name label = {};
};

struct Return {
  Expr *value = nullptr;
};

struct Resignal {
  Expr *state = nullptr;
};

struct CursorCommand {
  enum Kind : uint8_t { Open, Fetch, Close } kind = Open;
  Name cursor;
  NameList into = {};
  OptionList options = {};
  Scroll direction = Scroll::Next;
  Expr *bookmark = nullptr;
};

struct Statement {
  SourceRange range;
  std::variant<Block, Query *, Change, Copy, CreateTable, AlterTable, CreateIndex, CreateView,
               CreateSequence, CreateProcedure, CreateModule, CreateType, AlterType, Checkpoint,
               Vectored, ForVectored, Drop, Attach, Lock, Explain, TransactionControl, Set, Use,
               Backup, Evaluate, Declare, DeclareCursor, DeclareHandler, If, For, ForEach, ForQuery,
               Label, Jump, Return, Resignal, CursorCommand, ChangeUser, GrantOrRevoke,
               ConnectionCommand>
      node;
  size_t parameters = 0; ///< Of a whole statement: how many values it takes.

  template <class Node>
  const Node *as() const {
    return std::get_if<Node>(&node);
  }
};

/// An indented tree, for `compile --emit=ast`.
std::string dump(const Statement &statement);

} // namespace tutti::ast
