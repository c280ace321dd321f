#pragma once

#include "ir/core/Function.h"

namespace tutti::ir {

/// An equality between something of the left input and something of the right.
struct JoinKey {
  const Expr *left, *right;
  bool nullsMatch;
};

/// A join's conditions, sorted by how a hash join uses them.
struct JoinKeys {
  std::vector<const Expr *> guards; ///< On the left row alone; tested before its keys are computed.
  std::vector<JoinKey> keys;
  std::vector<const Expr *> residual;
  /// Of a mark join whose test is such an equality.
  std::optional<JoinKey> test;
};

JoinKeys findJoinKeys(const Rel &join, const Function &function);

} // namespace tutti::ir
