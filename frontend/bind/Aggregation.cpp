#include "frontend/bind/Aggregation.h"

#include "frontend/syntax/Parser.h"
#include "ir/analysis/Facts.h"
#include "ir/explain/Describe.h"
#include "runtime/support/Text.h"

namespace tutti::bind {

using ir::listOf;

VarId ComputedColumns::columnFor(Context &context, ir::Expr value) {
  if (value.is(ir::ExprKind::Variable))
    return value.variable;
  for (const ir::Binding &binding : bindings)
    if (sameExpr(binding.value, value) && !factsOf(value, context.function).isVolatile)
      return binding.variable;
  constexpr size_t longestName = 60;
  std::string name = describe(value, context.function);
  VarId column = context.function.addVariable(name.size() > longestName ? "value" : name);
  if (value.is(ir::ExprKind::Cast))
    context.declaredTypes[column] = value.sqlType;
  bindings.push_back({column, std::move(value)});
  return column;
}

ir::Expr ComputedColumns::leafFor(Context &context, ir::Expr value) {
  return value.isLeaf() ? std::move(value) : ir::variable(columnFor(context, std::move(value)));
}

ir::Expr Formula::argumentNamed(std::string_view name) const {
  size_t at = parameters.find(name);
  return arguments[std::ranges::count(parameters.substr(0, at), ',')];
}

static const ast::Expr &parsedFormula(const AggregateFunction &function) {
  struct Formulas {
    ast::Arena arena;
    std::map<const AggregateFunction *, const ast::Expr *> trees;
  };
  static const Formulas formulas = [] {
    Formulas all;
    for (const AggregateFunction &entry : aggregateFunctions()) {
      StoredText text{std::string(entry.formula)};
      Diagnostics diagnostics(text);
      if (!text.text.empty() && !(all.trees[&entry] = parseExpression(all.arena, diagnostics)))
        invariantBroken(fmt::format("the formula of '{}' does not parse", entry.name));
    }
    return all;
  }();
  return *formulas.trees.at(&function);
}

namespace {

/// Binds one call of an aggregate or window function.
class CallBinder {
public:
  CallBinder(Context &context, const ast::Expr &call, const Site &site)
      : context(context), call(call), site(site), inner(site) {}

  /// Reports a call that may not stand here.
  bool start() {
    if (site.formula) {
      clauses = site.formula->clauses;
      clauses.isDistinct &= !call.clauses->takesAll;
      return true;
    }
    static const ast::CallClauses none;
    const ast::CallClauses &written = call.clauses ? *call.clauses : none;
    if (written.over ? !site.allowsWindows : !site.allowsAggregates) {
      context.error(call.range, sqlstate::syntaxError, "{} cannot stand in {}",
                    written.over ? "a window function" : "an aggregate", site.clause);
      return false;
    }
    inner.allowsWindows = false;
    inner.allowsAggregates = written.over != nullptr;
    inner.clause = written.over ? "a window function" : "another aggregate";
    if (written.over && (written.isDistinct || !written.order.empty())) {
      context.error(call.range, sqlstate::notSupported,
                    "a window function takes no DISTINCT or ORDER BY of its own");
      return false;
    }
    if (written.over)
      clauses.window = bindWindow(*written.over);
    clauses.isDistinct = written.isDistinct;
    if (written.filter)
      clauses.filter = inputs().leafFor(context, bindExpr(context, *written.filter, inner));
    for (const ast::Ordering &ordering : written.order) {
      SortDirection direction = sortKeyOf(ordering, 0).direction;
      clauses.orderKeys.push_back(inputFor(bindExpr(context, *ordering.key, inner)));
      clauses.directions += static_cast<char>('0' + direction.descending + 2 * direction.nullsLast);
    }
    return true;
  }

  /// Each is a constant or a column, and NULL on a row that FILTER leaves out.
  ir::ExprList bindArguments() {
    ir::ExprList arguments;
    for (const ast::Expr *argument : call.operands)
      arguments.push_back(bindExpr(context, *argument, inner));
    checkLevel(arguments);
    for (ir::Expr &argument : arguments)
      argument = inputFor(std::move(argument));
    return arguments;
  }

  ir::Expr inputFor(ir::Expr value) {
    if (clauses.filter)
      value =
          ir::makeExpr(ir::ExprKind::Case, listOf(*clauses.filter, std::move(value), ir::Expr()));
    return inputs().leafFor(context, std::move(value));
  }

