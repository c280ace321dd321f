// The cost model's second half: which index serves a filter, and what that costs.
#pragma once

#include "ir/analysis/Estimates.h"

namespace tutti::ir {

/// The unit of cost is passing one row through a scan.
namespace cost {
inline constexpr double hashInsert = 8;
inline constexpr double hashProbe = 3;
inline constexpr double indexSeek = 60;
inline constexpr double indexRow = 15;
} // namespace cost

struct IndexMatch {
  IndexAccess access;
  double cost;       ///< Of one lookup.
  bool isWorthwhile; ///< It beats reading the whole table, or will once the table has grown.
};

/// The cheapest way to narrow a local scan by those conditions that compare an indexed column with
/// something that does not depend on the scan. The estimator must have seen the scan.
std::optional<IndexMatch> matchIndex(const Scan &scan, std::span<const Expr *const> conditions,
                                     const Function &function, Estimator &estimator);

/// The index scan that a dependent join's right input starts with for every left row, if there is
/// one. Its lookups can be made ahead, for many rows at once.
const Scan *lookupScanOf(const Rel &join);

} // namespace tutti::ir
