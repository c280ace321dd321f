// inline-calls: puts the body of a function in the query that calls it, where the other passes can
// then move the operator: into a source's SQL, towards the tables, or, for a subquery, into a join.
//
//   f (a) { t := a * 2; if (a > 9) return t; return 0; }
//   sum (call @f %x)   =>   sum (let %t = (mul %x, 2), (case (greater %x, 9), %t, 0))
//
// The body must be short, and have no loops, handlers, effects or OUT parameters. A call stays if
// nothing could move: its query has one row, or it only computes a column here.
//
// A condition may be tested earlier, and on more rows, than a call would be made. So a body that
// can fail on ordinary values goes only into the sole condition on one table. A body that reads
// stays out of a query with effects, which it has to see.
#include "ir/analysis/Facts.h"
#include "ir/batching/Effects.h"
#include "ir/batching/Lookups.h"
#include "ir/passes/Specialiser.h"
#include "ir/remote/SqlWriter.h"
#include "runtime/support/Text.h"

namespace tutti::ir {

namespace {

/// Writes one call, and those that it makes, as an expression.
class Expander {
public:
  Expander(Function &function, PassContext &context) : function(function), context(context) {}

  std::optional<Expr> expand(const Expr &call) {
    const Function &generic = context.specialiser->genericOf(call);
    constexpr size_t mostBlocks = 100, deepest = 8;
    auto isValue = [&](VarId parameter) { return generic.typeOf(parameter) != Kind::Reference; };
    if (generic.blocks.size() > mostBlocks || !std::ranges::all_of(generic.parameters, isValue) ||
        depth == deepest)
      return std::nullopt;
    Function callee = generic;
    forgetLookups(callee);
    for (auto pass : {promoteCells, foldConstants, removeDeadCode})
      pass(callee, context);
    if (!callee.cells.empty())
      return std::nullopt;
    Path path{callee, call.offset};
    ++depth;
    std::optional<Expr> body = enter(path, 0, callee.parameters, call.operands);
    --depth;
    return body;
  }

private:
  /// One way through the callee. What lies after a branch is copied for each side.
  struct Path {
    const Function &callee;
    uint32_t callOffset;
    std::map<VarId, VarId> renamed = {};
  };

  std::optional<Expr> copy(Path &path, const Expr &original) {
    Expr copied = copyInto(function, original, path.callee, path.renamed);
    bool isWhole = true;
    walkExprs(copied, [&](Expr &expr) {
      isWhole &= --budget > 0;
      if (expr.offset != Expr::noOffset) {
        function.inlinedPlaces.push_back({{path.callee.procedure, expr.offset}, path.callOffset});
        expr.offset = Function::firstInlinedOffset + function.inlinedPlaces.size() - 1;
      }
      if (std::optional<Expr> body = expr.callee && isWhole ? expand(expr) : std::nullopt)
        expr = std::move(*body);
    });
    return isWhole && !factsOf(copied, function).isVolatile ? std::optional(std::move(copied))
                                                            : std::nullopt;
  }

  std::optional<Expr> enter(Path path, BlockId id, const VarList &parameters, ExprList arguments) {
    const Block &block = path.callee.blocks[id];
    if (block.onError || --budget <= 0)
      return std::nullopt;
    std::vector<Binding> bindings;
    auto bind = [&](VarId original, Expr value) {
      bindings.push_back(
          {function.addVariable(original == noVariable ? "unused"
                                                       : path.callee.variables[original].name),
           std::move(value)});
      path.renamed[original] = bindings.back().variable;
    };
    for (size_t i = 0; i < parameters.size(); ++i)
      bind(parameters[i], std::move(arguments[i]));
    for (const Instruction &instruction : block.instructions) {
      std::optional<Expr> value = copy(path, instruction.value);
      if (!value)
        return std::nullopt;
      bind(instruction.result, std::move(*value));
    }
    std::optional<Expr> result = leave(path, block.terminator);
    for (; result && !bindings.empty(); bindings.pop_back()) {
      Binding &last = bindings.back();
      result = result->is(ExprKind::Variable) && result->variable == last.variable
                   ? std::move(last.value)
                   : makeExpr(ExprKind::Let, listOf(std::move(last.value), std::move(*result)),
                              last.variable);
    }
    return result;
  }

  std::optional<Expr> leave(Path &path, const Terminator &end) {
    std::optional<Expr> value = end.value ? copy(path, *end.value) : Expr();
    if (!value || end.edges.empty())
      return value;
    Expr choice = makeExpr(ExprKind::Case, listOf(std::move(*value)));
    for (const Edge &edge : end.edges) {
      // Blocks are in reverse postorder, so only a loop leads to one that is not a later one.
      if (&path.callee.blocks[edge.target].terminator <= &end)
        return std::nullopt;
      ExprList arguments;
      for (const Expr &argument : edge.arguments)
        arguments.push_back(copyInto(function, argument, path.callee, path.renamed));
      std::optional<Expr> side = enter(
          path, edge.target, path.callee.blocks[edge.target].parameters, std::move(arguments));
      if (!side || end.edges.size() == 1)
        return side;
      choice.operands.push_back(std::move(*side));
    }
    return choice;
  }

  Function &function;
  PassContext &context;
  int budget = 400; ///< Of expressions and blocks.
  size_t depth = 0;
};

class Inliner {
public:
  Inliner(Function &function, PassContext &context, Expr &statement)
      : function(function), context(context), statement(statement),
        outside(freeVariables(statement)) {}

  void run() { visit(*statement.query); }

private:
  void visit(Query &query) {
    visit(query.root, query.mode == QueryMode::Exists || query.mode == QueryMode::Any);
  }

