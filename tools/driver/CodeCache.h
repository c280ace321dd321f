#pragma once

#include "codegen/engine/Engine.h"
#include "ir/passes/Specialiser.h"
#include "runtime/catalog/Catalog.h"
#include "runtime/storage/RowRules.h"

namespace tutti {

struct Database;

/// A connection's compiled procedures, defaults and checks, for one version of the catalog.
/// Everything is compiled from its stored text when it is first needed, which makes calls
/// late-bound.
class CodeCache final : public RowRules {
public:
  CodeCache(Database &database, Context &context, CatalogPtr catalog,
            ir::TableStatistics &statistics, bool countsRows);

  /// False once a definition has changed, or a table has become much larger or smaller than a
  /// procedure's plan assumes.
  bool isCurrent(const CatalogPtr &current) const;

  Result<Value> evaluateDefault(const Table &table, uint32_t column) override;
  Status checkRow(const Table &table, std::span<const Value> row) override;

  /// The procedure's IR before any pass.
  ir::Function bindStored(const ir::Callee &callee, size_t arguments);

  const CatalogPtr catalog;
  ir::RowCounts rowCounts;
  ir::Specialiser specialiser;

private:
  Result<Value> evaluate(const StoredText &expression, const Table *table,
                         std::span<const Value> row);

  Context &context;
  ir::TableStatistics &statistics;
  std::map<TablePtr, double> assumedRows;
  std::map<const StoredText *, ir::Function> expressions;

public:
  codegen::Engine engine; ///< Last, since its code refers to the functions above.
};

} // namespace tutti
