// prune-columns: stops reading, sending and computing the columns that nothing uses.
//
//   remote (scan t [a, b, c]), of which just a is used   =>   SELECT a FROM t
//
// A column that only a remote filter needs is not sent back. A computed column with effects
// stays; one that could merely fail goes, as in other SQL systems.
#include "ir/analysis/Facts.h"
#include "ir/core/Walk.h"
#include "ir/passes/Pass.h"
#include "runtime/support/Overloaded.h"

namespace tutti::ir {

namespace {

/// Visits the users of a column before its definition. A variable has one definition, so one flag
/// for each is all the state there is.
class ColumnPruner {
public:
  explicit ColumnPruner(const Function &function)
      : function(function), isUsed(function.variables.size()) {}

  void visit(Expr &expr) {
    if (expr.variable != noVariable)
      isUsed[expr.variable] = true;
    for (Expr &operand : expr.operands)
      visit(operand);
    if (!expr.query)
      return;
    for (VarId column : expr.query->columns)
      isUsed[column] = true;
    if (expr.query->test)
      visit(*expr.query->test);
    visit(expr.query->root);
  }

private:
  bool canDrop(VarId column, const Expr &value) const {
    return !isUsed[column] && !factsOf(value, function).isVolatile;
  }

  void prune(std::vector<TableColumn> &columns) {
    std::erase_if(columns, [&](TableColumn column) { return !isUsed[column.variable]; });
  }

  void prune(Values &values) {
    for (auto i = std::ssize(values.columns); i-- > 0;) {
      auto canGo = [&](const ExprList &row) { return canDrop(values.columns[i], row[i]); };
      if (isUsed[values.columns[i]] || !std::ranges::all_of(values.rows, canGo))
        continue;
      values.columns.erase(values.columns.begin() + i);
      for (ExprList &row : values.rows)
        row.erase(row.begin() + i);
    }
  }

  void prune(Map &map) {
    for (auto i = std::ssize(map.bindings); i-- > 0;) {
      if (canDrop(map.bindings[i].variable, map.bindings[i].value))
        map.bindings.erase(map.bindings.begin() + i);
      else
        visit(map.bindings[i].value);
    }
  }

  void prune(Union &rows) {
    for (auto i = std::ssize(rows.columns); i-- > 0;) {
      if (isUsed[rows.columns[i]])
        continue;
      rows.columns.erase(rows.columns.begin() + i);
      for (VarList &sources : rows.sources)
        sources.erase(sources.begin() + i);
    }
  }

  void pruneRemote(Rel &rel) {
    for (const LookupKey &key : rel.as<Remote>()->keys)
      isUsed[key.key] = true;
    if (rel.inputs.size() > 1)
      visit(rel.inputs[1]);
    VarList &withheld = rel.as<Remote>()->withheld;
    withheld = outputsOf(rel.inputs[0]);
    std::erase_if(withheld, [&](VarId column) { return isUsed[column]; });
    for (const LookupKey &key : rel.as<Remote>()->keys)
      isUsed[key.column] = true;
    visit(rel.inputs[0]);
    std::erase_if(withheld, [&](VarId column) { return !isUsed[column]; });
  }

  void visit(Rel &rel) {
    if (rel.as<Remote>())
      return pruneRemote(rel);
    match(
        rel.op, [&](Scan &scan) { prune(scan.columns); }, [&](Values &values) { prune(values); },
        [&](Map &map) { prune(map); }, [&](Union &rows) { prune(rows); },
        [&](Modify &modify) { prune(modify.returned); },
        [&](Aggregate &group) {
          std::erase_if(group.calls, [&](const AggregateCall &call) {
            return canDrop(call.result, call.argument);
          });
        },
        [&](Window &window) {
          std::erase_if(window.calls, [&](const WindowCall &call) { return !isUsed[call.result]; });
        },
        [&](Reuse &reuse) {
          std::erase_if(reuse.columns, [&](Renaming column) { return !isUsed[column.to]; });
          for (Renaming column : reuse.columns)
            isUsed[column.from] = true;
        },
        [](auto &) {});

    if ((rel.as<Map>() && rel.as<Map>()->bindings.empty()) ||
        (rel.as<Window>() && rel.as<Window>()->calls.empty())) {
      rel = std::move(rel.inputs[0]);
      return visit(rel);
    }
    forEachColumnUse(rel, [&](VarId id) { isUsed[id] = true; });
    if (!rel.as<Map>())
      forEachExpr(rel, [&](Expr &expr) { visit(expr); });
    // A second input may use the columns of the first.
    for (size_t i = rel.inputs.size(); i-- > 0;)
      visit(rel.inputs[i]);
  }

  const Function &function;
  std::vector<bool> isUsed;
};

} // namespace

void pruneColumns(Function &function, PassContext &) {
  ColumnPruner pruner(function);
  for (Block &block : function.blocks)
    forEachExpr(block, [&](Expr &expr) { pruner.visit(expr); });
}

} // namespace tutti::ir
