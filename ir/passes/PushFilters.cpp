// push-filters: moves each condition as far towards the tables as it can go, so that fewer rows
// are joined and sorted.
//
//   filter a AND b (join (L, R))   =>   join (filter a (L), filter b (R))
//
// A condition that rejects NULLs turns an outer join into an inner one. What is inside a Remote is
// left alone.
//
// Conditions that end in the same place keep their order. One that has effects stays where it is,
// and none moves beneath something that has effects, beneath a limit, or into shared rows.
// Only one that can neither fail nor have effects moves beneath a barrier.
#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "ir/passes/Pass.h"
#include "runtime/support/Overloaded.h"
#include "runtime/values/Compare.h"

namespace tutti::ir {

/// Whether the expression is NULL whenever all the columns are.
static bool propagatesNull(const Expr &expr, const VarSet &columns) {
  if (expr.is(ExprKind::Variable))
    return columns.contains(expr.variable);
  if (expr.is(Intrinsic::In) && expr.operands.size() > 1)
    return propagatesNull(expr.operands[0], columns);
  bool propagates = expr.is(ExprKind::Cast) || expr.is(ExprKind::Comparand) ||
                    (expr.builtin && expr.builtin->nulls == Nulls::Propagate);
  return propagates && std::ranges::any_of(expr.operands, [&](const Expr &operand) {
           return propagatesNull(operand, columns);
         });
}

static bool rejectsNulls(const Expr &condition, const VarSet &columns) {
  auto rejects = [&](const Expr &operand) { return rejectsNulls(operand, columns); };
  if (condition.is(ExprKind::And))
    return std::ranges::any_of(condition.operands, rejects);
  if (condition.is(ExprKind::Or))
    return std::ranges::all_of(condition.operands, rejects);
  if (condition.is(Intrinsic::Not) && condition.operands[0].is(Intrinsic::IsNull))
    return propagatesNull(condition.operands[0].operands[0], columns);
  return propagatesNull(condition, columns);
}

namespace {

struct Condition {
  Expr expr;
  VarSet uses;
};

using Conditions = std::vector<Condition>;

/// Removes and returns the conditions that pass the test.
Conditions take(Conditions &from, FunctionRef<bool(const Condition &)> test) {
  Conditions taken, left;
  for (Condition &condition : from)
    (test(condition) ? taken : left).push_back(std::move(condition));
  from = std::move(left);
  return taken;
}

Conditions takeAvoiding(Conditions &from, const VarSet &columns) {
  return take(from,
              [&](const Condition &condition) { return !condition.uses.intersects(columns); });
}

void append(Conditions &to, Conditions more) { std::ranges::move(more, std::back_inserter(to)); }

ExprList exprsOf(Conditions conditions) {
  ExprList exprs;
  for (Condition &condition : conditions)
    exprs.push_back(std::move(condition.expr));
  return exprs;
}

class FilterPusher {
public:
  explicit FilterPusher(const Function &function) : function(function) {}

  /// Makes `rel` the same as itself under the conditions.
  void push(Rel &rel, Conditions conditions) {
    if (auto *filter = rel.as<Filter>())
      return pushThroughFilter(rel, *filter, std::move(conditions));
    // Each case takes the conditions that it can place, and visits the inputs.
    match(
        rel.op, [&](Map &map) { pushThroughMap(rel, map, conditions); },
        [&](Join &join) { pushThroughJoin(rel, join, conditions); },
        [&](Aggregate &group) { pushThroughGroups(rel, group.keys, conditions); },
        [&](Window &window) { pushThroughGroups(rel, window.partition, conditions); },
        [&](Limit &limit) {
          push(rel.inputs[0], limit.isBarrier ? takeDiscreet(conditions) : Conditions());
        },
        [&](Sort &) { push(rel.inputs[0], std::exchange(conditions, {})); },
        [&](Union &rows) { pushThroughUnion(rel, rows, conditions); }, [](Remote &) {},
        [&](Share &) {
          push(rel.inputs[0], {});
          push(rel.inputs[1], std::exchange(conditions, {}));
        },
        [&](auto &) {
          for (Rel &input : rel.inputs)
            push(input, {});
        });
    if (!conditions.empty())
      rel = filtered(std::move(rel), exprsOf(std::move(conditions)));
  }

private:
  static Conditions split(ExprList exprs) {
    ExprList conjuncts;
    for (Expr &expr : exprs)
      splitConjuncts(std::move(expr), conjuncts);
    Conditions conditions;
    for (Expr &conjunct : conjuncts) {
      if (conjunct.is(ExprKind::Constant) && isTrue(conjunct.constant))
        continue;
      VarSet uses = freeVariables(conjunct);
      conditions.push_back({std::move(conjunct), std::move(uses)});
    }
    return conditions;
  }

