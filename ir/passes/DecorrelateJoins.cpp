// decorrelate-joins: rewrites a dependent join so that its right side runs once, and not once for
// each left row. This is the general unnesting of Neumann and Kemper (2015).
//
// Where the right side uses the left only in filters at its top, those become join conditions.
// Otherwise the distinct bindings of the left columns are a relation D, and D is pushed down the
// right side until nothing beneath depends on it. Each operator on the way then works on all
// bindings at once, with D's columns as extra keys.
//
//   join dependent (L, R)  =>  share L (join on "same bindings" (reuse L, R over distinct (L)))
//
// A join stays dependent if its right side has effects, or has a full join, a recursion or a table
// function that uses the bindings; or if equal bindings could differ, as 1 and 1.0 do, and
// the left rows have no number to tell them apart.
#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "ir/passes/Pass.h"
#include "runtime/support/Overloaded.h"

namespace tutti::ir {

static bool dependsOn(const Rel &rel, const VarSet &columns) {
  return freeVariables(rel).intersects(columns);
}

static bool operatorUses(const Rel &rel, const VarSet &columns) {
  bool found = false;
  forEachUse(rel, [&](VarId id) { found |= columns.contains(id); });
  return found;
}

namespace {

/// Moves the conditions that use the left side out of the right side, if that removes the
/// dependency. They can leave through filters, computed columns, sorts and inner joins.
class ConditionLifter {
public:
  explicit ConditionLifter(const VarSet &outer) : outer(outer) {}

  bool canLift(const Rel &rel) const {
    if (!dependsOn(rel, outer))
      return true;
    const auto *join = rel.as<Join>();
    if (rel.as<Filter>() || (join && join->kind == JoinKind::Inner)) {
      bool hasSubquery = false;
      forEachExpr(rel, [&](const Expr &condition) {
        hasSubquery |= containsQuery(condition) && freeVariables(condition).intersects(outer);
      });
      return !hasSubquery &&
             std::ranges::all_of(rel.inputs, [&](const Rel &in) { return canLift(in); });
    }
    // A computed column could fail on the rows that the conditions no longer keep from it.
    const auto *map = rel.as<Map>();
    bool onlyCopies = map && std::ranges::all_of(map->bindings, &Expr::isLeaf, &Binding::value);
    return (onlyCopies || rel.as<Sort>()) && !operatorUses(rel, outer) && canLift(rel.inputs[0]);
  }

  void lift(Rel &rel, const Function &function) {
    if (!dependsOn(rel, outer))
      return;
    for (Rel &input : rel.inputs)
      lift(input, function);
    auto *filter = rel.as<Filter>();
    auto *join = rel.as<Join>();
    if (!filter && !join)
      return;
    // What may fail goes along with the conditions before it.
    std::erase_if(filter ? filter->conditions : join->conditions, [&](const Expr &condition) {
      bool moves = freeVariables(condition).intersects(outer) ||
                   (filter && !lifted.empty() && factsOf(condition, function).mayFail);
      if (moves)
        lifted.push_back(condition);
      return moves;
    });
    if (filter && filter->conditions.empty())
      rel = std::move(rel.inputs[0]);
  }

  ExprList lifted;

private:
  const VarSet &outer;
};

/// Pushes the relation of bindings down a tree.
class BindingPusher {
public:
  BindingPusher(Function &function, VarSet outer, VarId sharedLeft, VarList sharedColumns)
      : function(function), outer(std::move(outer)), sharedLeft(sharedLeft),
        sharedColumns(std::move(sharedColumns)) {}

  static bool canPush(const Rel &rel, const VarSet &outer) {
    if (!dependsOn(rel, outer))
      return true;
    const auto *join = rel.as<Join>();
    const auto *values = rel.as<Values>();
    bool isLimitedByBinding = rel.as<Limit>() && operatorUses(rel, outer);
    if ((join && join->kind == JoinKind::Full) || rel.as<Recursive>() || rel.as<Generate>() ||
        rel.as<Remote>() || rel.as<Scan>() || (values && values->rows.size() != 1) ||
        isLimitedByBinding || (rel.as<Share>() && dependsOn(rel.inputs[0], outer)))
      return false;
    return std::ranges::all_of(rel.inputs, [&](const Rel &input) { return canPush(input, outer); });
  }

