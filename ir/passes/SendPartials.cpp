// send-partials: where a grouping or a limit has to stay here, has the data sources beneath it do
// a part of the work.
//
//   aggregate sum x (union (remote (A), B))
//     =>   aggregate sum s (union (remote (aggregate s = sum x (A)), ...))
//   aggregate [L.g] sum R.x (join L.k = R.k)
//     =>   the same over remote (aggregate [R.k] sum R.x (R))
//   limit n (sort (union (remote (A), B)))
//     =>   the same over remote (limit n (sort (A)))
//
// Only count, sum, min and max have parts, and not with DISTINCT. Beneath a join the sums and
// counts must all be of one source's rows, and the groups must be far fewer than those rows. A
// limit passes a union, and goes to the left side of a join that keeps every left row.
#include "ir/analysis/Estimates.h"
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"
#include "ir/remote/Absorb.h"

namespace tutti::ir {

static VarId sourceColumn(const Union &rows, size_t input, VarId id) {
  auto column = std::ranges::find(rows.columns, id);
  return column == rows.columns.end() ? id : rows.sources[input][column - rows.columns.begin()];
}

/// What a column is beneath the Map, if it is only copied there.
static VarId beneath(const Map &map, VarId id) {
  for (size_t i = map.bindings.size(); i-- > 0;)
    if (map.bindings[i].variable == id && map.bindings[i].value.is(ExprKind::Variable))
      id = map.bindings[i].value.variable;
  return id;
}

static bool hasEffects(const Rel &rel, const Function &function) {
  bool found = false;
  forEachExpr(rel, [&](const Expr &expr) { found = found || factsOf(expr, function).isVolatile; });
  return found;
}

static void sendTop(Rel &rel, std::vector<SortKey> keys, int64_t count, const Function &function) {
  VarSet columns(outputsOf(rel));
  if (hasEffects(rel, function) ||
      !std::ranges::all_of(keys, [&](SortKey key) { return columns.contains(key.variable); }))
    return;
  const auto *join = rel.as<Join>();
  if (rel.as<Remote>()) {
    Rel top(Limit{integer(count), integer(0)}, keys.empty() ? rel : Rel(Sort{keys}, rel));
    if (!rel.inputs[0].as<Limit>() && sendWhole(top, function))
      rel = std::move(top);
  } else if (const auto *rows = rel.as<Union>()) {
    for (size_t input = 0; input < rel.inputs.size(); ++input) {
      std::vector<SortKey> own = keys;
      for (SortKey &key : own)
        key.variable = sourceColumn(*rows, input, key.variable);
      sendTop(rel.inputs[input], std::move(own), count, function);
    }
  } else if (const auto *map = rel.as<Map>()) {
    for (SortKey &key : keys)
      key.variable = beneath(*map, key.variable);
    sendTop(rel.inputs[0], std::move(keys), count, function);
  } else if (join && (join->kind == JoinKind::Left || join->kind == JoinKind::Mark)) {
    sendTop(rel.inputs[0], std::move(keys), count, function);
  }
}

static void splitLimit(Rel &rel, const Function &function) {
  const Limit &limit = *rel.as<Limit>();
  auto isKnown = [](const Expr &number) {
    return number.constant.is(Kind::Integer) && number.constant.asInteger() >= 0 &&
           number.constant.asInteger() < INT32_MAX;
  };
  if (!limit.partition.empty() || !isKnown(limit.count) || !isKnown(limit.offset))
    return;
  Rel &input = rel.inputs[0];
  const auto *sort = input.as<Sort>();
  sendTop(sort ? input.inputs[0] : input, sort ? sort->keys : std::vector<SortKey>(),
          limit.count.constant.asInteger() + limit.offset.constant.asInteger(), function);
}

namespace {

class AggregateSplitter {
public:
  AggregateSplitter(Function &function, Estimator &estimator, Rel &rel)
      : function(function), estimator(estimator), rel(rel), group(*rel.as<Aggregate>()) {}

