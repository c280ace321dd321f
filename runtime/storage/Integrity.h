// What `tutti check` does.
#pragma once

#include "runtime/support/Error.h"

namespace tutti {

class Store;

struct IntegrityReport {
  size_t tables = 0, indexes = 0;
  uint64_t rows = 0;
  std::vector<std::string> problems; ///< Empty if all is well.
};

/// Reads one snapshot of everything: verifies each checksum, that rows and index entries match one
/// to one, that the keys hold, and that nothing is stored that no table owns.
Result<IntegrityReport> checkIntegrity(Store &store);

} // namespace tutti