  bool isVolatile(const Expr &expr) const { return factsOf(expr, function).isVolatile; }

  Conditions takeVolatile(Conditions &conditions) const {
    return take(conditions, [&](const Condition &condition) { return isVolatile(condition.expr); });
  }

  /// Those that tell nobody which rows they were tested on.
  Conditions takeDiscreet(Conditions &conditions) const {
    return take(conditions, [&](const Condition &condition) {
      return !containsQuery(condition.expr) && factsOf(condition.expr, function).isHarmless();
    });
  }

  bool hasEffects(const Rel &rel) const {
    bool found = false;
    forEachExpr(rel, [&](const Expr &expr) { found = found || isVolatile(expr); });
    return found;
  }

  void pushThroughFilter(Rel &rel, Filter &filter, Conditions outer) {
    Conditions moving = split(std::move(filter.conditions));
    Conditions staying = takeVolatile(moving);
    if (!staying.empty()) {
      // What follows an effect may rely on it as a guard.
      append(staying, take(moving, [&](const Condition &condition) {
               return factsOf(condition.expr, function).mayFail && !containsQuery(condition.expr) &&
                      !condition.expr.is(Intrinsic::Equal);
             }));
    }
    append(staying.empty() ? moving : staying, std::move(outer));
    rel = std::move(rel.inputs[0]);
    push(rel, std::move(moving));
    if (!staying.empty())
      rel = filtered(std::move(rel), exprsOf(std::move(staying)));
  }

  void pushThroughMap(Rel &rel, const Map &map, Conditions &conditions) {
    VarList computed;
    for (size_t i = map.bindings.size(); i-- > 0;) {
      const Binding &binding = map.bindings[i];
      computed.push_back(binding.variable);
      for (Condition &condition : conditions) {
        if (!binding.value.is(ExprKind::Variable) || !condition.uses.contains(binding.variable))
          continue;
        forEachUse(condition.expr,
                   [&](VarId &id) { id = id == binding.variable ? binding.value.variable : id; });
        condition.uses = freeVariables(condition.expr);
      }
    }
    bool canPass = !conditions.empty() && !hasEffects(rel);
    push(rel.inputs[0], canPass ? takeAvoiding(conditions, VarSet(computed)) : Conditions());
  }

  /// A condition on the keys takes or leaves whole groups. That holds only if the rows of a group
  /// cannot be told apart by their keys, as 1 and 1.0 could.
  void pushThroughGroups(Rel &rel, const VarList &keys, Conditions &conditions) {
    if (keys.empty() || conditions.empty() || hasEffects(rel))
      return push(rel.inputs[0], {});
    VarSet others(outputsOf(rel));
    for (VarId key : keys)
      if (function.typeOf(key).notNull().onlyKind())
        others.erase(key);
    push(rel.inputs[0], takeAvoiding(conditions, others));
  }

