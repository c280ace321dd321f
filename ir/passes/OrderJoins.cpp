// order-joins: chooses the cheapest order and method for each group of inner joins.
//
// Up to ten inputs are ordered by dynamic programming over their subsets, which finds the best
// bushy tree. More are joined greedily, always the pair with the smallest result. A join hashes
// its right input, or looks rows up in an index of it, which makes it a dependent join.
//
// Outer joins keep their place, and so do semi and anti joins unless they can wait for the inner
// joins to thin their rows out. They choose their method and which side to
// read first. OPTION (ORDER) keeps
// the written order; the LOOP and HASH hints fix the method.
#include "ir/analysis/Facts.h"
#include "ir/analysis/IndexMatch.h"
#include "ir/analysis/JoinKeys.h"
#include "ir/analysis/KeyTargets.h"
#include "ir/passes/Pass.h"
#include "ir/remote/Costs.h"

#include <bitset>
#include <cmath>
#include <deque>
#include <set>

namespace tutti::ir {

constexpr size_t mostInputsSearched = 10;
constexpr size_t mostInputs = 256;
using InputSet = std::bitset<mostInputs>;

static const Scan *scanBeneath(const Rel &rel) {
  return rel.as<Filter>() ? rel.inputs[0].as<Scan>() : rel.as<Scan>();
}

static const Rel *remoteBeneath(const Rel &rel) {
  return rel.as<Remote>()                    ? &rel
         : rel.as<Filter>() || rel.as<Map>() ? remoteBeneath(rel.inputs[0])
                                             : nullptr;
}

static bool readsSource(const Rel &rel) {
  return rel.as<Remote>() || std::ranges::any_of(rel.inputs, readsSource);
}

/// A table's own hint overrides the query's.
static JoinMethod methodFor(const Rel &right, JoinMethod ofQuery) {
  const Scan *scan = scanBeneath(right);
  if (readsSource(right))
    return JoinMethod::Hash; // Never a round trip for each row.
  return scan && scan->methodHint != JoinMethod::Any ? scan->methodHint : ofQuery;
}

/// What finding the matches of one left row costs, if an index can find them.
static std::optional<double> lookupCost(const Rel &right, std::vector<const Expr *> conditions,
                                        const Function &function, Estimator &estimator) {
  const Scan *scan = scanBeneath(right);
  if (!scan || conditions.empty() || !matchIndex(*scan, conditions, function, estimator))
    return std::nullopt;
  if (const auto *filter = right.as<Filter>())
    for (const Expr &own : filter->conditions)
      conditions.push_back(&own);
  std::optional<IndexMatch> match = matchIndex(*scan, conditions, function, estimator);
  return match && match->isWorthwhile ? std::optional(match->cost) : std::nullopt;
}

/// The right input, beneath any copies of columns that the join's conditions do not use. A scalar
/// subquery has such a copy.
static Rel &matchedInput(Rel &rel) {
  VarSet used;
  forEachUse(rel, [&](VarId id) { used.insert(id); });
  auto isIdleCopy = [&](const Binding &binding) {
    return binding.value.isLeaf() && !used.contains(binding.variable);
  };
  Rel *right = &rel.inputs[1];
  while (right->as<Map>() && std::ranges::all_of(right->as<Map>()->bindings, isIdleCopy))
    right = right->inputs.data();
  return *right;
}

/// Moves the join's conditions to its right input, which then runs for each left row.
static void makeLoop(Rel &rel) {
  Join &join = *rel.as<Join>();
  Rel &right = matchedInput(rel);
  join.isDependent = true;
  join.readsLeftFirst = false;
  if (auto *filter = right.as<Filter>())
    std::ranges::move(join.conditions, std::back_inserter(filter->conditions));
  else
    right = filtered(std::move(right), std::move(join.conditions));
  join.conditions.clear();
}

static bool isReorderable(const Rel &rel, const Function &function) {
  const auto *join = rel.as<Join>();
  return join && join->kind == JoinKind::Inner && !join->isDependent &&
         std::ranges::none_of(join->conditions,
                              [&](const Expr &expr) { return factsOf(expr, function).isVolatile; });
}

static double hashCost(double leftRows, double rightRows, double rightCost, bool hasKey) {
  return rightCost + rightRows * cost::hashInsert +
         leftRows * (hasKey ? cost::hashProbe : std::max(rightRows, cost::hashProbe));
}

namespace {

/// A procedure is planned once, so a table that it inserts into must not be taken for a small one.
class WithGrowth final : public TableStatistics {
public:
  WithGrowth(TableStatistics &known, const Function &function) : known(known) {
    walkQueries(function, [&](const Query &query) {
      if (const auto *modify = query.root.as<Modify>();
          modify && isInsert(modify->kind) && function.procedure)
        growing.insert(modify->table->id);
    });
  }

