// FOR VECTORED. Its body is bound like that of a procedure, and ir/vectorise does the rest.
#include "frontend/bind/StatementBinder.h"

#include "frontend/syntax/Parser.h"
#include "ir/analysis/ControlFlow.h"
#include "ir/vectorise/Hazards.h"
#include "ir/vectorise/Vectorise.h"

namespace tutti::bind {

using ir::callBuiltin;

void StatementBinder::bindNode(const ast::Vectored &) {
  if (mode != Mode::VectoredProcedure)
    refuse(sqlstate::syntaxError, "VECTORED belongs at the start of a procedure's body");
}

VarList StatementBinder::bindBatchBody(const ast::ForVectored &loop) {
  mode = Mode::ForVectored;
  beginBody();
  VarList cells;
  for (const ast::VectoredVariable &input : loop.variables) {
    if (!input.type)
      continue;
    bindDeclaredType(*input.type, context.catalog, context.diagnostics);
    cells.push_back(declare(input.name.text));
  }
  // The outputs see what the block declares.
  ir::BlockId end = flow.exitTarget = flow.addBlock("outputs");
  bindAll(loop.body->as<ast::Block>()->statements);
  flow.handlers = nullptr;
  flow.enter(end);
  for (const ast::VectoredVariable &output : loop.variables)
    if (!output.type)
      run(store(cells.emplace_back(flow.addCell(output.name.text)), bindValue(*output.value)));
  flow.leave(ir::integer(0));
  endBody();
  return cells;
}

/// The first variable or cursor that the blocks may change, and that is not their own.
static std::optional<VarId> findOuterWrite(const ir::BatchBody &body) {
  std::optional<VarId> found;
  ir::VarSet own(body.slots);
  for (const ir::Block &block : body.blocks) {
    forEachExpr(block, [&](const ir::Expr &root) {
      walkExprs(root, [&](const ir::Expr &expr) {
        bool writes = expr.is(ir::ExprKind::Store) ||
                      (expr.is(ir::ExprKind::Reference) && expr.operands.empty());
        bool movesCursor =
            expr.builtin == &builtin("advance") || expr.builtin == &builtin("scroll");
        VarId cell = movesCursor ? expr.operands[0].variable : expr.variable;
        if ((writes || movesCursor) && !found && !own.contains(cell))
          found = cell;
      });
    });
  }
  return found;
}

void StatementBinder::bindNode(const ast::ForVectored &loop) {
  if (mode != Mode::Scalar)
    return refuse(sqlstate::syntaxError, "FOR VECTORED cannot stand inside vectored code");
  ir::Function &function = context.function;
  ir::ExprList arrays;
  VarList targets;
  for (const ast::VectoredVariable &variable : loop.variables) {
    if (variable.type)
      arrays.push_back(bindValue(*variable.value));
    else
      targets.push_back(bindTarget(context, variable.name).value_or(0));
  }
  if (arrays.empty())
    return refuse(sqlstate::syntaxError, "FOR VECTORED needs an IN variable");
  takeLocks();

  auto outer = std::tuple(std::exchange(function.blocks, {}), std::exchange(function.cells, {}),
                          context.locals);
  StatementBinder inner(context);
  ir::BatchBody body{{}, inner.bindBatchBody(loop)};
  removeUnreachableBlocks(function);
  body.blocks = std::move(function.blocks);
  for (VarId cell : ir::VarSet(function.cells) - ir::VarSet(body.slots))
    body.slots.push_back(cell);
  std::tie(function.blocks, function.cells, context.locals) = std::move(outer);
  if (context.diagnostics.hasErrors())
    return;

  std::optional<VarId> shared = findOuterWrite(body);
  if (shared)
    context.diagnostics.warn(
        tokenAt(context.diagnostics.source, offset),
        fmt::format("this runs row by row, since it may write '{}', which all rows share",
                    function.variables[*shared].name));
  ir::Expr batches = callBuiltin("batch_over", ir::integer(std::ssize(targets)),
                                 ir::integer(shared || needsSingleRows(body.blocks)));
  std::ranges::move(arrays, std::back_inserter(batches.operands));
  VarId batch = flow.addCell("batch");
  flow.guarded([&] {
    add(store(batch, std::move(batches)));
    ir::BlockId next = flow.addBlock("batch"), start = flow.addBlock("start"),
                end = flow.addBlock("end"), done = flow.addBlock("done");
    flow.enter(next);
    flow.branch(callBuiltin("batch_advance", load(batch)), start, done);
    flow.enter(start);
    flow.passThrough(addBatchBody(function, std::move(body), load(batch), end), end);
    flow.jump(next);
    flow.enter(done);
    for (size_t i = 0; i < targets.size(); ++i) {
      add(store(targets[i],
                callBuiltin("batch_output", load(batch), ir::integer(static_cast<int64_t>(i)))));
      flow.enter(flow.addBlock("output"));
    }
  });
  flow.add(store(batch, ir::integer(0))); // Ends its SETs and closes its cursors.
}

} // namespace tutti::bind
