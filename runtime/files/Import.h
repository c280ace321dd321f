// COPY FROM.
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/files/Csv.h"
#include "runtime/storage/File.h"

#include <functional>

namespace tutti {

struct Context;

struct ImportPlan {
  TablePtr table;
  ColumnList columns; ///< Empty for all.
  std::string path;   ///< For messages.
  csv::Options options;
  unsigned threads = 1;
  /// Told how many bytes have been read, and how many there are if that is known.
  std::function<void(uint64_t, std::optional<uint64_t>)> onProgress = {};
};

/// Returns the number of rows. After a failure the caller undoes the statement.
Result<uint64_t> importFile(Context &context, const ImportPlan &plan, File file);

} // namespace tutti
