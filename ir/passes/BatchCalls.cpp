// batch-calls: gives a query's call of a vectored procedure a Map of its own, which calls it once
// for a batch of rows.
//
//   filter (gt (call @f as vectored %x), 0) (R)
//     =>   filter (gt %f, 0) (map %f = (call @f as batched %x) (R))
//
// A call stays where it is if only some rows reach it (under CASE, COALESCE, AND or OR, or beneath
// a limit), if there is just one row, or if its OUT parameters need a temporary or share a
// variable.
#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

/// A batch copies its OUT arguments in and back.
static bool canCopyArguments(const ExprList &arguments) {
  return std::ranges::none_of(arguments, [&](const Expr &argument) {
    auto isSame = [&](const Expr &other) { return sameExpr(argument, other); };
    bool isVariable = argument.builtin && argument.builtin->result == Kind::Reference;
    return argument.is(ExprKind::Reference) ||
           (isVariable && std::ranges::count_if(arguments, isSame) > 1);
  });
}

/// Visits the calls that can move, innermost first.
static void forEachMovable(Expr &expr, ExprVisitor visit) {
  bool isStrict = expr.is(ExprKind::Builtin) || expr.is(ExprKind::Call) ||
                  expr.is(ExprKind::Cast) || expr.is(ExprKind::Comparand);
  for (size_t i = 0; i < expr.operands.size() && (isStrict || i == 0); ++i)
    forEachMovable(expr.operands[i], visit);
  if (expr.callee && expr.callee->form == CallForm::Vectored && !expr.inferred.isEmpty() &&
      canCopyArguments(expr.operands))
    visit(expr);
}

static bool hasMovable(Expr &expr) {
  bool found = false;
  forEachMovable(expr, [&](Expr &) { found = true; });
  return found;
}

static void moveCalls(Expr &expr, Rel &input, Function &function) {
  forEachMovable(expr, [&](Expr &call) {
    VarId result = function.addVariable(call.callee->name, call.inferred);
    call.callee->form = CallForm::Batched;
    input = mapped(std::move(input), {{result, std::exchange(call, variable(result))}});
  });
}

/// Cuts a list of conditions or bindings before each that has such a call.
template <class Item>
static Rel split(std::vector<Item> items, Rel input, Function &function,
                 Rel (*wrap)(Rel, std::vector<Item>), Expr &(*exprOf)(Item &)) {
  std::vector<Item> waiting;
  for (Item &item : items) {
    if (hasMovable(exprOf(item))) {
      input = wrap(std::move(input), std::exchange(waiting, {}));
      moveCalls(exprOf(item), input, function);
    }
    waiting.push_back(std::move(item));
  }
  return wrap(std::move(input), std::move(waiting));
}

static void rewrite(Rel &rel, Function &function, bool mayStopEarly) {
  if (rel.as<Remote>())
    return;
  mayStopEarly = !readsAllInput(rel) && (mayStopEarly || rel.as<Limit>());
  for (Rel &input : rel.inputs)
    rewrite(input, function, mayStopEarly);
  bool hasAny = false;
  forEachExpr(rel, [&](Expr &expr) { hasAny = hasAny || hasMovable(expr); });
  if (!hasAny || mayStopEarly || rel.inputs.size() != 1 || isOneRow(rel.inputs[0]))
    return;
  if (auto *filter = rel.as<Filter>())
    rel = split<Expr>(std::move(filter->conditions), std::move(rel.inputs[0]), function, filtered,
                      [](Expr &condition) -> Expr & { return condition; });
  else if (auto *map = rel.as<Map>())
    rel = split<Binding>(std::move(map->bindings), std::move(rel.inputs[0]), function, mapped,
                         [](Binding &binding) -> Expr & { return binding.value; });
  else if (rel.as<Aggregate>())
    forEachExpr(rel, [&](Expr &argument) { moveCalls(argument, rel.inputs[0], function); });
}

void batchCalls(Function &function, PassContext &) {
  walkQueries(function,
              [&](Query &query) { rewrite(query.root, function, query.mode <= QueryMode::Any); });
}

} // namespace tutti::ir