  void pushThroughUnion(Rel &rel, const Union &rows, Conditions &conditions) {
    // A copy of a query or a `let` would define its variables twice.
    ExprList copied = exprsOf(take(conditions, [](const Condition &condition) {
      bool defines = false;
      walkExprs(condition.expr, [&](const Expr &e) { defines |= e.query || e.is(ExprKind::Let); });
      return !defines;
    }));
    for (size_t input = 0; input < rel.inputs.size(); ++input) {
      ExprList renamed = copied;
      for (Expr &expr : renamed) {
        forEachUse(expr, [&](VarId &id) {
          if (auto column = std::ranges::find(rows.columns, id); column != rows.columns.end())
            id = rows.sources[input][column - rows.columns.begin()];
        });
      }
      push(rel.inputs[input], split(std::move(renamed)));
    }
  }

  static void strengthen(Join &join, const Conditions &above, const VarSet &left,
                         const VarSet &right) {
    auto rejects = [&](const VarSet &side) {
      return std::ranges::any_of(above,
                                 [&](const Condition &c) { return rejectsNulls(c.expr, side); });
    };
    if (join.kind == JoinKind::Full && rejects(left))
      join.kind = JoinKind::Left;
    if (join.kind == JoinKind::Left && rejects(right))
      join.kind = JoinKind::Inner;
  }

  /// What an OR across two tables implies for one of them: (a1 AND b1) OR (a2 AND b2) needs
  /// a1 OR a2.
  std::optional<Expr> impliedBy(const Expr &condition, const VarSet &own,
                                const VarSet &other) const {
    if (!condition.is(ExprKind::Or))
      return std::nullopt;
    ExprList alternatives;
    for (const Expr &alternative : condition.operands) {
      ExprList parts;
      for (const Expr &part : alternative.is(ExprKind::And) ? std::span(alternative.operands)
                                                            : std::span(&alternative, 1)) {
        VarSet uses = freeVariables(part);
        bool isSimple = part.builtin && std::ranges::all_of(part.operands, &Expr::isLeaf);
        if (isSimple && uses.intersects(own) && !uses.intersects(other) &&
            factsOf(part, function).isHarmless())
          parts.push_back(part);
      }
      if (parts.empty())
        return std::nullopt;
      alternatives.push_back(connect(ExprKind::And, std::move(parts)));
    }
    return connect(ExprKind::Or, std::move(alternatives));
  }

  void pushThroughJoin(Rel &rel, Join &join, Conditions &above) {
    VarSet left(outputsOf(rel.inputs[0])), right(outputsOf(rel.inputs[1]));
    strengthen(join, above, left, right);
    Conditions on = split(std::move(join.conditions)), toLeft, toRight;
    Conditions pinned = takeVolatile(on);
    if (join.kind == JoinKind::Inner) {
      size_t settled = on.size();
      append(on, std::exchange(above, {}));
      // A condition that is new here is the only chance to add what it implies just once.
      for (size_t i = settled, end = on.size(); i < end; ++i)
        if (on[i].uses.intersects(left) && on[i].uses.intersects(right))
          for (auto implied :
               {impliedBy(on[i].expr, left, right), impliedBy(on[i].expr, right, left)})
            if (implied)
              append(on, split(listOf(*implied)));
      toLeft = takeAvoiding(on, right);
      toRight = takeAvoiding(on, left);
      // Over the join a subquery can be unnested; inside its condition it cannot.
      above = take(on, [](const Condition &condition) { return containsQuery(condition.expr); });
    } else if (join.kind != JoinKind::Full) {
      VarSet added = right;
      added.insert(join.mark);
      toLeft = takeAvoiding(above, added);
      toRight = takeAvoiding(on, left);
    }
    append(on, std::move(pinned));
    join.conditions = exprsOf(std::move(on));
    push(rel.inputs[0], std::move(toLeft));
    push(rel.inputs[1], std::move(toRight));
  }

  const Function &function;
};

} // namespace

void pushFilters(Function &function, PassContext &) {
  walkQueries(function, [&](Query &query) { FilterPusher(function).push(query.root, {}); });
}

} // namespace tutti::ir
