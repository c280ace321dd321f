// The text format of PostgreSQL's COPY: a line for each row, with backslash escapes and no quotes.
#pragma once

#include "runtime/files/Csv.h"

namespace tutti::copy_text {

/// Appends a row and a newline. Of the options, the delimiter and the spelling of NULL count.
void writeRow(std::string &out, std::span<const Value> row, const csv::Options &options);

/// Of whole lines. Each field comes out in quotes, and NULL as csv::explicitNull.
void convertToCsv(std::string_view lines, const csv::Options &options, std::string &out);

} // namespace tutti::copy_text
