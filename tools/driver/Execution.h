#pragma once

#include "runtime/files/Csv.h"
#include "tools/driver/Connection.h"
#include "tools/driver/Prepared.h"

namespace tutti {

struct CompiledStatement;
enum class CopyFormat : uint8_t { Text, Csv, Binary };

/// Carries out one statement, as far as the connection's goal asks. What is wrong with its text
/// goes to the diagnostics, and what goes wrong as it runs is returned.
class Execution {
public:
  Execution(Connection &connection, Diagnostics &diagnostics, Outcome &outcome,
            const ClientValues *given = nullptr)
      : connection(connection), context(connection.context), transaction(connection.transaction),
        diagnostics(diagnostics), outcome(outcome), given(given) {}

  Status run(const ast::Statement &statement);
  /// Completes the parameters, and fills in the columns.
  Status describe(const ast::Statement &statement, Description &description);

private:
  bool touchesRows() const { return connection.goal >= Goal::AnalysedPlan; }

  Status runRoutine(const ast::Statement &statement, codegen::Routine &routine,
                    std::span<const Value> literals = {});
  struct Plan {
    std::shared_ptr<CodeCache> code;
    std::shared_ptr<CompiledStatement> compiled = {}; ///< Null after errors.
    /// Of a statement that shares the code of others, what is its own.
    Row literals = {};
    std::vector<uint32_t> offsets = {};
    std::vector<Column> columns = {};
  };
  /// All that the statement's code depends on, besides the catalog and the parameters' kinds.
  std::string keyOfText(std::string_view prefix, const ast::Statement &statement) const;
  Result<Plan> findPlan(const ast::Statement &statement);
  Status runPlan(const ast::Statement &statement, const Plan &plan,
                 std::span<const Value> arguments);
  Status runFromCache(const ast::Statement &statement);
  Status runForClient(const ast::Statement &statement);
  /// Its code is null if the calls must run one by one.
  Result<Plan> findBatchPlan(const ast::Statement &statement);
  Status runBatch(const Plan &plan);
  ir::Function bindWithValues(const ast::Statement &statement, const Catalog &catalog,
                              bool needsNoValues);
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
  Status copyOut(const ast::Copy &statement, SourceRange range, CopyFormat format,
                 csv::Options options);

  // CopyStream.cpp.
  CopyFormat takeStreamFormat(const ast::Copy &statement, csv::Options &options);
  /// Changes the options to those of the file.
  Result<File> receiveRows(std::span<const Column> columns, CopyFormat format,
                           csv::Options &options);
  Status sendRows(const ast::Statement &query, CopyFormat format, const csv::Options &options);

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
  const ClientValues *given; ///< Null for a script.
};

/// Whether it is compiled into a function: a query, a change, a call or a lock.
bool isRoutine(const ast::Statement &statement);
/// For all options if the name is empty.
std::vector<std::string> columnsShownFor(const std::string &option);

} // namespace tutti
