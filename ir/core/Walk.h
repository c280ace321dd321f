// Traversals. Those that take a const tree and those that change it share their code, so a
// callback on a const tree must not change what it is given.
#pragma once

#include "ir/core/Function.h"
#include "runtime/support/FunctionRef.h"

#include <algorithm>
#include <map>

namespace tutti::ir {

using ExprVisitor = FunctionRef<void(Expr &)>;
using VarVisitor = FunctionRef<void(VarId &)>;

/// A small sorted set.
class VarSet {
public:
  VarSet() = default;
  explicit VarSet(VarList list);

  bool contains(VarId id) const { return std::ranges::binary_search(ids, id); }
  bool includes(const VarSet &other) const;
  bool intersects(const VarSet &other) const;
  void insert(VarId id);
  void insert(const VarSet &other);
  void erase(VarId id);
  friend VarSet operator&(const VarSet &a, const VarSet &b);
  friend VarSet operator-(const VarSet &a, const VarSet &b);
  friend bool operator==(const VarSet &, const VarSet &) = default;

  bool empty() const { return ids.empty(); }
  size_t size() const { return ids.size(); }
  auto begin() const { return ids.begin(); }
  auto end() const { return ids.end(); }
  const VarList &list() const { return ids; }

private:
  VarList ids;
};

/// The operator's own expressions, and not those of its inputs.
void forEachExpr(const Rel &rel, ExprVisitor visit);
/// The columns that the operator names outside its expressions.
void forEachColumnUse(const Rel &rel, VarVisitor visit);
/// The variables that the operator itself defines.
void forEachDefinition(const Rel &rel, VarVisitor visit);
/// The expressions of the instructions and the terminator, then the arguments of all edges.
void forEachExpr(const Block &block, ExprVisitor visit);
void forEachEdge(const Block &block, FunctionRef<void(Edge &)> visit);

/// Every operator of a tree, inputs first. Does not enter expressions.
void walkRels(const Rel &rel, FunctionRef<void(Rel &)> visit);
/// Every expression, operands first, including those of nested queries.
void walkExprs(const Expr &expr, ExprVisitor visit);
void walkExprs(const Rel &rel, ExprVisitor visit);
void walkExprs(const Function &function, ExprVisitor visit);
/// Every query of the function that runs here, nested ones first.
void walkQueries(const Function &function, FunctionRef<void(Query &)> visit);

/// Every use of a variable in the operator and its expressions, but not in its inputs.
void forEachUse(const Rel &rel, VarVisitor visit);
void forEachUse(const Expr &expr, VarVisitor visit);

/// The columns that an operator yields.
VarList outputsOf(const Rel &rel);
/// The variables that are used inside and defined outside.
VarSet freeVariables(const Expr &expr);
VarSet freeVariables(const Rel &rel);
bool containsQuery(const Expr &expr);

/// A copy for `target`, where all that it defines has new variables. So have its free variables,
/// unless `renamed` says what they become; it learns of each new one.
Expr copyInto(Function &target, Expr expr, const Function &origin, std::map<VarId, VarId> &renamed);

/// Gives the tree's columns new variables, and returns how to get the old ones back from them.
std::vector<Renaming> renameOutputs(Rel &rel, Function &function);

} // namespace tutti::ir
