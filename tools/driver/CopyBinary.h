// The framing of COPY's binary format: a header, rows of sized fields, and a trailer.
#pragma once

#include "runtime/storage/File.h"
#include "tools/driver/Prepared.h"

namespace tutti::copy_binary {

/// The signature, no flags, and no extension.
inline constexpr std::string_view header{"PGCOPY\n\377\r\n\0\0\0\0\0\0\0\0\0", 19};
inline constexpr std::string_view trailer = "\377\377";

Status writeRow(CopyChannel &client, std::span<const Column> columns, std::span<const Value> row,
                std::string &out);

/// Writes all that the client sends as CSV, with `csv::explicitNull`.
Status spool(CopyChannel &client, std::span<const Column> columns, File &file);

} // namespace tutti::copy_binary