  double rowsOf(const Table &table) override {
    constexpr double large = 100'000;
    return std::max(known.rowsOf(table), growing.contains(table.id) ? large : 0);
  }
  const ColumnStatistics *columnOf(const Table &table, uint32_t column) override {
    return known.columnOf(table, column);
  }

private:
  TableStatistics &known;
  std::set<ObjectId> growing;
};

/// The inputs and conditions of adjacent inner joins.
class JoinGraph {
public:
  JoinGraph(const Function &function, Estimator &estimator)
      : function(function), estimator(estimator) {}

  /// Takes the joins apart.
  void collect(Rel &rel) {
    if (!isReorderable(rel, function) || (joins > 0 && rel.as<Join>()->isSealed) ||
        joins + 1 >= mostInputs) {
      inputs.push_back(std::move(rel));
      return;
    }
    ++joins;
    Join &join = *rel.as<Join>();
    keepsOrder |= join.keepsOrder;
    method = std::max(method, join.methodHint);
    collect(rel.inputs[0]);
    collect(rel.inputs[1]);
    std::ranges::move(join.conditions, std::back_inserter(conditions));
  }

  /// Of the whole, with the inputs as they now are.
  double rows() {
    describeInputs();
    double product = inWrittenOrder()->rows;
    links.clear();
    leaves.clear();
    remotes.clear();
    plans.clear();
    lookups.clear();
    return product;
  }

  Rel rebuild() {
    describeInputs();
    return build(keepsOrder                            ? *inWrittenOrder()
                 : inputs.size() <= mostInputsSearched ? *searchAllOrders()
                                                       : *joinGreedily());
  }

  std::vector<Rel> inputs;

private:
  /// The conditions that need the same inputs.
  struct Link {
    InputSet inputs;
    std::vector<const Expr *> conditions;
    double selectivity = 1;
    bool hasEquality = false;
    bool isPlaced = false;
  };

  struct Plan {
    InputSet inputs;
    double rows = 0, cost = HUGE_VAL;
    const Plan *left = nullptr, *right = nullptr; ///< Null for a single input.
    size_t input = 0;
    bool isLoop = false;
  };

  void describeInputs() {
    std::map<VarId, size_t> inputOfColumn;
    for (size_t i = 0; i < inputs.size(); ++i) {
      for (VarId column : outputsOf(inputs[i]))
        inputOfColumn[column] = i;
      double rows = estimator.rowsOf(inputs[i]);
      const Scan *scan = scanBeneath(inputs[i]);
      const Rel *remote = remoteBeneath(inputs[i]);
      remotes.push_back(remote ? std::optional(RemoteCosts(*remote, estimator)) : std::nullopt);
      leaves.push_back({.inputs = InputSet().set(i),
                        .rows = rows,
                        .cost = remotes[i] ? remotes[i]->ofAllRows()
                                : scan     ? estimator.statistics.rowsOf(*scan->table)
                                           : rows,
                        .input = i});
    }
    for (const Expr &condition : conditions) {
      InputSet needed;
      for (VarId id : freeVariables(condition))
        if (auto found = inputOfColumn.find(id); found != inputOfColumn.end())
          needed.set(found->second);
      auto link = std::ranges::find(links, needed, &Link::inputs);
      if (link == links.end())
        link = links.insert(link, {needed, {}});
      link->conditions.push_back(&condition);
      link->hasEquality |= condition.is(Intrinsic::Equal) || condition.is(Intrinsic::NotDistinct);
    }
    for (Link &link : links)
      link.selectivity = estimator.selectivityOf(link.conditions);
  }

