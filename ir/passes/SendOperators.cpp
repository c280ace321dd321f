// send-operators: moves as much of a query as it can into the SQL of its data sources.
//
//   aggregate (filter a AND b (remote (R)))   =>   remote (aggregate (filter a AND b (R)))
//
// An operator moves only if the source gives it our meaning; any other stays, with a remark why.
// Of a filter or a list of computed columns, the parts that can go do so. The tables of one source
// in an inner join are bundled, unless their join would have far more rows than they have.
//
// A subquery or a dependent join that is left runs for each row. Unless those are so few that a
// statement for each is cheaper, its remote rows are fetched once and shared.
#include "ir/analysis/Facts.h"
#include "ir/explain/Describe.h"
#include "ir/passes/Pass.h"
#include "ir/remote/Absorb.h"
#include "ir/remote/Costs.h"

namespace tutti::ir {

static VarSet usesOf(const Rel &rel) {
  VarList used;
  forEachUse(rel, [&](VarId id) { used.push_back(id); });
  return VarSet(std::move(used));
}

/// In the order of Operator.
constexpr std::string_view operatorNames[] = {"",
                                              "",
                                              "",
                                              "a filter",
                                              "a column",
                                              "the join",
                                              "the grouping",
                                              "the window",
                                              "the sort",
                                              "the limit",
                                              "the union",
                                              "the shared query",
                                              "",
                                              "the recursion",
                                              "",
                                              "the change"};

namespace {

class OperatorSender {
public:
  OperatorSender(Function &function, Estimator &estimator, VarSet outside)
      : function(function), estimator(estimator), outside(std::move(outside)) {}

  void run(Query &query) {
    visit(query.root);
    for (auto &[relation, rows] : fetchedOnce)
      query.root = Rel(Share{relation}, std::move(rows), std::move(query.root));
  }

private:
  void visit(Rel &rel) {
    DataSourcePtr source = soleSourceOf(rel);
    Status sent = source ? sendWhole(rel, function, unsendableIn(rel)) : Status();
    if (rel.as<Remote>())
      return visitParameters(rel);
    const auto *join = rel.as<Join>();
    if (join && isBundled(*join))
      return bundle(rel);
    for (size_t i = 0; i < rel.inputs.size(); ++i) {
      if (i == 1 && join && join->isDependent)
        visitRepeated(rel.inputs[1], estimator.rowsOf(rel.inputs[0]));
      else
        visit(rel.inputs[i]);
    }
    if (rel.as<Filter>())
      sendConditions(rel);
    else if (rel.as<Map>())
      sendBindings(rel);
    else if (rel.as<Sort>() || rel.as<Limit>())
      sendPastComputedColumns(rel);
    else if (source &&
             std::ranges::all_of(rel.inputs, [](const Rel &input) { return input.as<Remote>(); }))
      remark(rel.inputs[0], operatorNames[rel.op.index()], sent.error());
    else if (source && join)
      sendPastConditions(rel);
    walkLocalOperators(rel);
  }

  /// Those of the operator, or of what has taken its place.
  void walkLocalOperators(Rel &rel) {
    if (rel.as<Remote>())
      return visitParameters(rel);
    forEachExpr(rel, [&](Expr &expr) {
      if (containsQuery(expr))
        visitSubqueries(
            expr, rel.inputs.empty() ? 1 : estimator.rowsOf(rel.as<Join>() ? rel : rel.inputs[0]));
    });
  }

  void visitParameters(Rel &remote) {
    walkRels(remote,
             [&](Rel &rel) { forEachExpr(rel, [&](Expr &expr) { visitSubqueries(expr, 1); }); });
  }

  void visitSubqueries(Expr &expr, double rows) {
    for (Expr &operand : expr.operands)
      visitSubqueries(operand, rows);
    if (expr.query && expr.query->runsAtSource)
      visitParameters(expr.query->root);
    else if (expr.query)
      visitRepeated(expr.query->root, expr.query->isInvariant ? 1 : rows);
  }

  Unsendable unsendableIn(const Rel &rel) const {
    return {fetchesOnce ? freeVariables(rel) - outside : VarSet()};
  }

  static void forEachRemote(Rel &rel, FunctionRef<void(Rel &)> visit) {
    if (rel.as<Remote>())
      return visit(rel);
    for (Rel &input : rel.inputs)
      forEachRemote(input, visit);
  }

  void visitRepeated(Rel &rel, double times) {
    double once = 0, eachTime = 0;
    forEachRemote(rel, [&](const Rel &remote) {
      RemoteCosts costs(remote, estimator);
      once += costs.ofAllRows();
      eachTime += repeats * times * costs.ofStatement();
    });
    auto saved = std::pair(repeats, fetchesOnce);
    repeats *= times;
    fetchesOnce = eachTime > once && !factsOf(rel, function).isVolatile;
    visit(rel);
    if (repeats > 1 && !factsOf(rel, function).isVolatile)
      forEachRemote(rel, [&](Rel &remote) { fetchOnce(remote); });
    std::tie(repeats, fetchesOnce) = saved;
  }

