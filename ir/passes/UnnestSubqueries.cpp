// unnest-subqueries: turns a subquery in a filter, a computed column or an aggregate's argument
// into a dependent join beneath that operator. decorrelate-joins then removes the dependency.
//
//   filter exists (Q) (R)      =>   join semi dependent (R, Q)
//   map x = scalar (Q) (R)     =>   map x = q (join single dependent (R, Q))
//
// A join computes the subquery for every row. Under CASE, COALESCE, AND or OR some rows must not
// see it fail, so there it is joined under the conditions that lead to it.
//
// A subquery that uses no outer column is marked to run once instead. One that has effects stays.
#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

namespace {

class Unnester {
public:
  /// `outside` holds the variables that stay the same while the outermost query runs.
  Unnester(Function &function, VarSet outside) : function(function), outside(std::move(outside)) {}

  void unnest(Query &query) {
    unnest(query.root);
    if (query.test)
      visitNested(*query.test);
  }

private:
  /// A condition under which an expression is evaluated: `when` has, or lacks, a truth value.
  struct Guard {
    Expr *when;
    enum : uint8_t { IsTrue, IsNotTrue, IsNotFalse, IsNull } test;
  };

  void unnest(Rel &rel) {
    if (rel.as<Remote>())
      return;
    for (Rel &input : rel.inputs)
      unnest(input);
    bool hasSubquery = false;
    forEachExpr(rel, [&](const Expr &expr) { hasSubquery = hasSubquery || containsQuery(expr); });
    if (!hasSubquery)
      return;
    if (auto *filter = rel.as<Filter>())
      rel = unnestFilter(std::move(filter->conditions), std::move(rel.inputs[0]));
    else if (auto *map = rel.as<Map>())
      rel = unnestMap(std::move(map->bindings), std::move(rel.inputs[0]));
    else if (rel.as<Aggregate>())
      forEachExpr(rel, [&](Expr &argument) { hoist(argument, rel.inputs[0], {}); });
    else
      forEachExpr(rel, [&](Expr &expr) { visitNested(expr); });
  }

  Rel unnestFilter(ExprList conditions, Rel input) {
    ExprList waiting;
    for (Expr &condition : conditions) {
      if (containsQuery(condition)) {
        input = filtered(std::move(input), std::exchange(waiting, {}));
        if (joinAsFilter(condition, input))
          continue;
        hoist(condition, input, {});
      }
      waiting.push_back(std::move(condition));
    }
    return filtered(std::move(input), std::move(waiting));
  }

  Rel unnestMap(std::vector<Binding> bindings, Rel input) {
    std::vector<Binding> waiting;
    for (Binding &binding : bindings) {
      if (containsQuery(binding.value)) {
        input = mapped(std::move(input), std::exchange(waiting, {}));
        hoist(binding.value, input, {});
      }
      waiting.push_back(std::move(binding));
    }
    return mapped(std::move(input), std::move(waiting));
  }

  /// For a subquery that stays where it is.
  void visitNested(Expr &expr) {
    for (Expr &operand : expr.operands)
      visitNested(operand);
    if (!expr.query)
      return;
    expr.query->isInvariant = expr.query->mode <= QueryMode::Any && isInvariant(expr);
    unnest(*expr.query);
  }

  bool isInvariant(const Expr &subquery) const { return outside.includes(freeVariables(subquery)); }

  bool canJoin(const Expr &expr) const {
    return expr.query && !isInvariant(expr) && !factsOf(expr, function).isVolatile &&
           !(expr.query->test && containsQuery(*expr.query->test));
  }

  void addJoin(Join join, Rel &input, Rel subquery) {
    unnest(subquery);
    join.isDependent = true;
    input = Rel(std::move(join), std::move(input), std::move(subquery));
  }

  /// A condition that is nothing but a subquery needs no mark.
  bool joinAsFilter(Expr &condition, Rel &input) {
    bool isNegated = condition.is(Intrinsic::Not);
    Expr &subquery = isNegated ? condition.operands[0] : condition;
    if (!canJoin(subquery) || subquery.query->mode == QueryMode::Scalar)
      return false;
    Query &query = *subquery.query;
    Join join{isNegated ? JoinKind::Anti : JoinKind::Semi};
    if (query.test) {
      if (isNegated && typeOf(*query.test, function).isNullable())
        return false;
      join.conditions.push_back(std::move(*query.test));
    }
    addJoin(std::move(join), input, std::move(query.root));
    return true;
  }

