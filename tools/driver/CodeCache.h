#pragma once

#include "codegen/engine/Engine.h"
#include "frontend/bind/Clients.h"
#include "ir/analysis/Estimates.h"
#include "ir/passes/Specialiser.h"

#include <absl/container/flat_hash_map.h>

namespace tutti {

struct Database;

/// A statement that is worth keeping: a query, a change or a call.
struct CompiledStatement {
  ir::Function function;
  std::vector<Column> columns;
  bool isQuery = false, isChange = false;
  std::optional<CallOutputs> call;
  std::optional<codegen::Routine> routine;
  std::vector<uint32_t> offsets; ///< Of its expressions, before any pass.
};

/// Compiled statements, procedures, defaults and checks, for one version of the catalog. Everything
/// is compiled from its stored text when it is first needed, which makes calls late-bound. It
/// serves one connection at a time: see CodePool.
class CodeCache final : private ir::TableStatistics {
public:
  CodeCache(Database &database, Context &context, CatalogPtr catalog,
            ir::TableStatistics &statistics, bool countsRows);

  void passTo(Context &newContext, ir::TableStatistics &newStatistics) {
    context = &newContext;
    statistics = &newStatistics;
  }

  /// A procedure keeps what a policy has answered, which may hold for just this connection.
  void notePolicyAsked() { isPrivate |= proceduresBeingBound > 0; }
  bool mayPass() const { return !isPrivate; }

  /// False once a table has become much larger or smaller than a plan assumes.
  bool suitsTables();

  Result<Value> evaluate(const StoredText &expression, const Table *table,
                         std::span<const Value> row);
  ProcedurePtr findProcedure(std::string_view name, std::string_view qualifier, UserId user);
  Result<Value> call(const Procedure &procedure, std::span<const Value> arguments);

  /// The key has all that the code depends on besides the catalog.
  std::shared_ptr<CompiledStatement> findStatement(const std::string &key) const;
  /// Optimises its function. Without a key it is not kept.
  Status addStatement(const std::string &key, const std::shared_ptr<CompiledStatement> &statement);

  /// The procedure's IR before any pass.
  ir::Function bindCallee(const ir::Callee &callee, size_t arguments);

  const CatalogPtr catalog;
  ir::RowCounts rowCounts;
  ir::Specialiser specialiser;

private:
  struct Calls {
    bool runAnyCode = false;
    std::vector<ObjectId> procedures = {};
  };
  struct Expression {
    std::string text;
    UserId author;
    ir::Function function;
  };

  double rowsOf(const Table &table) override { return statistics->rowsOf(table); }
  const ColumnStatistics *columnOf(const Table &table, uint32_t column) override {
    return statistics->columnOf(table, column);
  }

  /// Whether a procedure may be redefined while this one runs.
  bool mayRedefine(ObjectId procedure);
  void noteTables(const ir::Function &function);

  Context *context;
  ir::TableStatistics *statistics;
  std::map<TablePtr, double> assumedRows;
  std::pair<uint64_t, uint64_t> suitedAt; ///< The count of commits, and the stamp of the writes.
  uint32_t proceduresBeingBound = 0;
  bool isPrivate = false;
  std::map<ObjectId, Calls> callsOf;
  std::multimap<const StoredText *, Expression> expressions;
  absl::flat_hash_map<std::string, ProcedurePtr> proceduresByName;
  /// By the kinds of the arguments.
  absl::flat_hash_map<std::pair<const Procedure *, std::string>, codegen::Routine *> entries;

public:
  codegen::Engine engine; ///< After the functions that its code refers to.

private:
  absl::flat_hash_map<std::string, std::shared_ptr<CompiledStatement>> statements;
};

/// Parses and binds the procedure's definition, which is the source of the diagnostics.
ir::Function bindStored(const Procedure &procedure, const Catalog &catalog,
                        Diagnostics &diagnostics, bool bindsLate = false,
                        Session *session = nullptr);

/// The first of its errors, for a caller that has only a message to give.
Error firstError(Diagnostics &diagnostics, std::string_view within = {});

/// Drops the places in a text that is not the statement's, nor a procedure's.
void forgetOwnPlaces(Error &error);

} // namespace tutti