  void fetchOnce(Rel &remote) {
    if (!outside.includes(freeVariables(remote)))
      return;
    Reuse reuse{function.addVariable("fetched"), renameOutputs(remote, function)};
    fetchedOnce.emplace_back(reuse.relation, std::move(remote));
    remote = Rel(std::move(reuse));
  }

  Status send(Rel &remote, Operator op, const VarSet &used) {
    return absorb(remote, std::move(op), function,
                  {fetchesOnce ? used - outside - VarSet(outputsOf(remote)) : VarSet()});
  }

  void sendConditions(Rel &rel) {
    ExprList &conditions = rel.as<Filter>()->conditions;
    VarSet kept; // What the conditions that stay here look at, and so may be guarding.
    std::erase_if(conditions, [&](const Expr &condition) {
      VarSet used = freeVariables(condition);
      Rel *remote = remoteBeneath(rel.inputs[0], used, function);
      Status sent = !remote || (kept.intersects(used) && mayFailAtSource(condition, *remote))
                        ? Error{{}, "it may fail unless an earlier condition is tested first"}
                        : sendCondition(*remote, condition, used);
      if (!sent && remote)
        remark(*remote, describe(condition, function), sent.error());
      if (!sent)
        kept.insert(used);
      return static_cast<bool>(sent);
    });
    if (conditions.empty())
      rel = std::move(rel.inputs[0]);
  }

  bool mayFailAtSource(const Expr &condition, const Rel &remote) const {
    VarSet columns(outputsOf(remote));
    return std::ranges::any_of(condition.operands,
                               [&](const Expr &operand) {
                                 bool isConverted = operand.is(ExprKind::Comparand) &&
                                                    !freeVariables(operand).intersects(columns);
                                 return !isConverted && factsOf(operand, function).mayFail;
                               }) ||
           (containsQuery(condition) && factsOf(condition, function).mayFail);
  }

  /// Beside the conditions that have gone before it, where the writer sees what guards it.
  Status sendCondition(Rel &remote, const Expr &condition, const VarSet &used) {
    auto *earlier = remote.inputs[0].as<Filter>();
    if (!earlier)
      return send(remote, Filter{{condition}}, used);
    Filter both = *earlier;
    both.conditions.push_back(condition);
    Rel trial(Remote(*remote.as<Remote>()), remote.inputs[0].inputs[0]);
    TRY(send(trial, std::move(both), used));
    remote = std::move(trial);
    return {};
  }

  void sendBindings(Rel &rel) {
    std::vector<Binding> &bindings = rel.as<Map>()->bindings;
    VarSet kept;
    bool followsEffect = false;
    std::erase_if(bindings, [&](const Binding &binding) {
      VarSet used = freeVariables(binding.value);
      Rel *remote = followsEffect || used.intersects(kept)
                        ? nullptr
                        : remoteBeneath(rel.inputs[0], used, function);
      if (remote && used.intersects(VarSet(outputsOf(*remote))) &&
          send(*remote, Map{{binding}}, used))
        return true;
      kept.insert(binding.variable);
      followsEffect |= factsOf(binding.value, function).isVolatile;
      return false;
    });
    if (bindings.empty())
      rel = std::move(rel.inputs[0]);
  }

  void sendPastComputedColumns(Rel &rel) {
    VarSet used = usesOf(rel);
    Rel *remote = remoteBeneath(rel.inputs[0], used, function);
    if (!remote)
      return;
    if (Status sent = send(*remote, rel.op, used); !sent)
      return remark(*remote, operatorNames[rel.op.index()], sent.error());
    rel = std::move(rel.inputs[0]);
  }

  /// Conditions on the left rows can as well be tested after the join.
  void sendPastConditions(Rel &rel) {
    Rel &left = rel.inputs[0];
    if (!left.as<Filter>() || rel.as<Join>()->kind == JoinKind::Full ||
        factsOf(rel, function).isVolatile ||
        std::ranges::any_of(rel.as<Join>()->conditions,
                            [&](const Expr &on) { return factsOf(on, function).mayFail; }))
      return;
    Rel trial(rel.op, left.inputs[0], rel.inputs[1]);
    if (sendWhole(trial, function, unsendableIn(trial)))
      rel = Rel(left.op, std::move(trial));
  }

  bool isBundled(const Join &join) const {
    return join.kind == JoinKind::Inner && !join.isDependent && !join.keepsOrder &&
           std::ranges::none_of(join.conditions,
                                [&](const Expr &on) { return factsOf(on, function).isVolatile; });
  }

  struct JoinGraph {
    std::vector<Rel *> inputs;
    ExprList conditions;
  };

  void collect(Rel &rel, JoinGraph &graph, bool isTop) {
    const auto *join = rel.as<Join>();
    if (!join || !isBundled(*join) || (join->isSealed && !isTop)) {
      visit(rel);
      return graph.inputs.push_back(&rel);
    }
    collect(rel.inputs[0], graph, false);
    collect(rel.inputs[1], graph, false);
    graph.conditions.insert(graph.conditions.end(), join->conditions.begin(),
                            join->conditions.end());
  }