  ir::Expr aggregate(const AggregateFunction &function, ir::ExprList arguments) {
    if (function.accumulation == Accumulation::Derived)
      return expand(function, std::move(arguments));
    if (function.name != "vector_agg" || clauses.orderKeys.empty())
      return accumulate(function, std::move(arguments[0]));
    // Collect each value behind its sort keys, and sort at the end.
    ir::ExprList row = clauses.orderKeys;
    row.push_back(arguments[0]);
    ir::Expr entry = ir::makeExpr(ir::ExprKind::Case,
                                  listOf(ir::apply(Intrinsic::IsNull, arguments[0]), ir::Expr(),
                                         ir::makeBuiltin(builtin("vector"), std::move(row))));
    return ir::makeBuiltin(builtin("sort_collected"),
                           listOf(accumulate(function, inputFor(std::move(entry))),
                                  ir::constant(Value::string(clauses.directions))));
  }

  ir::Expr addWindowCall(WindowFunction function, const AggregateFunction *aggregate,
                         ir::ExprList arguments) {
    ir::Window wanted = clauses.window.value_or(ir::Window());
    ir::WindowCall added = wanted.calls[0];
    added.function = function;
    added.aggregate = aggregate;
    for (ir::Expr &argument : arguments)
      added.arguments.push_back(inputs().columnFor(context, std::move(argument)));
    added.result =
        context.function.addVariable(std::string(aggregate ? aggregate->name : nameOf(function)));
    std::vector<ir::Window> &windows = site.aggregation->windows;
    auto same = std::ranges::find_if(windows, [&](const ir::Window &window) {
      return window.partition == wanted.partition && window.order == wanted.order;
    });
    if (same == windows.end())
      same = windows.insert(same, {wanted.partition, wanted.order, {}});
    same->calls.push_back(added);
    return ir::variable(added.result);
  }

private:
  ComputedColumns &inputs() {
    return clauses.window ? site.aggregation->windowInputs : site.aggregation->aggregateInputs;
  }

  /// By the standard, an aggregate of nothing but outer columns belongs to the outer query.
  void checkLevel(const ir::ExprList &arguments) {
    if (site.formula || clauses.window || !site.scope->outer)
      return;
    ir::VarSet used;
    for (const ir::Expr &argument : arguments)
      used.insert(freeVariables(argument));
    auto usesColumnOf = [&](const Scope &scope) {
      return std::ranges::any_of(scope.columns,
                                 [&](const ScopeColumn &c) { return used.contains(c.variable); });
    };
    for (const Scope *outer = site.scope->outer; outer && !usesColumnOf(*site.scope);
         outer = outer->outer)
      if (usesColumnOf(*outer))
        context.error(call.range, sqlstate::notSupported,
                      "an aggregate of an outer query's columns alone is not supported");
  }

  ir::Expr expand(const AggregateFunction &function, ir::ExprList arguments) {
    Formula formula{function.parameters, std::move(arguments), clauses};
    Site within = site;
    within.formula = &formula;
    auto outer = std::exchange(context.expansion,
                               context.expansion.value_or(Context::Expansion{call.range, {}}));
    ir::Expr result = bindExpr(context, parsedFormula(function), within);
    context.expansion = std::move(outer);
    return result;
  }

  ir::Expr accumulate(const AggregateFunction &function, ir::Expr argument) {
    if (clauses.window)
      return addWindowCall(WindowFunction::Aggregate, &function, listOf(std::move(argument)));
    std::vector<ir::AggregateCall> &calls = site.aggregation->calls;
    for (const ir::AggregateCall &known : calls)
      if (known.function == &function && known.isDistinct == clauses.isDistinct &&
          sameExpr(known.argument, argument))
        return ir::variable(known.result);
    bool countsRows =
        function.accumulation == Accumulation::Count && sameExpr(argument, ir::integer(1));
    VarId result = context.function.addVariable(
        fmt::format("{}({}{})", function.name, clauses.isDistinct ? "distinct " : "",
                    countsRows ? "*" : describe(argument, context.function)));
    bool keepsType = function.accumulation == Accumulation::Minimum ||
                     function.accumulation == Accumulation::Maximum;
    if (auto declared = context.declaredTypes.find(argument.variable);
        keepsType && declared != context.declaredTypes.end())
      context.declaredTypes[result] = declared->second;
    calls.push_back({result, &function, clauses.isDistinct, std::move(argument)});
    return ir::variable(result);
  }

  /// With the parts that it takes from the window it names. That one must be defined earlier.
  ast::WindowSpec resolve(ast::WindowSpec spec, std::span<const ast::NamedWindow> named) {
    if (spec.base.text.empty())
      return spec;
    for (size_t i = 0; i < named.size(); ++i) {
      if (!equalsIgnoringCase(named[i].name.text, spec.base.text))
        continue;
      ast::WindowSpec base = resolve(*named[i].spec, named.first(i));
      if (!spec.order.empty() && !base.order.empty())
        context.error(spec.base.range, sqlstate::syntaxError, "window '{}' has an ORDER BY already",
                      spec.base.text);
      return {{},
              base.partition,
              spec.order.empty() ? base.order : spec.order,
              spec.frame ? spec.frame : base.frame};
    }
    context.error(spec.base.range, sqlstate::syntaxError, "there is no window '{}'",
                  spec.base.text);
    return spec;
  }