  void visit(Rel &rel, bool isBeneathStop) {
    isBeneathStop = !readsAllInput(rel) && (isBeneathStop || rel.as<Limit>());
    for (Rel &input : rel.inputs)
      visit(input, isBeneathStop);
    bool outer = std::exchange(mayStopEarly, isBeneathStop);
    forEachExpr(rel, [&](Expr &expr) { visit(expr, rel, expr); });
    mayStopEarly = outer;
  }

  void visit(Expr &expr, const Rel &rel, const Expr &whole) {
    for (Expr &operand : expr.operands)
      visit(operand, rel, whole);
    if (expr.query)
      visit(*expr.query);
    if (!expr.callee || expr.callee->form > CallForm::Vectored || rel.inputs.empty() ||
        isOneRow(rel.inputs[0]) || isPassedThrough(*expr.callee))
      return;
    size_t variables = function.variables.size(), places = function.inlinedPlaces.size();
    Expr bare = expr; // The arguments are evaluated as before.
    bare.operands.assign(expr.operands.size(), Expr());
    std::optional<Expr> body = Expander(function, context).expand(bare);
    bool isWanted = body && pays(expr, *body, rel) && isLegal(expr, *body, rel, whole);
    function.variables.resize(variables);
    function.inlinedPlaces.resize(places);
    if (body = isWanted ? Expander(function, context).expand(expr) : std::nullopt; body)
      expr = std::move(*body);
  }

  /// The user has said that a source has a function of its own for it.
  bool isPassedThrough(const Callee &callee) const {
    bool found = false;
    walkRels(statement.query->root, [&](const Rel &rel) {
      if (const auto *remote = rel.as<Remote>())
        for (const RemoteFunction &known : remote->source->functions)
          found |= equalsIgnoringCase(callee.name, known.ours);
    });
    return found;
  }

  static bool isOneTable(const Rel &rel) {
    return rel.as<Scan>() || ((rel.as<Remote>() || rel.as<Filter>()) && isOneTable(rel.inputs[0]));
  }

  static bool comeFromOneSource(const Rel &rel, const VarSet &columns) {
    if (soleSourceOf(rel) && VarSet(outputsOf(rel)).includes(columns))
      return true;
    return std::ranges::any_of(rel.inputs,
                               [&](const Rel &input) { return comeFromOneSource(input, columns); });
  }

  bool pays(const Expr &call, const Expr &body, const Rel &rel) const {
    VarSet columns = freeVariables(call) - outside;
    bool isCondition = rel.as<Filter>() || rel.as<Join>();
    if (containsQuery(body))
      return !columns.empty() || isCondition;
    if (soleSourceOf(rel) || (!columns.empty() && comeFromOneSource(rel, columns)))
      return true;
    return call.callee->form == CallForm::Plain &&
           (isCondition || (rel.as<Aggregate>() && isOneTable(rel.inputs[0])));
  }

  /// A subquery becomes a join, which works on all rows, also on those that a limit does not reach.
  static bool mayFailForLaterRows(const Expr &body, const Rel &rel) {
    bool mayFail = false;
    auto note = [&](const Expr &part) {
      bool hasCall = false;
      walkExprs(part, [&](const Expr &inner) { hasCall |= inner.is(ExprKind::Call); });
      mayFail |= !hasCall && !part.query && !failsOnlyByOverflow(part);
    };
    walkExprs(rel, note);
    walkExprs(body, [&](const Expr &part) {
      if (part.query)
        walkExprs(part.query->root, note);
    });
    return mayFail;
  }

  bool isLegal(const Expr &call, const Expr &body, const Rel &rel, const Expr &whole) {
    if ((rel.as<Filter>() || rel.as<Join>()) &&
        (!failsOnlyByOverflow(body) || !std::ranges::all_of(call.operands, failsOnlyByOverflow))) {
      const auto *filter = rel.as<Filter>();
      if (!filter || filter->conditions.size() > 1 || whole.is(ExprKind::And) ||
          rel.inputs[0].as<Filter>() || !isOneTable(rel.inputs[0]))
        return false;
    }
    if (!containsQuery(body) && !containsQuery(call))
      return true;
    if (mayStopEarly && mayFailForLaterRows(body, rel))
      return false;
    // Around a subquery a `let` becomes a column, which is not computed unless it is used.
    auto keepsErrors = [](const Expr &value) { return value.query || failsOnlyByOverflow(value); };
    bool keepsAll = std::ranges::all_of(call.operands, keepsErrors);
    walkExprs(body, [&](const Expr &expr) {
      keepsAll &= !expr.is(ExprKind::Let) || keepsErrors(expr.operands[0]);
    });
    EffectFinder finder(context);
    walkRels(statement.query->root, [&](const Rel &part) {
      forEachExpr(part, [&](const Expr &expr) { finder.add(expr, function); });
    });
    return keepsAll && finder.effects.changed.empty() && finder.effects.irreversible.empty();
  }

  Function &function;
  PassContext &context;
  Expr &statement;
  VarSet outside;
  bool mayStopEarly = false; ///< Of the operator that is being visited.
};

} // namespace

static void inlineInOutermost(Expr &expr, Function &function, PassContext &context) {
  for (Expr &operand : expr.operands)
    inlineInOutermost(operand, function, context);
  bool hasCalls = false;
  if (expr.query)
    walkExprs(expr, [&](const Expr &part) { hasCalls |= part.is(ExprKind::Call); });
  if (hasCalls)
    Inliner(function, context, expr).run();
}

void inlineCalls(Function &function, PassContext &context) {
  if (!context.specialiser)
    return;
  for (Block &block : function.blocks)
    forEachExpr(block, [&](Expr &expr) { inlineInOutermost(expr, function, context); });
}

} // namespace tutti::ir
