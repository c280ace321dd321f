// Turns code for one row into code for a batch of rows (see runtime/exec/Batch.h).
//
// Each block runs once for all the lanes that reach it, and a branch splits them. Arithmetic works
// on whole columns. Any other statement becomes one query over the lanes, so that its subqueries
// are unnested into joins and its changes are one change, like those of any other query.
#pragma once

#include "ir/core/Function.h"

namespace tutti::ir {

struct BatchBody {
  /// As the binder makes them, without SSA values, and in reverse postorder. If one writes
  /// a cell that is not among the slots, the batch must have just one lane.
  std::vector<Block> blocks;
  /// The cells and parameters that each lane has for itself.
  VarList slots;
  /// The slot that takes what is returned, if any does.
  VarId result = noVariable;
};

/// Adds blocks that run the body on a batch, and then go on to `exit`. Returns the first.
BlockId addBatchBody(Function &function, BatchBody body, const Expr &batch, BlockId exit);

/// A function of one batch, whose first slots hold the arguments; the next one gets the result.
Function vectorise(Function scalar);

} // namespace tutti::ir
