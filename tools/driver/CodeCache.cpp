#include "tools/driver/CodeCache.h"

#include "frontend/bind/Binder.h"
#include "frontend/syntax/Parser.h"
#include "ir/analysis/Estimates.h"
#include "ir/core/Walk.h"
#include "runtime/values/Compare.h"
#include "tools/driver/Database.h"
#include <algorithm>

namespace tutti {

CodeCache::CodeCache(Database &database, Context &context, CatalogPtr catalog,
                     ir::TableStatistics &statistics, bool countsRows)
    : catalog(std::move(catalog)),
      specialiser([this](const ir::Callee &callee,
                         size_t arguments) { return bindStored(callee, arguments); },
                  statistics, database.settings.pipeline),
      context(context), statistics(statistics),
      engine(database.jit, specialiser, database.settings.engine,
             countsRows ? &rowCounts : nullptr) {}

bool CodeCache::isCurrent(const CatalogPtr &current) const {
  constexpr double factor = 4, fewRows = 50;
  return current == catalog && std::ranges::all_of(assumedRows, [&](const auto &assumed) {
           double then = assumed.second + fewRows,
                  now = statistics.rowsOf(*assumed.first) + fewRows;
           return now < then * factor && then < now * factor;
         });
}

/// Stored text bound when it was defined, so what it uses has changed since.
static Error noLongerBinds(Diagnostics &diagnostics, std::string_view what) {
  Diagnostic problem = diagnostics.take().front();
  return {problem.error.state, fmt::format("in {}: {}", what, problem.summary())};
}

ir::Function CodeCache::bindStored(const ir::Callee &callee, size_t arguments) {
  ProcedurePtr procedure = catalog->get<Procedure>(callee.procedure);
  ast::Arena arena;
  Diagnostics diagnostics(procedure->definition);
  ir::Function function;
  if (const ast::Statement *statement = parseStatement(arena, diagnostics))
    function = bindProcedure(*statement->as<ast::CreateProcedure>(), *catalog, diagnostics);
  if (diagnostics.hasErrors())
    return ir::failingFunction(
        callee.name, arguments,
        noLongerBinds(diagnostics, fmt::format("procedure '{}'", callee.name)));

  function.procedure = procedure->id;
  walkQueries(function, [&](const ir::Query &query) {
    walkRels(query.root, [&](const ir::Rel &rel) {
      if (const auto *scan = rel.as<ir::Scan>())
        assumedRows.emplace(scan->table, statistics.rowsOf(*scan->table));
    });
  });
  return function;
}

Result<Value> CodeCache::evaluate(const StoredText &expression, const Table *table,
                                  std::span<const Value> row) {
  auto found = expressions.find(&expression);
  if (found == expressions.end()) {
    ast::Arena arena;
    Diagnostics diagnostics(expression);
    ir::Function function;
    if (const ast::Expr *parsed = parseExpression(arena, diagnostics))
      function = bindExpression(*parsed, table, *catalog, diagnostics);
    if (diagnostics.hasErrors())
      return noLongerBinds(diagnostics, expression.text);
    for (size_t i = 0; table && i < table->columns.size(); ++i)
      function.variables[function.parameters[i]].type = table->columns[i].values();
    TRY(specialiser.optimise(function));
    found = expressions.emplace(&expression, std::move(function)).first;
  }
  Result<Value> value = run(engine.routineFor(found->second), context, row);
  if (!value) // Its offsets are not in the statement's text.
    std::erase_if(value.error().trace, [](TraceFrame frame) { return frame.procedure == 0; });
  return value;
}

Result<Value> CodeCache::evaluateDefault(const Table &table, uint32_t column) {
  const std::optional<StoredText> &expression = table.columns[column].defaultValue;
  return expression ? evaluate(*expression, nullptr, {}) : Value();
}

Status CodeCache::checkRow(const Table &table, std::span<const Value> row) {
  for (const Check &check : table.checks)
    if (Value verdict = TRY(evaluate(check.condition, &table, row));
        !verdict.isNull() && !isTrue(verdict))
      return makeError(sqlstate::constraintViolation, "a row of '{}' fails the check '{}': {}",
                       table.name.toString(), check.name, check.condition.text);
  return {};
}

} // namespace tutti
