#pragma once

#include "ir/analysis/Loops.h"

namespace tutti::ir {

/// A loop over a cursor that is opened just before it, and that nothing else uses.
struct CursorLoop {
  Loop loop;
  VarId cursor;
  const Expr *opening;
};

/// The one that this block leads into, if its header moves the cursor by this builtin.
std::optional<CursorLoop> findCursorLoop(const Function &function, BlockId opener,
                                         std::string_view step);

} // namespace tutti::ir