  static bool connects(const Link &link, const InputSet &left, const InputSet &right) {
    return (link.inputs & left).any() && (link.inputs & right).any() &&
           (link.inputs & ~(left | right)).none();
  }

  /// Asked for many left sides that bring the same conditions, so the answers are kept.
  std::optional<double> lookupCostOf(size_t input, const std::vector<const Expr *> &usable) {
    auto [entry, isNew] = lookups.try_emplace({input, usable});
    if (isNew)
      entry->second = lookupCost(inputs[input], usable, function, estimator);
    return entry->second;
  }

  Plan join(const Plan &left, const Plan &right) {
    Plan plan{left.inputs | right.inputs, left.rows * right.rows, 0, &left, &right};
    std::vector<const Expr *> usable;
    bool hasKey = false;
    for (const Link &link : links) {
      if (!connects(link, left.inputs, right.inputs))
        continue;
      plan.rows *= link.selectivity;
      hasKey |= link.hasEquality;
      if (!right.left)
        usable.insert(usable.end(), link.conditions.begin(), link.conditions.end());
    }
    plan.rows = std::clamp(plan.rows, 1.0, 1e100);

    double hashing = hashCost(left.rows, right.rows, right.cost, hasKey);
    if (const auto &remote = remotes[right.input];
        remote && !right.left && hasKey) // See send-keys.
      hashing =
          std::min(hashing, hashCost(left.rows, std::min(plan.rows, right.rows),
                                     remote->ofLookup(left.rows, plan.rows / left.rows), true));
    JoinMethod wanted = right.left ? JoinMethod::Hash : methodFor(inputs[right.input], method);
    std::optional<double> lookup =
        wanted == JoinMethod::Hash ? std::nullopt : lookupCostOf(right.input, usable);
    double looping = left.rows * lookup.value_or(right.cost);
    plan.isLoop = wanted == JoinMethod::Loop || (lookup && looping < hashing);
    plan.cost = left.cost + (plan.isLoop ? looping : hashing) + plan.rows;
    // A hinted table is joined by its method, and so must be a right side.
    constexpr double unheeded = 1e12;
    if ((!left.left && methodFor(inputs[left.input], JoinMethod::Any) != JoinMethod::Any &&
         !readsSource(inputs[left.input])) ||
        (right.left && method == JoinMethod::Loop))
      plan.cost += unheeded;
    return plan;
  }

  const Plan *keep(const Plan &plan) { return &plans.emplace_back(plan); }

  const Plan *inWrittenOrder() {
    const Plan *plan = leaves.data();
    for (size_t i = 1; i < leaves.size(); ++i)
      plan = keep(join(*plan, leaves[i]));
    return plan;
  }

  const Plan *searchAllOrders() {
    plans.resize(size_t{1} << leaves.size());
    for (size_t set = 1; set < plans.size(); ++set) {
      if (std::has_single_bit(set)) {
        plans[set] = leaves[std::countr_zero(set)];
        continue;
      }
      for (size_t right = (set - 1) & set; right != 0; right = (right - 1) & set) {
        if (plans[set ^ right].cost >= plans[set].cost)
          continue;
        if (Plan plan = join(plans[set ^ right], plans[right]); plan.cost < plans[set].cost)
          plans[set] = plan;
      }
    }
    return &plans.back();
  }

