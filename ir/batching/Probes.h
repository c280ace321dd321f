// Makes probes (see runtime/exec/Lookahead.h) from code whose variables are still in cells.
//
// A probe keeps just what leads to lookups and can be computed without effects. A variable that
// depends on anything else is *unknown*, and where a branch does, the probe guesses.
#pragma once

#include "ir/analysis/Loops.h"
#include "ir/passes/Pass.h"

namespace tutti::ir {

/// It takes the same arguments, and returns NULL in place of a result that it cannot know.
Function probeOfProcedure(Function procedure, PassContext &context);

struct LoopProbes {
  /// At the start of a round, it queues a probe for that round and for each of the next.
  Expr call;
  std::vector<TablePtr> tables; ///< Of the lookups that they reach. Without any, there is no call.
  bool mayStopEarly = false;    ///< The loop has a way out that they cannot foresee.
};

/// They leave out the lookups in the `changed` tables.
LoopProbes probesOfLoop(const Function &function, const Loop &loop,
                        std::span<const TablePtr> changed, PassContext &context);

} // namespace tutti::ir