  /// Computes the guards as one column of the input. Each guarding expression becomes a column
  /// too, so that it is still evaluated once, and only where it was before.
  VarId computeGuards(std::span<const Guard> guards, Rel &input) {
    Expr reached = integer(1);
    std::vector<Binding> bindings;
    auto bind = [&](const char *name, Expr value) {
      VarId id = function.addVariable(name, typeOf(value, function));
      bindings.push_back({id, std::move(value)});
      return variable(id);
    };
    auto choose = [](Expr condition, Expr yes, Expr no) {
      return makeExpr(ExprKind::Case, listOf(std::move(condition), std::move(yes), std::move(no)));
    };
    for (Guard guard : guards) {
      if (!guard.when->isLeaf())
        *guard.when = bind("when", choose(reached, std::move(*guard.when), Expr()));
      Expr value = *guard.when;
      if (guard.test == Guard::IsNull || guard.test == Guard::IsNotFalse)
        value = apply(guard.test == Guard::IsNull ? Intrinsic::IsNull : Intrinsic::Not, value);
      bool wanted = guard.test == Guard::IsTrue || guard.test == Guard::IsNull;
      reached = bind("reached", choose(std::move(value), wanted ? reached : integer(0),
                                       wanted ? integer(0) : reached));
    }
    input = mapped(std::move(input), std::move(bindings));
    return reached.variable;
  }

  /// Replaces the subqueries in the expression by columns that it joins to the input.
  void hoist(Expr &expr, Rel &input, std::vector<Guard> guards) {
    if (expr.query)
      return hoistSubquery(expr, input, guards);
    if (!containsQuery(expr))
      return;
    if (expr.is(ExprKind::Let))
      return hoistLet(expr, input, guards);
    for (size_t i = 0; i < expr.operands.size(); ++i) {
      Expr &operand = expr.operands[i];
      hoist(operand, input, guards);
      if (expr.is(ExprKind::Case) && i % 2)
        guards.back().test = Guard::IsNotTrue;
      else if (expr.is(ExprKind::Case))
        guards.push_back({&operand, Guard::IsTrue});
      else if (expr.is(ExprKind::And) || expr.is(ExprKind::Or))
        guards.push_back({&operand, expr.is(ExprKind::And) ? Guard::IsNotFalse : Guard::IsNotTrue});
      else if (expr.is(ExprKind::Coalesce))
        guards.push_back({&operand, Guard::IsNull});
    }
  }

  bool canComputeEarly(std::span<const Guard> guards) const {
    return std::ranges::none_of(
        guards, [&](Guard guard) { return factsOf(*guard.when, function).isVolatile; });
  }

  /// The bound variable becomes a column, since what is joined may use it.
  void hoistLet(Expr &expr, Rel &input, const std::vector<Guard> &guards) {
    if (factsOf(expr, function).isVolatile || !canComputeEarly(guards))
      return visitNested(expr);
    hoist(expr.operands[0], input, guards);
    Expr value = std::move(expr.operands[0]);
    if (!guards.empty())
      value = makeExpr(ExprKind::Case,
                       listOf(variable(computeGuards(guards, input)), std::move(value), Expr()));
    function.variables[expr.variable].type |= typeOf(value, function);
    input = mapped(std::move(input), {{expr.variable, std::move(value)}});
    expr = std::move(expr.operands[1]);
    hoist(expr, input, guards);
  }

  void hoistSubquery(Expr &expr, Rel &input, std::span<const Guard> guards) {
    bool needsGuard = !guards.empty() && factsOf(expr, function).mayFail;
    if (!canJoin(expr) || (needsGuard && !canComputeEarly(guards)))
      return visitNested(expr);
    Query query = std::move(*expr.query);
    Join join{query.mode == QueryMode::Scalar ? JoinKind::Single : JoinKind::Mark};
    if (needsGuard) {
      // Without a row to start from, nothing of the subquery is evaluated.
      Expr isReached = variable(computeGuards(guards, input));
      query.root = Rel(Join{.isDependent = true}, filtered(singleRow(), listOf(isReached)),
                       std::move(query.root));
      if (query.test)
        join.conditions.push_back(isReached);
    }
    if (query.mode == QueryMode::Scalar) {
      // The column may be an outer one, which the join must not make NULL, nor leave as it is.
      VarId value = function.addVariable("subquery", function.typeOf(query.columns[0]).orNull());
      query.root = mapped(std::move(query.root), {{value, variable(query.columns[0])}});
      expr = variable(value);
    } else {
      join.test = std::move(query.test);
      TypeSet tested = join.test ? typeOf(*join.test, function) : TypeSet();
      join.mark = function.addVariable("found", (tested & Kind::Null) | Kind::Integer);
      expr = variable(join.mark);
    }
    addJoin(std::move(join), input, std::move(query.root));
  }

  Function &function;
  VarSet outside;
};

} // namespace

static void unnestOutermost(Expr &expr, Function &function) {
  for (Expr &operand : expr.operands)
    unnestOutermost(operand, function);
  if (!expr.query)
    return;
  size_t queries = 0;
  walkExprs(expr, [&](const Expr &inner) { queries += static_cast<bool>(inner.query); });
  if (queries > 1)
    Unnester(function, freeVariables(expr)).unnest(*expr.query);
}

void unnestSubqueries(Function &function, PassContext &) {
  for (Block &block : function.blocks)
    forEachExpr(block, [&](Expr &expr) { unnestOutermost(expr, function); });
}

} // namespace tutti::ir