  ir::Window bindWindow(const ast::WindowSpec &written) {
    ast::WindowSpec spec = resolve(written, site.aggregation->select.windows);
    auto columnFor = [&](const ast::Expr &expr) {
      return site.aggregation->windowInputs.columnFor(context, bindExpr(context, expr, inner));
    };
    ir::Window window{{}, {}, {ir::WindowCall()}};
    for (const ast::Expr *key : spec.partition)
      window.partition.push_back(columnFor(*key));
    for (const ast::Ordering &ordering : spec.order)
      window.order.push_back(sortKeyOf(ordering, columnFor(*ordering.key)));
    if (!spec.frame)
      return window;
    ir::WindowCall &frame = window.calls[0];
    frame.unit = spec.frame->unit;
    frame.from = spec.frame->from.bound;
    frame.to = spec.frame->to.bound;
    for (ast::FrameEdge edge : {spec.frame->from, spec.frame->to})
      if (edge.distance)
        frame.distances.push_back(columnFor(*edge.distance));
    if (frame.from > frame.to || frame.from == FrameBound::End || frame.to == FrameBound::Start)
      context.error(call.range, sqlstate::syntaxError, "the frame starts after its end");
    if (frame.unit == FrameUnit::Range && !frame.distances.empty() && window.order.size() != 1)
      context.error(call.range, sqlstate::syntaxError,
                    "RANGE with a distance needs exactly one ORDER BY key");
    return window;
  }

  Context &context;
  const ast::Expr &call;
  const Site &site;
  Site inner; ///< Of the arguments.
  AggregateClauses clauses;
};

} // namespace

ir::Expr bindAggregate(Context &context, const ast::Expr &call, const AggregateFunction &function,
                       const Site &site) {
  size_t count = std::ranges::count(function.parameters, ',') + 1;
  CallBinder binder(context, call, site);
  if (!checkArgumentCount(context, call, count, count, function.parameters) || !binder.start())
    return {};
  bool countsRows =
      function.accumulation == Accumulation::Count && call.operands[0]->is(ast::ExprKind::Star);
  return binder.aggregate(function, countsRows ? listOf(binder.inputFor(ir::integer(1)))
                                               : binder.bindArguments());
}

ir::Expr bindUserAggregate(Context &context, const ast::Expr &call, const Procedure &procedure,
                           const Site &site) {
  size_t count = procedure.parameters.size();
  std::string parameters =
      joinMapped(procedure.parameters, ", ", [](const Parameter &p) { return p.name; });
  CallBinder binder(context, call, site);
  if (!checkArgumentCount(context, call, count, count, parameters) || !binder.start())
    return {};
  ir::Expr row = binder.inputFor(ir::makeBuiltin(builtin("vector"), binder.bindArguments()));
  return makeCall(procedure,
                  listOf(binder.aggregate(*findAggregate("vector_agg"), listOf(std::move(row)))));
}

ir::Expr bindWindowFunction(Context &context, const ast::Expr &call,
                            const WindowFunctionEntry &function, const Site &site) {
  if (!call.clauses || !call.clauses->over || call.clauses->filter) {
    context.error(call.range, sqlstate::syntaxError, "'{}' needs OVER, and takes no FILTER",
                  function.name);
    return {};
  }
  CallBinder binder(context, call, site);
  if (!checkArgumentCount(context, call, function.minArguments, function.maxArguments,
                          function.parameters) ||
      !binder.start())
    return {};
  return binder.addWindowCall(function.function, nullptr, binder.bindArguments());
}

ir::Expr bindGrouping(Context &context, const ast::Expr &call, const Site &site) {
  constexpr size_t mostKeys = 62;
  if (!site.allowsAggregates) {
    context.error(call.range, sqlstate::syntaxError, "GROUPING cannot stand in {}", site.clause);
    return {};
  }
  if (!checkArgumentCount(context, call, 1, mostKeys, "key, ..."))
    return {};
  Aggregation::GroupingCall grouping{context.function.addVariable("grouping"), {}, call.range};
  for (const ast::Expr *key : call.operands)
    grouping.keys.push_back(bindExpr(
        context, *key, {.scope = site.scope, .clause = "GROUPING", .aliases = site.aliases}));
  for (const Aggregation::GroupingCall &known : site.aggregation->groupings)
    if (std::ranges::equal(known.keys, grouping.keys, ir::sameExpr))
      return ir::variable(known.result);
  return ir::variable(site.aggregation->groupings.emplace_back(std::move(grouping)).result);
}

} // namespace tutti::bind