  const Plan *joinGreedily() {
    std::vector<const Plan *> parts;
    for (const Plan &leaf : leaves)
      parts.push_back(&leaf);
    while (parts.size() > 1) {
      // Without any condition between two parts, the smallest two are multiplied.
      std::ranges::stable_sort(parts, {}, &Plan::rows);
      std::pair<const Plan *, const Plan *> best{parts[0], parts[1]};
      double fewest = HUGE_VAL;
      for (const Link &link : links) {
        std::vector<const Plan *> ends;
        std::ranges::copy_if(parts, std::back_inserter(ends),
                             [&](const Plan *part) { return (part->inputs & link.inputs).any(); });
        if (ends.size() == 2 && ends[0]->rows * ends[1]->rows * link.selectivity < fewest) {
          fewest = ends[0]->rows * ends[1]->rows * link.selectivity;
          best = {ends[0], ends[1]};
        }
      }
      Plan oneWay = join(*best.first, *best.second), otherWay = join(*best.second, *best.first);
      std::erase(parts, best.first);
      std::erase(parts, best.second);
      parts.push_back(keep(oneWay.cost < otherWay.cost ? oneWay : otherWay));
    }
    return parts[0];
  }

  Rel build(const Plan &plan) {
    if (!plan.left)
      return std::move(inputs[plan.input]);
    Rel left = build(*plan.left);
    Rel rel(Join{.methodHint = method}, std::move(left), build(*plan.right));
    std::vector<const Expr *> placed;
    for (Link &link : links)
      if ((link.inputs & ~plan.inputs).none() && !std::exchange(link.isPlaced, true))
        placed.insert(placed.end(), link.conditions.begin(), link.conditions.end());
    std::ranges::sort(placed); // Back into the written order.
    for (const Expr *condition : placed)
      rel.as<Join>()->conditions.push_back(*condition);
    if (plan.isLoop)
      makeLoop(rel);
    return rel;
  }