  /// Makes the tree yield its rows for every binding, and returns the columns that hold the
  /// binding, in the order of `outer`.
  VarList push(Rel &rel) {
    if (!dependsOn(rel, outer)) {
      auto [bindings, columns] = distinctBindings();
      rel = Rel(Join(), std::move(rel), std::move(bindings));
      return columns;
    }
    return match(
        rel.op, [&](Join &join) { return pushIntoJoin(rel, join); },
        [&](Aggregate &group) { return pushIntoAggregate(rel, group); },
        [&](Union &rows) { return pushIntoUnion(rel, rows); },
        [&](Share &) { return push(rel.inputs[1]); },
        [&](Values &values) {
          Map map;
          for (size_t i = 0; i < values.columns.size(); ++i)
            map.bindings.push_back({values.columns[i], std::move(values.rows[0][i])});
          rel = Rel(std::move(map), singleRow());
          return push(rel);
        },
        [&](Window &window) { return addTo(window.partition, pushIntoInput(rel)); },
        [&](Limit &limit) { return addTo(limit.partition, pushIntoInput(rel)); },
        [&](auto &) { return pushIntoInput(rel); });
  }

  static ExprList sameBindings(const VarList &left, const VarList &right) {
    ExprList conditions;
    for (size_t i = 0; i < left.size(); ++i)
      conditions.push_back(apply(Intrinsic::NotDistinct, variable(left[i]), variable(right[i])));
    return conditions;
  }

private:
  VarList freshColumns() {
    VarList columns;
    for (VarId id : outer)
      columns.push_back(function.addVariableLike(id));
    return columns;
  }

  std::pair<Rel, VarList> distinctBindings() {
    VarList columns = freshColumns();
    Reuse reuse{sharedLeft, {}};
    for (size_t i = 0; i < columns.size(); ++i)
      reuse.columns.push_back({sharedColumns[i], columns[i]});
    return {Rel(Aggregate{columns}, Rel(std::move(reuse))), columns};
  }

  static VarList addTo(VarList &keys, VarList columns) {
    for (VarId column : columns)
      if (!std::ranges::count(keys, column))
        keys.push_back(column);
    return columns;
  }

  void rename(Rel &rel, const VarList &columns) {
    forEachUse(rel, [&](VarId &id) {
      if (auto found = std::ranges::find(outer, id); found != outer.end())
        id = columns[found - outer.begin()];
    });
  }

  VarList pushIntoInput(Rel &rel) {
    VarList columns = push(rel.inputs[0]);
    rename(rel, columns);
    return columns;
  }

  VarList pushIntoJoin(Rel &rel, Join &join) {
    Rel &left = rel.inputs[0], &right = rel.inputs[1];
    bool rightDepends = dependsOn(right, outer);
    bool isRightAlone = rightDepends && join.kind == JoinKind::Inner && !join.isDependent &&
                        !dependsOn(left, outer);
    VarList columns = push(isRightAlone ? right : left);
    rename(rel, columns);
    if (rightDepends && join.isDependent)
      walkRels(right, [&](Rel &inner) { rename(inner, columns); });
    else if (rightDepends && !isRightAlone)
      std::ranges::move(sameBindings(columns, push(right)), std::back_inserter(join.conditions));
    return columns;
  }

