// What may stand in FROM besides a table: functions that yield rows, and the system tables.
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti {

struct Context;

struct TableFunction {
  std::string_view owner = {}; ///< Of a system table, which takes no arguments.
  std::string_view name;
  std::string_view parameters = {};
  std::string_view doc;     ///< Empty for what only the compiler calls; scripts cannot name those.
  std::string_view columns; ///< Separated by spaces. Each may end in `:type`.
  size_t minArguments = 0, maxArguments = 0;
  /// Returns a RowSource.
  Result<Value> (*open)(Context &, std::span<const Value> arguments);
  /// The type of every column.
  TypeSet (*resultRule)(std::span<const TypeSet> arguments) = nullptr;
  bool isVolatile = false;       ///< Runs exactly as often as the query says.
  bool numbersRows = false;      ///< The first column is an integer that no two rows share.
  bool mirrorsArguments = false; ///< The columns after that one have the arguments' types.
  /// The builtin that takes an UPDATE, as `change_view` does. Without one it is read-only.
  std::string_view updatedBy = {};

  std::vector<std::string> columnNames() const;
  /// What follows each colon, if anything does.
  std::vector<std::string> columnTypes() const;
  std::string fullName() const;
};

/// In Batches.cpp.
Result<Value> openActiveRows(Context &context, std::span<const Value> arguments);
/// In Loops.cpp.
Result<Value> openWantedKeys(Context &context, std::span<const Value> arguments);

std::span<const TableFunction> rowFunctions();
std::span<const TableFunction> systemTables();
std::span<const TableFunction> activityTables();
std::span<const TableFunction> postgresTables();
/// By the name that fullName() gives, whatever the case.
const TableFunction *findTableFunction(std::string_view name);
/// Every qualifier sees them, and `pg_catalog` may be left out.
const TableFunction *findSystemTable(const QualifiedName &name);
const TableFunction *findRowFunction(const QualifiedName &name);

} // namespace tutti
