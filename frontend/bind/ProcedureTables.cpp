// A procedure's result set as a table. Its arguments come from the query's equalities.
#include "frontend/bind/Binding.h"

#include "runtime/support/Text.h"

namespace tutti {

View describeProcedureTable(const ast::TableRef &table, const Catalog &catalog,
                            Diagnostics &diagnostics) {
  View view{.name = {.name = table.path->last().text}, .procedure = table.path->toString()};
  for (const ast::Expr *parameter : *table.arguments) {
    if (parameter->asName())
      view.parameters.push_back(parameter->asName()->text);
    else
      diagnostics.error(parameter->range, sqlstate::syntaxError, "expected the name of a parameter")
          .hint = "a procedure table gets its arguments from equalities, as in WHERE name = 1";
  }
  ast::ConstraintList constraints = table.resultSet->constraints;
  for (const ast::ColumnDefinition &column : table.resultSet->columns) {
    view.columns.push_back(
        {column.name.text, bindDeclaredType(*column.type, catalog, diagnostics).type});
    constraints.insert(constraints.end(), column.constraints.begin(), column.constraints.end());
  }
  for (const ast::Constraint *constraint : constraints)
    diagnostics.error(constraint->range, sqlstate::notSupported,
                      "a procedure table has no constraints");
  return view;
}

namespace bind {

/// Takes the first `parameter = value` whose value can be had before the call. NULL without one.
static ir::Expr findArgument(Context &context, VarId parameter,
                             std::span<const ast::Expr *const> conditions, const Scope *lateral,
                             Scope &own) {
  ir::VarSet ownColumns;
  for (const ScopeColumn &column : own.columns)
    ownColumns.insert(column.variable);
  auto namesIt = [&](const ast::Expr &side) {
    std::vector<const ScopeColumn *> found =
        side.is(ast::ExprKind::Name) ? findColumns(own, *side.path) : decltype(found)();
    return found.size() == 1 && found[0]->variable == parameter;
  };
  Scope probe{lateral, own.tables, own.columns};
  for (const ast::Expr *condition : conditions) {
    bool isTaken = std::ranges::count(own.arguments, condition) ||
                   (lateral && std::ranges::count(lateral->arguments, condition));
    if (!condition->is(ast::ExprKind::Comparison) || condition->text != "eq" || isTaken)
      continue;
    for (size_t side = 0; side < 2; ++side) {
      ir::Expr value;
      auto bindOther = [&] {
        value = bindExpr(context, *condition->operands[1 - side], {&probe, "WHERE"});
      };
      if (!namesIt(*condition->operands[side]) || !context.diagnostics.succeedsQuietly(bindOther) ||
          freeVariables(value).intersects(ownColumns))
        continue;
      own.arguments.push_back(condition);
      return value;
    }
  }
  return {};
}

ir::Rel bindProcedureTable(Context &context, const View &table, const QualifiedName &name,
                           std::span<const ast::Expr *const> conditions, const Scope *lateral,
                           Scope &scope) {
  Value origin = Value::string(table.query.qualifier);
  if (table.query.author != dbaId)
    origin = Value::vectorOf({{origin, Value::integer(table.query.author)}});
  ir::Generate call{findTableFunction("procedure_rows"),
                    ir::listOf(ir::text(table.procedure), ir::constant(origin),
                               ir::integer(std::ssize(table.columns))),
                    {}};
  if (ProcedurePtr known = context.catalog.findCallable(splitName(table.procedure),
                                                        table.query.qualifier, table.query.author))
    call.expectedRows = known->rows;

  scope.tables.push_back({name});
  std::vector<ir::Binding> converted;
  for (const Column &column : table.columns) {
    VarId given = call.columns.emplace_back(context.function.addVariable(column.name));
    VarId typed = context.function.addVariable(column.name);
    converted.push_back(
        {typed, ir::makeCast(ir::ExprKind::Cast, ir::variable(given), column.type)});
    context.declaredTypes[typed] = column.type;
    scope.columns.push_back({column.name, typed, 0});
  }
  VarList parameters; // For each, the column that bears its name.
  for (const std::string &parameter : table.parameters) {
    VarId passed = call.columns.emplace_back(context.function.addVariable(parameter));
    std::vector<const ScopeColumn *> same = findColumns(scope, {{{parameter, {}}}, {}});
    parameters.push_back(same.empty() ? passed : same[0]->variable);
    if (same.empty())
      scope.columns.push_back(
          {.name = parameter, .variable = passed, .table = 0, .isParameter = true});
  }
  for (VarId parameter : parameters)
    call.arguments.push_back(findArgument(context, parameter, conditions, lateral, scope));
  return mapped(ir::Rel(std::move(call)), std::move(converted));
}

} // namespace bind
} // namespace tutti
