#include "tools/driver/CodeCache.h"

#include "frontend/syntax/Parser.h"
#include "ir/core/Walk.h"
#include "runtime/exec/Context.h"
#include "runtime/storage/Transaction.h"
#include "runtime/storage/WriteSet.h"
#include "tools/driver/Database.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace tutti {

static ir::PipelineOptions pipelineOf(const Settings &settings) {
  ir::PipelineOptions options = settings.pipeline;
  // A message names each procedure that its error leaves, with its arguments.
  if (settings.engine.callStack != codegen::EngineOptions::CallStack::Nothing)
    options.disabled.push_back(ir::findPass("inline-calls"));
  return options;
}

CodeCache::CodeCache(Database &database, Context &context, CatalogPtr catalog,
                     ir::TableStatistics &statistics, bool countsRows)
    : catalog(std::move(catalog)),
      specialiser([this](const ir::Callee &callee,
                         size_t arguments) { return bindCallee(callee, arguments); },
                  *this, pipelineOf(database.settings)),
      context(&context), statistics(&statistics),
      engine(database.jit, specialiser, database.settings.engine,
             countsRows ? &rowCounts : nullptr) {}

bool CodeCache::suitsTables() {
  constexpr double factor = 4, fewRows = 50;
  Transaction &transaction = *context->transaction;
  std::pair moment(transaction.commitsSeen(),
                   transaction.writes().isEmpty() ? 0 : transaction.writes().stamp());
  if (std::exchange(suitedAt, moment) == moment)
    return true;
  return std::ranges::all_of(assumedRows, [&](const auto &assumed) {
    double then = assumed.second + fewRows, now = rowsOf(*assumed.first) + fewRows;
    return now < then * factor && then < now * factor;
  });
}

void CodeCache::noteTables(const ir::Function &function) {
  walkQueries(function, [&](const ir::Query &query) {
    walkRels(query.root, [&](const ir::Rel &rel) {
      if (const auto *scan = rel.as<ir::Scan>())
        assumedRows.emplace(scan->table, rowsOf(*scan->table));
    });
  });
}

Error firstError(Diagnostics &diagnostics, std::string_view within) {
  Diagnostic problem = diagnostics.take().front();
  return {problem.error.state,
          within.empty() ? problem.summary() : fmt::format("in {}: {}", within, problem.summary())};
}

void forgetOwnPlaces(Error &error) {
  std::erase_if(error.trace, [](TraceFrame frame) { return frame.procedure == 0; });
}

ir::Function bindStored(const Procedure &procedure, const Catalog &catalog,
                        Diagnostics &diagnostics, bool bindsLate, Session *session) {
  ast::Arena arena;
  const ast::CreateProcedure *definition = parseProcedure(arena, diagnostics, procedure.kind);
  return definition
             ? bindProcedure(*definition, procedure, catalog, diagnostics, bindsLate, session)
                   .function
             : ir::Function();
}

bool CodeCache::mayRedefine(ObjectId procedure) {
  std::set<ObjectId> seen{procedure};
  for (std::vector pending{procedure}; !pending.empty();) {
    auto [entry, isNew] = callsOf.try_emplace(pending.back());
    pending.pop_back();
    Calls &calls = entry->second;
    if (isNew) {
      ProcedurePtr caller = catalog->get<Procedure>(entry->first);
      Diagnostics diagnostics(caller->definition);
      walkExprs(bindStored(*caller, *catalog, diagnostics), [&](const ir::Expr &expr) {
        calls.runAnyCode |= expr.builtin && expr.builtin->runsAnyCode;
        if (expr.callee)
          calls.procedures.push_back(expr.callee->procedure);
      });
    }
    if (calls.runAnyCode)
      return true;
    std::ranges::copy_if(calls.procedures, std::back_inserter(pending),
                         [&](ObjectId id) { return seen.insert(id).second; });
  }
  return false;
}

