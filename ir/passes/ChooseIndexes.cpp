// choose-indexes: narrows a scan under a filter by an index, where that is cheaper than reading
// the table, or where TABLE OPTION (INDEX ...) asks for it.
//
//   filter id = %n (scan t)   =>   filter id = %n (scan t index t_pk [%n])
//
// The filter stays, because an index may find more rows than match: bounds are rounded to the
// column's type, and long keys are cut.
#include "ir/analysis/IndexMatch.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

void chooseIndexes(Function &function, PassContext &context) {
  Estimator estimator(context.statistics);
  auto choose = [&](Rel &rel) {
    const auto *filter = rel.as<Filter>();
    auto *scan = filter ? rel.inputs[0].as<Scan>() : nullptr;
    if (!scan || scan->table->indexes.empty())
      return;
    estimator.rowsOf(rel.inputs[0]);
    std::vector<const Expr *> conditions;
    for (const Expr &condition : filter->conditions)
      conditions.push_back(&condition);
    std::optional<IndexMatch> match = matchIndex(*scan, conditions, function, estimator);
    if (match && match->isWorthwhile)
      scan->access = std::move(match->access);
  };
  walkQueries(function, [&](Query &query) { walkRels(query.root, choose); });
}

} // namespace tutti::ir
