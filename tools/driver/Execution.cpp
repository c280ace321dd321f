#include "tools/driver/Execution.h"

#include "frontend/bind/Binder.h"
#include "frontend/define/Define.h"
#include "ir/text/Text.h"
#include "tools/driver/CodeCache.h"

namespace tutti {

Status Execution::run(const ast::Statement &statement) {
  if (statement.as<ast::Query *>() || statement.as<ast::Change>() || statement.as<ast::Evaluate>())
    return compileAndRun(statement);
  if (const auto *transfer = statement.as<ast::Copy>())
    return copy(*transfer, statement.range);
  if (const auto *attachment = statement.as<ast::Attach>())
    return attach(*attachment);
  if (const auto *backup = statement.as<ast::Backup>())
    return connection.goal == Goal::Run ? transaction.store.backUp(backup->directory.text)
                                        : Status();
  return define(statement);
}

Status Execution::compileAndRun(const ast::Statement &statement) {
  CodeCache &code = *TRY(connection.currentCode());
  ir::Function function = bindStatement(statement, *code.catalog, diagnostics);
  if (diagnostics.hasErrors() || connection.goal == Goal::Check)
    return {};
  if (connection.goal == Goal::Ir) {
    outcome.listing = print(function);
    return {};
  }
  TRY(code.specialiser.optimise(function));

  if (touchesRows()) {
    for (auto &[rel, count] : code.rowCounts)
      count = 0;
    codegen::Routine routine(code.engine, function);
    Value returned = TRY(codegen::run(routine, context));
    if (statement.as<ast::Evaluate>())
      outcome.returned = std::move(returned);
    else if (statement.as<ast::Change>())
      outcome.rowCount = context.rowCount;
  }
  return show(function, code, touchesRows());
}

Status Execution::show(const ir::Function &function, CodeCache &code, bool hasRun) {
  Goal goal = connection.goal;
  if (goal == Goal::Plan || goal == Goal::AnalysedPlan) {
    outcome.plans = explain(function, connection.statistics, hasRun ? &code.rowCounts : nullptr);
  } else if (goal == Goal::OptimisedIr) {
    outcome.listing = print(reachableFrom(function));
  } else if (goal != Goal::Run) {
    codegen::Routine statement(code.engine, function);
    codegen::CompileUnit unit = (function.procedure ? code.engine.routineFor(function) : statement)
                                    .unitFrom(std::nullopt, SIZE_MAX);
    using enum codegen::Jit::Listing;
    if (goal != Goal::LowIr)
      outcome.listing = TRY(code.engine.jit.list(unit, goal == Goal::Llvm ? Llvm : Assembly));
    for (size_t i = 0; goal == Goal::LowIr && i < unit.functions.size(); ++i)
      outcome.listing += print(*unit.functions[i].code);
  }
  return {};
}

/// As it is compiled for arguments of the declared types.
Status Execution::showProcedure(ObjectId id) {
  CodeCache &code = *TRY(connection.currentCode());
  ProcedurePtr procedure = code.catalog->get<Procedure>(id);
  ir::Callee callee{procedure->name.toString(), id};
  std::vector<TypeSet> arguments;
  for (const Parameter &parameter : procedure->parameters)
    arguments.push_back(parameter.mode != ParameterMode::In ? Kind::Reference
                        : parameter.type.kind()             ? parameter.type.values()
                                                            : TypeSet::any());
  if (procedure->isAggregate)
    arguments = {Kind::Vector};
  if (connection.goal != Goal::Ir)
    return show(code.specialiser.specialise(callee, arguments), code, false);
  outcome.listing = print(code.bindStored(callee, arguments.size()));
  return {};
}

Status Execution::fill(const ast::CreateTable &table, SourceRange range) {
  ast::TableRef target{.range = table.name->range, .path = table.name};
  return compileAndRun({range, ast::Change{.target = &target, .source = table.query}});
}

Status Execution::define(const ast::Statement &statement) {
  Catalog &catalog = *TRY(transaction.changeCatalog());
  ObjectId firstNew = catalog.nextId;
  Defined defined = tutti::define(statement, catalog, diagnostics);
  if (diagnostics.hasErrors())
    return {};
  // An id that was rolled back is given out again, but a count is never rolled back.
  for (ObjectId id = firstNew; id < catalog.nextId; ++id)
    TRY(transaction.store.sequences.update(identitySequence(id), [](std::optional<int64_t> &next) {
      next.reset();
      return Status();
    }));

  if (defined.changedTable && touchesRows()) {
    TRY(connection.currentCode());
    Status redefined = redefineTable(context, catalog, *defined.changedTable);
    connection.code.reset(); // The catalog has changed beneath it.
    return redefined;
  }
  if (const auto *table = statement.as<ast::CreateTable>();
      table && defined.object && table->query && table->withData)
    return fill(*table, statement.range);
  bool isShown = connection.goal > Goal::Check && !touchesRows();
  return statement.as<ast::CreateProcedure>() && isShown ? showProcedure(defined.object) : Status();
}

} // namespace tutti