  void run() {
    auto hasParts = [&](const AggregateCall &call) {
      bool defines = false;
      walkExprs(call.argument,
                [&](const Expr &expr) { defines |= expr.query || expr.is(ExprKind::Let); });
      return call.function->accumulation <= Accumulation::Maximum && !call.isDistinct && !defines;
    };
    if (!std::ranges::all_of(group.calls, hasParts) || hasEffects(rel, function))
      return;
    estimator.rowsOf(rel);
    if (!search(rel.inputs[0], VarSet(group.keys), false))
      return;
    std::vector<Binding> counts;
    for (auto [call, part] : parts) {
      call->argument = variable(part);
      if (call->function->accumulation != Accumulation::Count)
        continue;
      call->function = findAggregate("sum");
      VarId total = function.addVariable("counted");
      counts.push_back({std::exchange(call->result, total),
                        makeExpr(ExprKind::Coalesce, listOf(variable(total), integer(0)))});
    }
    rel = mapped(std::move(rel), std::move(counts));
  }

private:
  /// `needed` are the columns that the operators on the way here use.
  bool search(Rel &at, VarSet needed, bool mayDropRows) {
    if (at.as<Remote>() || at.as<Union>())
      return split(at, needed, mayDropRows);
    const auto *join = at.as<Join>();
    if (hasEffects(at, function) || !(at.as<Map>() || at.as<Filter>() ||
                                      (join && !join->isDependent && join->kind != JoinKind::Full)))
      return false;
    forEachUse(at, [&](VarId id) { needed.insert(id); });
    mayDropRows |= !at.as<Map>();
    if (!join || join->kind != JoinKind::Inner)
      return search(at.inputs[0], needed, mayDropRows);
    size_t larger = estimator.rowsOf(at.inputs[1]) > estimator.rowsOf(at.inputs[0]);
    return search(at.inputs[larger], needed, true) || search(at.inputs[1 - larger], needed, true);
  }

  bool split(Rel &at, VarSet needed, bool mayDropRows) {
    VarSet columns(outputsOf(at)), others = VarSet(outputsOf(rel.inputs[0])) - columns;
    std::vector<AggregateCall *> moving;
    for (AggregateCall &call : group.calls) {
      VarSet used = freeVariables(call.argument);
      if (!used.intersects(others) && !(mayDropRows && factsOf(call.argument, function).mayFail))
        moving.push_back(&call);
      else if (call.function->accumulation >=
               Accumulation::Minimum) // It does not mind how often it sees a row.
        needed.insert(used);
      else
        return false;
    }
    Aggregate partial{(needed & columns).list()};
    auto hasOneKind = [&](VarId id) {
      return function.typeOf(id).notNull().onlyKind().has_value();
    };
    // Without keys it would make a row of none.
    if ((partial.keys.empty() &&
         (mayDropRows || !group.keys.empty() || moving.size() < group.calls.size())) ||
        !std::ranges::all_of(partial.keys, hasOneKind))
      return false;
    for (const AggregateCall *call : moving)
      partial.calls.push_back({function.addVariable(function.variables[call->result].name),
                               call->function, false, call->argument});
    if (!(at.as<Union>() ? sendToBranches(at, partial) : send(at, partial, mayDropRows)))
      return false;
    for (size_t i = 0; i < moving.size(); ++i)
      parts.emplace_back(moving[i], partial.calls[i].result);
    return true;
  }

  bool send(Rel &input, const Aggregate &partial, bool mustShrink) {
    constexpr double leastShrinking = 3;
    Rel grouped(partial, input);
    if (!soleSourceOf(grouped) ||
        (mustShrink && estimator.rowsOf(grouped) * leastShrinking > estimator.rowsOf(input)) ||
        !sendWhole(grouped, function))
      return false;
    input = std::move(grouped);
    return true;
  }

  bool sendToBranches(Rel &at, const Aggregate &partial) {
    const Union &rows = *at.as<Union>();
    Rel regrouped(Union{partial.keys, {}});
    Union &merged = *regrouped.as<Union>();
    for (const AggregateCall &call : partial.calls)
      merged.columns.push_back(call.result);
    bool isAnySent = false;
    for (size_t input = 0; input < at.inputs.size(); ++input) {
      Aggregate own = partial;
      auto rename = [&](VarId &id) { id = sourceColumn(rows, input, id); };
      std::ranges::for_each(own.keys, rename);
      VarList &sources = merged.sources.emplace_back(own.keys);
      own.keys = VarSet(own.keys).list();
      for (AggregateCall &call : own.calls) {
        forEachUse(call.argument, rename);
        sources.push_back(call.result = function.addVariableLike(call.result));
      }
      Rel &branch = regrouped.inputs.emplace_back(at.inputs[input]);
      if (send(branch, own, false))
        isAnySent = true;
      else
        branch = Rel(std::move(own), std::move(branch));
    }
    if (isAnySent)
      at = std::move(regrouped);
    return isAnySent;
  }

  Function &function;
  Estimator &estimator;
  Rel &rel;
  Aggregate &group;
  std::vector<std::pair<AggregateCall *, VarId>> parts;
};

} // namespace

static void sendPartialsIn(Rel &rel, Function &function, Estimator &estimator) {
  if (rel.as<Remote>())
    return;
  for (Rel &input : rel.inputs)
    sendPartialsIn(input, function, estimator);
  if (rel.as<Limit>())
    splitLimit(rel, function);
  else if (rel.as<Aggregate>())
    AggregateSplitter(function, estimator, rel).run();
}

void sendPartials(Function &function, PassContext &context) {
  if (!readsSources(function))
    return;
  Estimator estimator(context.statistics);
  walkQueries(function, [&](Query &query) { sendPartialsIn(query.root, function, estimator); });
}

} // namespace tutti::ir
