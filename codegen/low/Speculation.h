// Which parts of a function native code leaves to the VM, going by what the VM has seen.
//
// A loop over integers carries paths for every other kind. They never run, but since they rejoin
// the loop, LLVM can neither fold a test of a kind nor keep a vector's header in registers. So an
// edge of a guard that was never taken becomes a *side exit*: native code saves the live registers,
// and the VM goes on from there. So does the edge into a loop that has never run.
#pragma once

#include "codegen/low/LowIr.h"

namespace tutti::low {

struct BlockProfile {
  bool hasLooped = false; ///< Of a loop header.
  uint8_t takenEdges = 0; ///< A bit for each target of a terminator that has two.
};

/// For each block. Empty if nothing is to be assumed.
using Profile = std::vector<BlockProfile>;

class SideExits {
public:
  SideExits(const Function &function, const Profile &profile);

  bool leavesBy(BlockId from, size_t edge) const {
    return !edges.empty() && edges[from] >> edge & 1;
  }
  /// What the VM needs to go on at the start of the block.
  std::vector<Register> liveAt(BlockId block);

private:
  const Function &function;
  std::vector<uint8_t> edges;
  std::vector<std::vector<uint64_t>> live; ///< A set of registers for each block, once needed.
};

} // namespace tutti::low
