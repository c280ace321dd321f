// choose-indexes: narrows a scan under a filter by an index, where that is cheaper than reading
// the table, or where TABLE OPTION (INDEX ...) asks for it.
//
//   filter id = %n (scan t)   =>   filter id = %n (scan t index t_pk [%n])
//
// The filter stays, because an index may find more rows than match: bounds are rounded to the
// column's type, and long keys are cut.
//
// A loop join that looks up many left rows keeps them first, so that it can search the index for a
// batch at a time, in the order of the keys. It does not if only the first rows may be wanted, or
// if either side has effects, which would then come in another order.
#include "ir/analysis/Facts.h"
#include "ir/analysis/IndexMatch.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

static bool accessByRowId(Scan &scan, const Filter &filter) {
  for (const Expr &condition : filter.conditions) {
    if (!condition.is(Intrinsic::Equal) || !condition.operands[0].is(ExprKind::Variable) ||
        condition.operands[0].variable != scan.rowId)
      continue;
    // Scripts cannot name a row's id, and the binder compares it only with an integer it has kept.
    scan.access = {IndexAccess::byRowId, {condition.operands[1]}};
    return true;
  }
  return false;
}

static void batchJoins(Rel &rel, bool mayStopEarly, const Function &function,
                       Estimator &estimator) {
  constexpr double manyRows = 200;
  if (rel.as<Remote>())
    return;
  auto *join = rel.as<Join>();
  if (join && join->isDependent)
    join->readsLeftFirst = !mayStopEarly && lookupScanOf(rel) &&
                           !factsOf(rel, function).isVolatile &&
                           estimator.rowsOf(rel.inputs[0]) >= manyRows;
  mayStopEarly = !readsAllInput(rel) && (mayStopEarly || rel.as<Limit>());
  for (Rel &input : rel.inputs) {
    bool isRight = join && &input != rel.inputs.data();
    batchJoins(input, isRight ? join->isDependent : mayStopEarly, function, estimator);
  }
}

void chooseIndexes(Function &function, PassContext &context) {
  Estimator estimator(context.statistics);
  auto choose = [&](Rel &rel) {
    const auto *filter = rel.as<Filter>();
    auto *scan = filter ? rel.inputs[0].as<Scan>() : nullptr;
    if (!scan || accessByRowId(*scan, *filter) || scan->table->indexes.empty())
      return;
    estimator.rowsOf(rel.inputs[0]);
    std::vector<const Expr *> conditions;
    for (const Expr &condition : filter->conditions)
      conditions.push_back(&condition);
    std::optional<IndexMatch> match = matchIndex(*scan, conditions, function, estimator);
    if (match && match->isWorthwhile)
      scan->access = std::move(match->access);
  };
  walkQueries(function, [&](Query &query) {
    walkRels(query.root, choose);
    batchJoins(query.root, query.mode == QueryMode::Exists || query.mode == QueryMode::Any,
               function, estimator);
  });
}

} // namespace tutti::ir
