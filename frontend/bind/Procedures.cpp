// What surrounds a body: its parameters, and the warnings that need all of it.
#include "frontend/bind/StatementBinder.h"

#include "frontend/syntax/Parser.h"
#include "ir/analysis/ControlFlow.h"
#include "ir/vectorise/Hazards.h"
#include "runtime/values/Compare.h"

namespace tutti::bind {

void StatementBinder::bindScriptStatement(const ast::Statement &statement) {
  if (const auto *call = statement.as<ast::Evaluate>())
    return flow.leave(bindValue(*call->value));
  bind(statement);
  flow.leave(ir::integer(0));
}

void StatementBinder::beginBody() {
  declare("__SQL_STATE", flow.stateCell);
  declare("__SQL_MESSAGE", flow.messageCell);
}

void StatementBinder::endBody() {
  flow.finish();
  for (const auto &[name, label] : labels)
    if (!label.isDefined)
      context.error(label.firstUse.range, sqlstate::syntaxError, "there is no label '{}'{}",
                    label.firstUse.text,
                    mode == Mode::ForVectored ? " inside this FOR VECTORED" : "");
  if (!context.diagnostics.wantsWarnings)
    return;
  warnOfUnusedVariables();
  warnOfUnreachableCode();
}

BoundProcedure StatementBinder::bindProcedure(const ast::CreateProcedure &definition,
                                              const Procedure &procedure) {
  beginBody();
  if (definition.result)
    bindDeclaredType(*definition.result, context.catalog, context.diagnostics);
  if (!definition.body) {
    definition.remoteName ? bindAttached(definition, procedure) : bindAggregate(definition);
    endBody();
    return {};
  }
  if (definition.trigger)
    bindTriggerRows(*definition.trigger, procedure.owner);
  if (definition.kind == ProcedureKind::Method && definition.method != MethodKind::Static)
    declare("self", context.function.parameters.emplace_back(
                        context.function.addVariable("self", Kind::Reference)));
  for (const ast::Parameter &parameter : definition.parameters)
    bindParameter(parameter);
  for (const ast::Statement *statement : definition.body->as<ast::Block>()->statements)
    if (statement->as<ast::Vectored>())
      mode = Mode::VectoredProcedure;
  bind(*definition.body);
  flow.leave(ir::integer(0));
  endBody();
  return {{},
          mode == Mode::VectoredProcedure && !needsSingleRows(context.function.blocks),
          declaredRows};
}

void StatementBinder::bindAttached(const ast::CreateProcedure &definition,
                                   const Procedure &procedure) {
  SqlType type = definition.result ? SqlType{bindType(*definition.result, context.diagnostics).name}
                                   : SqlType();
  ir::Expr call = ir::callBuiltin("call_attached", ir::integer(procedure.id),
                                  definition.result ? ir::integer(static_cast<int64_t>(type.name))
                                                    : ir::Expr());
  for (const ast::Parameter &parameter : definition.parameters) {
    bindParameter(parameter);
    context.locals->isUsed = true;
    VarId cell = context.locals->cell;
    call.operands.push_back(parameter.mode == ParameterMode::In
                                ? load(cell)
                                : ir::makeExpr(ir::ExprKind::Reference, {}, cell));
  }
  flow.leave(makeCast(ir::ExprKind::Cast, std::move(call), type));
}

void StatementBinder::bindParameter(const ast::Parameter &parameter) {
  const ast::Name &name = parameter.name;
  if (context.findLocal(name.text, false))
    context.error(name.range, sqlstate::syntaxError, "there are two parameters named '{}'",
                  name.text);
  bindDeclaredType(*parameter.type, context.catalog, context.diagnostics);
  if (parameter.defaultValue) {
    scoped([&] {
      context.locals = nullptr; // The caller evaluates it.
      bindValue(*parameter.defaultValue);
    });
  }
  bool isReference = parameter.mode != ParameterMode::In;
  VarId given =
      context.function.addVariable(name.text, isReference ? Kind::Reference : TypeSet::any());
  context.function.parameters.push_back(given);
  if (isReference)
    declare(name.text, given).isUsed = true;
  else
    flow.add(store(declare(name.text), ir::variable(given)));
}

/// A bare column is the new value, or in a deletion the old one. All are copies.
void StatementBinder::bindTriggerRows(const ast::TriggerClauses &trigger, ObjectId relation) {
  TablePtr table = context.catalog.get<Table>(relation);
  const std::vector<Column> &columns =
      table ? table->columns : context.catalog.get<View>(relation)->columns;
  auto addRow = [&](std::string_view prefix, const ast::Name &alias, bool isBare) {
    for (const Column &column : columns) {
      std::string name =
          fmt::format("{}.{}", alias.text.empty() ? prefix : alias.text, column.name);
      VarId cell = flow.addCell(name);
      flow.add(store(cell, ir::variable(context.function.parameters.emplace_back(
                               context.function.addVariable(name)))));
      declare(name, cell);
      if (isBare)
        declare(column.name, cell).isUsed = true;
    }
  };
  if (trigger.event != TriggerEvent::Insert)
    addRow("old", trigger.oldRow, trigger.event == TriggerEvent::Delete);
  if (trigger.event != TriggerEvent::Delete)
    addRow("new", trigger.newRow, true);
}

/// { start (state); foreach (row in rows) step (state, row[0], ...); return finish (state); }
void StatementBinder::bindAggregate(const ast::CreateProcedure &aggregate) {
  const std::vector<ast::Path *> &steps = aggregate.aggregateSteps;
  if (steps.size() < 3 || steps.size() > 4) {
    context.error(steps[0]->range, sqlstate::syntaxError,
                  "an aggregate needs procedures to start, to step and to finish");
    return flow.leave({});
  }
  ast::Arena &arena = context.scratch;
  auto named = [&](const char *variable, SourceRange range) {
    return arena.make(ast::Expr{.kind = ast::ExprKind::Name,
                                .range = range,
                                .path = arena.make(ast::Path{{{variable, range}}, range})});
  };
  auto call = [&](ast::Path *step, size_t arguments) {
    ast::Expr node{.kind = ast::ExprKind::Call,
                   .range = step->range,
                   .operands = {named("state", step->range)},
                   .pivot = step->range.begin,
                   .path = step};
    for (size_t i = 0; i < arguments; ++i) {
      ast::Expr *index = arena.make(ast::Expr{.kind = ast::ExprKind::Literal,
                                              .literal = Value::integer(static_cast<int64_t>(i))});
      node.operands.push_back(arena.make(ast::Expr{.kind = ast::ExprKind::Element,
                                                   .operands = {named("row", step->range), index},
                                                   .text = "aref"}));
    }
    return bindValue(node);
  };
  VarId rows = context.function.parameters.emplace_back(context.function.addVariable("rows"));
  declare("state");
  flow.add(call(steps[0], 0));
  emitForEach("row", ir::variable(rows),
              [&] { flow.add(call(steps[1], aggregate.parameters.size())); });
  flow.leave(call(steps[2], 0));
}

/// `__cost (time, rows)`. The call happens where the query puts it, so only the rows affect a plan.
void StatementBinder::bindCost(const ast::Expr &call) {
  auto isNumber = [](const ast::Expr *given) {
    return given->is(ast::ExprKind::Literal) && given->literal.is(types::number);
  };
  if (call.operands.empty() || !std::ranges::all_of(call.operands, isNumber))
    context.error(call.range, sqlstate::syntaxError,
                  "__cost takes numbers: the time of a call, and the rows that it gives");
  else if (call.operands.size() > 1)
    declaredRows = std::max(toDouble(call.operands[1]->literal), 1.0);
}

void StatementBinder::warnOfUnusedVariables() {
  for (const Local &local : locals) {
    if (local.isUsed)
      continue;
    if (local.hiddenAt && !local.declaration)
      context.diagnostics
          .warn(*local.hiddenAt,
                fmt::format("this is the column '{0}', which hides the variable '{0}'", local.name))
          .hint = "nothing else uses the variable; rename it";
    else if (local.declaration)
      context.diagnostics.warn(*local.declaration,
                               fmt::format("the {} '{}' is never used",
                                           local.cursor ? "cursor" : "variable", local.name));
  }
}

/// Once for each stretch of it.
void StatementBinder::warnOfUnreachableCode() {
  std::vector<bool> isReached(context.function.blocks.size());
  for (ir::BlockId block : reversePostorder(context.function))
    isReached[block] = true;
  bool wasReached = true;
  for (auto [block, start] : starts)
    if (std::exchange(wasReached, isReached[block]) && !isReached[block])
      context.diagnostics.warn(tokenAt(context.diagnostics.source, start),
                               "this code is unreachable");
}

} // namespace tutti::bind
