#pragma once

#include "ir/core/Walk.h"

namespace tutti::ir {

/// The reachable blocks. Apart from loops, a block comes after all that lead to it.
std::vector<BlockId> reversePostorder(const Function &function);

/// For each block, how many edges lead to it, error edges included.
std::vector<uint32_t> countPredecessors(const Function &function);

/// Drops the blocks that cannot run, and puts the others in reverse postorder.
void removeUnreachableBlocks(Function &function);

/// For each block, those of the tracked variables that are used later, when it has just started:
/// its own parameters count.
std::vector<VarSet> findLiveVariables(const Function &function, const VarSet &tracked);

/// The tracked variables that must be there when the edge is taken.
VarSet liveOnEdge(const Function &function, const Edge &edge, const std::vector<VarSet> &live,
                  const VarSet &tracked);

} // namespace tutti::ir