  /// If it does, `a` becomes the join, and the conditions lose those that have gone into it.
  bool bundlePair(Rel &a, Rel &b, ExprList &conditions, bool isForced) {
    auto remoteOf = [&](Rel &input) {
      bool isFiltered = input.as<Filter>() && !factsOf(input, function).isVolatile;
      return (isFiltered ? input.inputs[0] : input).as<Remote>()
                 ? &(isFiltered ? input.inputs[0] : input)
                 : nullptr;
    };
    Rel *left = remoteOf(a), *right = remoteOf(b);
    if (!left || !right || left->as<Remote>()->source->id != right->as<Remote>()->source->id)
      return false;
    VarSet ofLeft(outputsOf(*left)), ofRight(outputsOf(*right));
    Rel joined(Join(), *left, *right);
    ExprList &on = joined.as<Join>()->conditions, rest;
    for (const Expr &condition : conditions) {
      VarSet used = freeVariables(condition);
      bool connects = used.intersects(ofLeft) && used.intersects(ofRight) &&
                      outside.includes(used - ofLeft - ofRight);
      on.push_back(condition);
      Status written =
          connects ? checkWritable(joined, left->as<Remote>()->source, function) : Status();
      if (connects && !written)
        remark(*left, describe(condition, function), written.error());
      if (!connects || !written) {
        rest.push_back(std::move(on.back()));
        on.pop_back();
      }
    }
    constexpr double mostGrowth = 4;
    if (on.empty())
      return false;
    if (!isForced && estimator.rowsOf(joined) >
                         mostGrowth * (estimator.rowsOf(*left) + estimator.rowsOf(*right))) {
      remark(*left, "the join", {{}, "it has far more rows than its tables"});
      return false;
    }
    if (!sendWhole(joined, function))
      return false;
    ExprList own;
    for (const Rel *input : {&a, &b})
      if (const auto *filter = input->as<Filter>())
        own.insert(own.end(), filter->conditions.begin(), filter->conditions.end());
    a = filtered(std::move(joined), std::move(own));
    conditions = std::move(rest);
    return true;
  }

  void bundle(Rel &rel) {
    JoinGraph graph;
    collect(rel, graph, true);
    Join top = *rel.as<Join>();
    std::vector<Rel *> &inputs = graph.inputs;
    size_t before = inputs.size();
    for (size_t i = 0; i < inputs.size(); ++i) {
      for (size_t j = i + 1; j < inputs.size(); ++j) {
        if (!bundlePair(*inputs[i], *inputs[j], graph.conditions, top.isSealed))
          continue;
        inputs.erase(inputs.begin() + static_cast<ptrdiff_t>(j));
        j = i;
      }
    }
    if (inputs.size() < before) {
      top.conditions.clear();
      Rel whole = std::move(*inputs[0]);
      for (Rel *input : std::span(inputs).subspan(1))
        whole = Rel(Join{.methodHint = top.methodHint}, std::move(whole), std::move(*input));
      if (auto *last = inputs.size() > 1 ? whole.as<Join>() : nullptr) {
        *last = std::move(top);
        last->conditions = std::exchange(graph.conditions, {});
      }
      rel = filtered(std::move(whole), std::move(graph.conditions));
    }
  }

  Function &function;
  Estimator &estimator;
  VarSet outside; ///< What stays the same while the outermost query runs.
  double repeats = 1;
  bool fetchesOnce = false;
  std::vector<std::pair<VarId, Rel>> fetchedOnce;
};

} // namespace

/// A copy or a constant is cheaper to make here than to fetch.
static void keepLeavesHere(Rel &rel) {
  std::vector<Binding> leaves;
  for (Rel *top = rel.inputs.data(); top->as<Map>();) {
    std::vector<Binding> &bindings = top->as<Map>()->bindings;
    for (; !bindings.empty() && bindings.back().value.isLeaf(); bindings.pop_back())
      leaves.insert(leaves.begin(), std::move(bindings.back()));
    if (!bindings.empty())
      break;
    *top = std::move(top->inputs[0]);
  }
  if (leaves.empty())
    return;
  rel.as<Remote>()->withheld.clear();
  rel = mapped(std::move(rel), std::move(leaves));
}

static void sendOutermost(Expr &expr, Function &function, Estimator &estimator) {
  for (Expr &operand : expr.operands)
    sendOutermost(operand, function, estimator);
  if (expr.query)
    OperatorSender(function, estimator, freeVariables(expr)).run(*expr.query);
}

void sendOperators(Function &function, PassContext &context) {
  if (!readsSources(function))
    return;
  pruneColumns(function, context); // What nobody uses must not keep the rest here.
  Estimator estimator(context.statistics);
  for (Block &block : function.blocks)
    forEachExpr(block, [&](Expr &expr) { sendOutermost(expr, function, estimator); });
  walkQueries(function, [](Query &query) {
    walkRels(query.root, [](Rel &rel) {
      if (rel.as<Remote>())
        keepLeavesHere(rel);
    });
  });
}

} // namespace tutti::ir