  const Function &function;
  Estimator &estimator;
  ExprList conditions;
  size_t joins = 0;
  bool keepsOrder = false;
  JoinMethod method = JoinMethod::Any;
  std::vector<Link> links;
  std::vector<Plan> leaves;
  std::vector<std::optional<RemoteCosts>> remotes;
  std::deque<Plan> plans;
  std::map<std::pair<size_t, std::vector<const Expr *>>, std::optional<double>> lookups;
};

} // namespace

static void chooseMethod(Rel &rel, const Function &function, Estimator &estimator) {
  const Join &join = *rel.as<Join>();
  const Rel &right = matchedInput(rel);
  const Scan *scan = scanBeneath(right);
  JoinMethod wanted = methodFor(right, join.methodHint);
  if (join.isDependent || join.kind == JoinKind::Full || !scan || wanted == JoinMethod::Hash)
    return;
  double leftRows = estimator.rowsOf(rel.inputs[0]), rightRows = estimator.rowsOf(right);
  std::vector<const Expr *> conditions;
  for (const Expr &condition : join.conditions)
    conditions.push_back(&condition);
  std::optional<double> lookup = lookupCost(right, conditions, function, estimator);
  if (join.readsLeftFirst) // Only the right rows with its keys are hashed.
    rightRows = std::min(rightRows, leftRows);
  double hashing = hashCost(leftRows, rightRows, estimator.statistics.rowsOf(*scan->table), true);
  if (wanted == JoinMethod::Loop || (lookup && leftRows * *lookup < hashing))
    makeLoop(rel);
}

/// Keeping the left rows pays if their keys rule out most rows of a large table on the right.
static void chooseFirstSide(Rel &rel, const Function &function, Estimator &estimator) {
  constexpr double manyRows = 10'000, fewOfThem = 0.5;
  Join &join = *rel.as<Join>();
  if (join.isDependent || join.kind == JoinKind::Full || readsSource(rel) ||
      factsOf(rel, function).isVolatile)
    return;
  double leftRows = estimator.rowsOf(rel.inputs[0]);
  estimator.rowsOf(rel.inputs[1]);
  for (JoinKey key : findJoinKeys(rel, function).keys) {
    if (!key.left->is(ExprKind::Variable) ||
        !canNarrow(*key.right, *key.left, key.nullsMatch, function))
      continue;
    for (KeyTarget target : findKeyTargets(rel.inputs[1], key.right->variable, function))
      join.readsLeftFirst |=
          estimator.statistics.rowsOf(*target.scan->table) > std::max(manyRows, leftRows * 4) &&
          leftRows * estimator.selectivityOf(
                         apply(Intrinsic::Equal, *key.left, variable(target.column.variable))) <
              fewOfThem;
  }
}

/// Takes semi and anti joins with a large right side off the input, if the joins around it leave
/// far fewer rows to test. They keep an empty left input.
static void postponeTests(Rel &input, double rowsLeft, std::vector<Rel> &postponed,
                          const Function &function, Estimator &estimator) {
  constexpr double manyRows = 10'000, farFewer = 4;
  const auto *join = input.as<Join>();
  if (!join || (join->kind != JoinKind::Semi && join->kind != JoinKind::Anti) ||
      join->isDependent || readsSource(input) || factsOf(input, function).isVolatile)
    return;
  double rows = estimator.rowsOf(input);
  if (rows < rowsLeft * farFewer ||
      estimator.rowsOf(input.inputs[1]) < std::max(manyRows, rows / farFewer))
    return;
  Rel left = std::exchange(input.inputs[0], {});
  postponed.push_back(std::exchange(input, std::move(left)));
  postponeTests(input, rowsLeft, postponed, function, estimator);
}

static bool hasTestAmongInputs(const Rel &rel) {
  const auto *join = rel.as<Join>();
  return join &&
         (join->kind == JoinKind::Inner ? std::ranges::any_of(rel.inputs, hasTestAmongInputs)
                                        : !keepsRightColumns(join->kind));
}

static void orderJoinsIn(Rel &rel, const Function &function, Estimator &estimator) {
  if (rel.as<Remote>())
    return;
  if (isReorderable(rel, function)) {
    JoinGraph graph(function, estimator);
    bool mayPostpone =
        hasTestAmongInputs(rel) && !rel.as<Join>()->keepsOrder && !factsOf(rel, function).mayFail;
    graph.collect(rel);
    double rows = mayPostpone ? graph.rows() : HUGE_VAL;
    std::vector<Rel> postponed;
    for (Rel &input : graph.inputs) {
      postponeTests(input, rows, postponed, function, estimator);
      orderJoinsIn(input, function, estimator);
    }
    rel = graph.rebuild();
    for (; !postponed.empty(); postponed.pop_back()) {
      postponed.back().inputs[0] = std::move(rel);
      rel = std::move(postponed.back());
      orderJoinsIn(rel.inputs[1], function, estimator);
      chooseFirstSide(rel, function, estimator);
      chooseMethod(rel, function, estimator);
    }
    return;
  }
  for (Rel &input : rel.inputs) {
    orderJoinsIn(input, function, estimator);
    if ((rel.as<Share>() || rel.as<Recursive>()) && &input == rel.inputs.data())
      estimator.noteFirstInput(rel, estimator.rowsOf(input));
  }
  if (rel.as<Join>()) {
    chooseFirstSide(rel, function, estimator);
    chooseMethod(rel, function, estimator);
  }
}

void orderJoins(Function &function, PassContext &context) {
  WithGrowth statistics(context.statistics, function);
  Estimator estimator(statistics);
  walkQueries(function, [&](Query &query) { orderJoinsIn(query.root, function, estimator); });
}

} // namespace tutti::ir
