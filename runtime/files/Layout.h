// Works out from the start of a file how its records map to a table's columns.
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/files/Csv.h"

namespace tutti::csv {

struct Layout {
  char delimiter = ',';
  ColumnList columns;    ///< Of the table, for each field.
  size_t firstField = 0; ///< Those before it, and after the last column, must be empty.
  size_t dataStart = 0;
  uint64_t dataLine = 1;
  bool hasHeader = false;
  bool padsFields = false; ///< A space follows each delimiter, and belongs to it.
  bool quotesAll = false;  ///< Numbers too, so `""` is the only way that the file can say NULL.

  /// In `columns`, for a field that the statement's list of columns leaves out.
  static constexpr uint32_t unwanted = UINT32_MAX;
};

/// `sample` holds whole lines. `wanted` are the columns that COPY names, or none for all. Fails
/// where two readings are possible, with a message that starts with the line's number.
Result<Layout> findLayout(std::string_view sample, const Table &table, const ColumnList &wanted,
                          const Options &options);

/// Converts a record into `row`, which has the table's width. Text borrows from the fields.
Status readRow(std::span<const Field> fields, const Layout &layout, const Table &table,
               const Options &options, Value *row);

Error atLine(uint64_t line, Error error);

} // namespace tutti::csv
