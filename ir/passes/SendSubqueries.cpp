// send-subqueries: sends an operator to its data source together with its subqueries, if they all
// read that source. Unnesting would cut them into pieces that are harder to put together again.
//
//   filter exists (remote (Q)) (remote (R))   =>   remote (filter exists (Q) (R))
//
// What uses the columns of a query around it stays, or it would be sent for each of those rows.
#include "ir/analysis/Facts.h"
#include "ir/passes/Pass.h"
#include "ir/remote/Absorb.h"

namespace tutti::ir {

namespace {

struct SubquerySender {
  const Function &function;
  Unsendable unsendable;

  void visit(Expr &expr) {
    for (Expr &operand : expr.operands)
      visit(operand);
    if (expr.query)
      visit(expr.query->root);
  }

  void visit(Rel &rel) {
    bool hasSubquery = false;
    if (soleSourceOf(rel))
      walkExprs(rel, [&](const Expr &expr) { hasSubquery |= static_cast<bool>(expr.query); });
    if (rel.as<Remote>() || (hasSubquery && send(rel)))
      return;
    for (Rel &input : rel.inputs)
      visit(input);
    forEachExpr(rel, [&](Expr &expr) { visit(expr); });
  }

  bool send(Rel &rel) {
    Unsendable outside{freeVariables(rel) & unsendable.variables, true};
    if (sendWhole(rel, function, outside))
      return true;
    auto *filter = rel.as<Filter>();
    if (!filter || factsOf(rel, function).isVolatile)
      return false;
    // The conditions that can go without the others.
    VarSet kept;
    std::erase_if(filter->conditions, [&](const Expr &condition) {
      Rel part = filtered(rel.inputs[0], {condition});
      bool isGuarded =
          factsOf(condition, function).mayFail && freeVariables(condition).intersects(kept);
      if (!containsQuery(condition) || isGuarded || !sendWhole(part, function, outside)) {
        kept.insert(freeVariables(condition));
        return false;
      }
      rel.inputs[0] = std::move(part);
      return true;
    });
    if (!filter->conditions.empty())
      return false;
    rel = std::move(rel.inputs[0]);
    return true;
  }
};

} // namespace

static void sendOutermost(Expr &expr, const Function &function) {
  for (Expr &operand : expr.operands)
    sendOutermost(operand, function);
  if (!expr.query)
    return;
  VarList used;
  forEachUse(expr, [&](VarId id) { used.push_back(id); });
  SubquerySender{function, {VarSet(std::move(used)) - freeVariables(expr)}}.visit(expr.query->root);
}

void sendSubqueries(Function &function, PassContext &context) {
  if (!readsSources(function))
    return;
  pruneColumns(function, context); // What nobody uses must not keep the rest here.
  for (Block &block : function.blocks)
    forEachExpr(block, [&](Expr &expr) { sendOutermost(expr, function); });
}

} // namespace tutti::ir
