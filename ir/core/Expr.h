// Scalar expressions. Procedures and queries use the same ones: a leaf names a variable, which is
// an SSA value in a procedure and a column in a query.
#pragma once

#include "runtime/builtins/Builtin.h"
#include "runtime/catalog/Schema.h"

#include <memory>
#include <vector>

namespace tutti::ir {

struct Function;
struct Query;

/// An index into the function's variables. Each has one definition.
using VarId = uint32_t;
using VarList = std::vector<VarId>;
inline constexpr VarId noVariable = UINT32_MAX;

/// An optional member on the heap that copies with its owner, so the whole IR is made of values.
template <class T>
class Box {
public:
  Box() = default;
  Box(T value) : pointer(std::make_unique<T>(std::move(value))) {}
  Box(const Box &other) : pointer(other ? std::make_unique<T>(*other) : nullptr) {}
  Box(Box &&) noexcept = default;
  Box &operator=(Box other) noexcept {
    pointer.swap(other.pointer);
    return *this;
  }

  explicit operator bool() const { return pointer != nullptr; }
  T &operator*() const { return *pointer; }
  T *operator->() const { return pointer.get(); }

private:
  std::unique_ptr<T> pointer;
};

enum class ExprKind : uint8_t {
  Constant,
  Variable,
  Builtin,   ///< Evaluates all operands, left to right.
  Call,      ///< Of a procedure, with an operand for each parameter.
  And,       ///< Three-valued; stops at the first false operand.
  Or,        ///< Stops at the first true one.
  Case,      ///< Condition, result, condition, result, ..., otherwise.
  Coalesce,  ///< Stops at the first operand that is not NULL.
  Let,       ///< Binds `variable` to the first operand within the second.
  Cast,      ///< To `sqlType`.
  Comparand, ///< The operand as it is compared with a column of `sqlType`.
  Load,      ///< The content of the cell `variable`.
  Store,     ///< Puts the operand in the cell `variable`, and yields it.
  Reference, ///< The cell `variable`; or, with an operand, a temporary cell that holds it.
  Field,     ///< Column `index` of the current row of the cursor in the operand.
  /// With an `index`, it is a *lookup* of that number: its answer may have been fetched ahead. The
  /// operands are then all that it uses, and in a probe also the query that fetches many answers.
  Query,
};

enum class CallForm : uint8_t {
  Plain,
  Vectored, ///< The procedure could take a batch.
  Batched,  ///< It does: the call is the only binding of a Map, and runs once for many rows.
  Probe,    ///< Of a copy without effects, which finds out what the procedure would look up.
  Queued,   ///< The same, but it is made later, together with those for other rows.
};

struct Callee {
  std::string name;
  ObjectId procedure = 0;
  CallForm form = CallForm::Plain;
  /// The copy made for the types of the arguments, and the one that takes a batch. Set by type
  /// inference.
  const Function *specialisation = nullptr, *forBatch = nullptr;
  /// Of an attached function: where it is, and its name there.
  ObjectId source = 0;
  std::string sqlName = {};
};

struct Expr {
  static constexpr uint32_t noOffset = UINT32_MAX;

  ExprKind kind = ExprKind::Constant;
  uint32_t offset = noOffset; ///< In the function's source text, for run-time errors.
  VarId variable = noVariable;
  uint32_t index = 0;
  TypeSet inferred = TypeSet::any(); ///< Of a Call or Field.
  SqlType sqlType;
  Value constant;
  const Builtin *builtin = nullptr;
  std::vector<Expr> operands;
  Box<Callee> callee;
  Box<Query> query;

  // Out of line, since Query is incomplete here.
  Expr();
  Expr(const Expr &other);
  Expr(Expr &&other) noexcept;
  /// The source may be a part of this expression.
  Expr &operator=(Expr other) noexcept;
  ~Expr();

  bool is(ExprKind other) const { return kind == other; }
  bool is(Intrinsic op) const { return kind == ExprKind::Builtin && builtin->intrinsic == op; }
  bool isLeaf() const { return is(ExprKind::Constant) || is(ExprKind::Variable); }
};

using ExprList = std::vector<Expr>;

/// Moves the expressions into a list, which braces would copy.
template <class... Exprs>
ExprList listOf(Exprs... items) {
  ExprList list;
  list.reserve(sizeof...(items));
  (list.push_back(std::move(items)), ...);
  return list;
}

Expr constant(Value value);
Expr integer(int64_t number);
Expr variable(VarId id);
Expr makeExpr(ExprKind kind, ExprList operands, VarId variable = noVariable);
Expr makeBuiltin(const Builtin &entry, ExprList operands);
Expr makeCast(ExprKind kind, Expr operand, SqlType type);
Expr makeQuery(Query query);
/// An And or Or, or what stands for one of fewer than two operands.
Expr connect(ExprKind kind, ExprList operands);
/// Raises an error when it is evaluated.
Expr makeFailure(const Error &error);

Expr text(std::string_view content);
Expr load(VarId cell);
Expr store(VarId cell, Expr value);

/// A call of a builtin that the compiler relies on.
template <class... Exprs>
Expr callBuiltin(std::string_view name, Exprs... operands) {
  return makeBuiltin(builtin(name), listOf(std::move(operands)...));
}

template <class... Exprs>
Expr apply(Intrinsic op, Exprs... operands) {
  return makeBuiltin(builtin(op), listOf(std::move(operands)...));
}

/// Whether the two are spelled alike. Queries never are.
bool sameExpr(const Expr &a, const Expr &b);

/// Appends the operands of nested Ands.
void splitConjuncts(Expr condition, ExprList &conjuncts);

} // namespace tutti::ir
