// From what a driver returns to our values.
#pragma once

#include "runtime/remote/Odbc.h"

namespace tutti {

/// Our type for one of the source's. `code` is an SQL_ type, and `declared` the source's name.
/// Lengths are left out: drivers do not report them truly.
SqlType mapType(const DialectProfile &profile, long code, std::string_view declared);
/// "VARCHAR(20)" and "int unsigned" are "varchar" and "int".
std::string baseTypeName(std::string_view declared);

/// Of a result that nothing has described beforehand.
std::vector<Column> columnsOf(const DialectProfile &profile,
                              std::span<const odbc::ResultColumn> result);

/// Appends the current row. It fails where a value would lose something.
Status readRow(odbc::Statement &statement, std::span<const Column> columns, Row &out);
/// All that remain.
Result<std::vector<Row>> readRows(odbc::Statement &statement, std::span<const Column> columns);
/// The same, as the driver describes them.
Result<std::vector<Row>> readRows(odbc::Statement &statement);

Result<Value> valueFromText(std::string_view text, const Column &column);

} // namespace tutti