ir::Function CodeCache::bindCallee(const ir::Callee &callee, size_t arguments) {
  ProcedurePtr procedure = catalog->get<Procedure>(callee.procedure);
  Diagnostics diagnostics(procedure->definition);
  ++proceduresBeingBound;
  ir::Function function =
      bindStored(*procedure, *catalog, diagnostics, mayRedefine(procedure->id), context->session);
  --proceduresBeingBound;
  if (diagnostics.hasErrors()) // It bound when it was defined, so what it uses has changed since.
    return ir::failingFunction(
        callee.name, arguments,
        firstError(diagnostics,
                   fmt::format("{} '{}'",
                               procedure->kind == ProcedureKind::Trigger ? "trigger" : "procedure",
                               callee.name)));
  noteTables(function);
  return function;
}

Result<Value> CodeCache::evaluate(const StoredText &expression, const Table *table,
                                  std::span<const Value> row) {
  // A text of an older catalog may be gone, and another in its place.
  auto [first, last] = expressions.equal_range(&expression);
  auto found = std::find_if(first, last, [&](const auto &known) {
    return known.second.text == expression.text && known.second.author == expression.author;
  });
  if (found == last) {
    ast::Arena arena;
    Diagnostics diagnostics(expression);
    ir::Function function;
    if (const ast::Expr *parsed = parseExpression(arena, diagnostics))
      function = bindExpression(*parsed, table, *catalog, diagnostics);
    if (diagnostics.hasErrors())
      return firstError(diagnostics, expression.text);
    for (size_t i = 0; table && i < table->columns.size(); ++i)
      function.variables[function.parameters[i]].type = table->columns[i].values();
    TRY(specialiser.optimise(function));
    found = expressions.emplace(
        &expression, Expression{expression.text, expression.author, std::move(function)});
  }
  Result<Value> value = run(engine.routineFor(found->second.function), *context, row);
  if (!value)
    forgetOwnPlaces(value.error());
  return value;
}

ProcedurePtr CodeCache::findProcedure(std::string_view name, std::string_view qualifier,
                                      UserId user) {
  constexpr size_t mostKept = 10'000;
  fmt::memory_buffer key;
  for (std::string_view part :
       {std::string_view(reinterpret_cast<const char *>(&user), sizeof user), qualifier,
        std::string_view("\0", 1), name})
    key.append(part);
  if (auto found = proceduresByName.find(absl::string_view(key.data(), key.size()));
      found != proceduresByName.end())
    return found->second;
  if (proceduresByName.size() == mostKept)
    proceduresByName.clear();
  return proceduresByName[fmt::to_string(key)] =
             catalog->findCallable(splitName(name), qualifier, user);
}

Result<Value> CodeCache::call(const Procedure &procedure, std::span<const Value> arguments) {
  // Any column of a row may be NULL, and a copy of the trigger for each combination is too many.
  bool isSpecialised = procedure.kind != ProcedureKind::Trigger;
  std::pair key(&procedure, std::string());
  for (size_t i = 0; isSpecialised && i < arguments.size(); ++i)
    key.second += static_cast<char>(arguments[i].kind());
  auto found = entries.find(key);
  if (found != entries.end())
    return run(*found->second, *context, arguments);

  if (catalog->get<Procedure>(procedure.id).get() != &procedure)
    return makeError(sqlstate::serializationFailure,
                     "'{}' was redefined as it was being called; run the statement again",
                     procedure.name.toString());
  std::vector<TypeSet> types;
  for (const Value &argument : arguments)
    types.push_back(isSpecialised ? argument.kind() : TypeSet::any());
  codegen::Routine &routine = engine.routineFor(
      specialiser.specialise({procedure.name.toString(), procedure.id}, std::move(types)));
  entries.emplace(std::move(key), &routine);
  return run(routine, *context, arguments);
}

std::shared_ptr<CompiledStatement> CodeCache::findStatement(const std::string &key) const {
  auto found = statements.find(key);
  return found == statements.end() ? nullptr : found->second;
}

Status CodeCache::addStatement(const std::string &key,
                               const std::shared_ptr<CompiledStatement> &statement) {
  constexpr size_t mostKept = 256;
  noteTables(statement->function);
  TRY(specialiser.optimise(statement->function));
  statement->routine.emplace(engine, statement->function);
  if (statements.size() == mostKept)
    statements.clear();
  if (!key.empty())
    statements.emplace(key, statement);
  return {};
}

} // namespace tutti
