#pragma once

#include "frontend/syntax/Ast.h"
#include "runtime/files/Csv.h"
#include "tools/driver/Connection.h"

namespace tutti {

/// Carries out one statement, as far as the connection's goal asks. What is wrong with its text
/// goes to the diagnostics, and what goes wrong as it runs is returned.
class Execution {
public:
  Execution(Connection &connection, Diagnostics &diagnostics, Outcome &outcome)
      : connection(connection), context(connection.context), transaction(connection.transaction),
        diagnostics(diagnostics), outcome(outcome) {}

  Status run(const ast::Statement &statement);

private:
  bool touchesRows() const { return connection.goal >= Goal::AnalysedPlan; }

  Status runRoutine(const ast::Statement &statement, codegen::Routine &routine,
                    std::span<const Value> literals = {});
  Status runFromCache(const ast::Statement &statement);
  Status compileAndRun(const ast::Statement &statement);
  Status explainInSql(const ast::Explain &request);
  Status define(const ast::Statement &statement);
  Status fill(const ast::CreateTable &table, SourceRange range);
  Status showProcedure(ObjectId id);
  /// Fills in the listing or the plans of an optimised function.
  Status show(const ir::Function &function, CodeCache &code, bool hasRun);

  // Permits.cpp. Each reports what it refuses.
  bool mayAttach(SourceRange range);
  /// FILES or BACKUP.
  bool holds(Privilege privilege, SourceRange range);
  bool mayCopyInto(const Table &table, const ColumnList &columns, SourceRange range);
  bool mayExplain(const ir::Function &function, CodeCache &code, SourceRange range);
  bool permits(SourceRange range, FunctionRef<Status(const Catalog &, UserId)> requirement);

  // Copy.cpp.
  Status copy(const ast::Copy &statement, SourceRange range);
  Status copyOut(const ast::Copy &statement, SourceRange range, csv::Options options);

  // Attach.cpp.
  Status attach(const ast::Attach &statement);
  Status attachTable(const ast::Attach &statement, Catalog &catalog, const DataSource &source);
  Status attachSchema(const ast::Attach &statement, Catalog &catalog, const DataSource &source);
  Status attachProcedure(const ast::Statement &statement);
  Status refresh(const ast::Path &name);
  Status failAt(SourceRange range, Error &error);

  Connection &connection;
  Context &context;
  Transaction &transaction;
  Diagnostics &diagnostics;
  Outcome &outcome;
};

} // namespace tutti
