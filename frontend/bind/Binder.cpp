// The entry points.
#include "frontend/bind/StatementBinder.h"
#include "ir/analysis/ControlFlow.h"
#include "ir/analysis/Estimates.h"
#include "ir/passes/Pass.h"
#include "runtime/postgres/Types.h"
#include "runtime/values/Holding.h"

namespace tutti {

using ir::VarId;

static ir::Function finish(bind::Context &context) {
  if (!context.diagnostics.hasErrors())
    removeUnreachableBlocks(context.function);
  return std::move(context.function);
}

ir::Function bindStatement(const ast::Statement &statement, const Catalog &catalog,
                           Diagnostics &diagnostics, bool takesParameters, Session *session) {
  bind::Context context(catalog, diagnostics);
  context.takesParameters = takesParameters;
  context.session = session;
  bind::StatementBinder(context).bindScriptStatement(statement);
  context.function.cells.clear(); // Only a procedure has variables.
  return finish(context);
}

BoundProcedure bindProcedure(const ast::CreateProcedure &definition, const Procedure &procedure,
                             const Catalog &catalog, Diagnostics &diagnostics, bool bindsLate,
                             Session *session) {
  bind::Context context(catalog, diagnostics);
  context.isProcedure = true;
  context.bindsLate = bindsLate;
  context.session = session;
  context.module = catalog.get<Procedure>(procedure.owner);
  context.function.name = procedure.name.toString();
  context.function.procedure = procedure.id;
  BoundProcedure bound = bind::StatementBinder(context).bindProcedure(definition, procedure);
  bound.function = finish(context);
  return bound;
}

ir::Function bindExpression(const ast::Expr &expr, const Table *table, const Catalog &catalog,
                            Diagnostics &diagnostics) {
  bind::Context context(catalog, diagnostics);
  context.isStoredExpression = true;
  bind::Scope scope;
  for (size_t i = 0; table && i < table->columns.size(); ++i) {
    VarId column = context.function.parameters.emplace_back(
        context.function.addVariable(table->columns[i].name));
    context.declaredTypes[column] = table->columns[i].type;
    scope.columns.push_back({table->columns[i].name, column, 0});
  }
  if (table)
    scope.tables.push_back({table->name});
  ir::Expr value = bindExpr(context, expr, {&scope, "a CHECK or DEFAULT"});
  if (containsQuery(value))
    context.error(expr.range, sqlstate::notSupported, "a CHECK or DEFAULT cannot hold a subquery");
  context.function.blocks.push_back({.name = "entry", .terminator = {std::move(value)}});
  return finish(context);
}

std::vector<Column> describeQuery(const ast::Query &query, const Catalog &catalog,
                                  Diagnostics &diagnostics, bool takesParameters) {
  bind::Context context(catalog, diagnostics);
  context.takesParameters = takesParameters;
  bind::BoundQuery bound = bindQuery(context, query, nullptr);
  if (diagnostics.hasErrors())
    return {};
  context.function.blocks.push_back(
      {.name = "entry", .terminator = {asExpr(bound, ir::QueryMode::Emit, query.range.begin)}});
  ir::TableStatistics guesses;
  ir::PassContext passContext{guesses};
  inferTypes(context.function, passContext);

  std::vector<Column> columns;
  for (VarId column : bound.columns) {
    auto declared = context.declaredTypes.find(column);
    columns.push_back(
        {bound.names[columns.size()], declared == context.declaredTypes.end()
                                          ? typeHolding(context.function.typeOf(column))
                                          : declared->second});
    if (postgres::isArray(columns.back().type)) // A stored column has just its text.
      columns.back().type = {TypeName::Varchar};
  }
  return columns;
}

} // namespace tutti
