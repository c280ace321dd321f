#pragma once

#include "ir/core/Function.h"

namespace tutti::ir {

struct KeyTarget {
  const Scan *scan;
  TableColumn column;
};

/// Only some values of the operator's column are wanted. These are the local scans beneath it that
/// may then leave out the rows with any other value, or with NULL, in a column of theirs.
std::vector<KeyTarget> findKeyTargets(const Rel &rel, VarId column, const Function &function);

/// Whether the values of an equality's one side can narrow the scans of the other.
bool canNarrow(const Expr &narrowed, const Expr &by, bool nullsMatch, const Function &function);

} // namespace tutti::ir
