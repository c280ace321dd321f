#pragma once

#include "ir/core/Walk.h"

namespace tutti::ir {

using BlockSet = std::vector<bool>;

struct Loop {
  BlockId header = 0;
  /// With the handlers that can resume inside it, which code outside it may share.
  BlockSet blocks;

  bool contains(BlockId id) const { return id < blocks.size() && blocks[id]; }
};

/// The cycles that need no error to close them, in the order of their headers. A handler that
/// resumes leads into every statement that it guards, so dominators would not find these.
std::vector<Loop> findLoops(const Function &function);

/// Those that the starts lead to, and themselves, among the blocks that may be entered.
BlockSet reachedFrom(const Function &function, std::vector<BlockId> starts,
                     FunctionRef<bool(BlockId)> mayEnter, bool followsErrors = false);

/// Moves the instructions from `first` on, and the terminator, to a new block, which it returns.
/// The old one jumps there.
BlockId splitBlock(Function &function, BlockId id, size_t first);

/// Puts a new block on the edges that leave the loop. `fill` gets it, with its jump in place.
void splitExits(Function &function, const Loop &loop, FunctionRef<void(BlockId)> fill);

} // namespace tutti::ir