  VarList pushIntoAggregate(Rel &rel, Aggregate &group) {
    bool isScalar = group.keys.empty();
    VarList columns = addTo(group.keys, pushIntoInput(rel));
    if (!isScalar)
      return columns;
    // A binding without rows must still get its one row, with counts of 0.
    std::vector<Binding> counts;
    for (AggregateCall &call : group.calls) {
      if (call.function->accumulation != Accumulation::Count)
        continue;
      VarId found = function.addVariable("count", function.typeOf(call.result).orNull());
      counts.push_back({std::exchange(call.result, found),
                        makeExpr(ExprKind::Coalesce, listOf(variable(found), integer(0)))});
    }
    auto [bindings, all] = distinctBindings();
    rel = mapped(
        Rel(Join{JoinKind::Left, sameBindings(all, columns)}, std::move(bindings), std::move(rel)),
        std::move(counts));
    return all;
  }

  VarList pushIntoUnion(Rel &rel, Union &rows) {
    for (size_t input = 0; input < rel.inputs.size(); ++input) {
      VarList columns = push(rel.inputs[input]);
      VarList &sources = rows.sources[input];
      for (VarId &source : sources)
        if (auto found = std::ranges::find(outer, source); found != outer.end())
          source = columns[found - outer.begin()];
      sources.insert(sources.end(), columns.begin(), columns.end());
    }
    return addTo(rows.columns, freshColumns());
  }

  Function &function;
  VarSet outer;
  VarId sharedLeft;
  VarList sharedColumns; ///< What the outer columns are called inside the Share.
};

} // namespace

/// A column that tells all rows apart, if there plainly is one.
static VarId findRowNumber(const Rel &rel) {
  if (const auto *generate = rel.as<Generate>())
    return generate->function->numbersRows ? generate->columns[0] : noVariable;
  const auto *join = rel.as<Join>();
  bool repeatsNone = rel.as<Map>() || rel.as<Filter>() || (join && join->kind >= JoinKind::Single);
  return repeatsNone ? findRowNumber(rel.inputs[0]) : noVariable;
}

static void decorrelate(Rel &rel, Function &function) {
  if (rel.as<Remote>())
    return;
  auto *join = rel.as<Join>();
  if (join && join->isDependent && !factsOf(rel.inputs[1], function).isVolatile) {
    Rel &left = rel.inputs[0], &right = rel.inputs[1];
    VarSet outer = freeVariables(right) & VarSet(outputsOf(left));
    auto hasOneKind = [&](VarId id) {
      return function.typeOf(id) == Kind::Null || function.typeOf(id).notNull().onlyKind();
    };
    bool areExact = std::ranges::all_of(outer, hasOneKind);
    if (VarId number = findRowNumber(left); !areExact && number != noVariable) {
      outer.insert(number);
      areExact = true;
    }
    // A guard has no columns; what it guards must not run when it has no row.
    bool isGuard = outputsOf(left).empty() && factsOf(right, function).mayFail;
    if (ConditionLifter lifter(outer); !isGuard && lifter.canLift(right)) {
      lifter.lift(right, function);
      join->conditions.insert(join->conditions.begin(), lifter.lifted.begin(), lifter.lifted.end());
      join->isDependent = false;
    } else if (!outer.empty() && areExact && BindingPusher::canPush(right, outer)) {
      VarId shared = function.addVariable("outer");
      Rel definition = std::move(left);
      Reuse reuse{shared, renameOutputs(definition, function)};
      VarList sharedColumns;
      for (VarId id : outer)
        sharedColumns.push_back(std::ranges::find(reuse.columns, id, &Renaming::to)->from);
      left = Rel(std::move(reuse));
      VarList columns = BindingPusher(function, outer, shared, sharedColumns).push(right);
      ExprList same = BindingPusher::sameBindings(outer.list(), columns);
      join->conditions.insert(join->conditions.begin(), same.begin(), same.end());
      join->isDependent = false;
      rel = Rel(Share{shared}, std::move(definition), std::move(rel));
    }
  }
  // From the top down, so that an inner join finds the outer bindings among its left columns.
  for (Rel &input : rel.inputs)
    decorrelate(input, function);
}

void decorrelateJoins(Function &function, PassContext &) {
  walkQueries(function, [&](Query &query) { decorrelate(query.root, function); });
}

} // namespace tutti::ir
