// Deep recursion, in a procedure or in the compiler, must end in an error and not in a crash.
#pragma once

#include "runtime/support/FunctionRef.h"

#include <cstdint>

namespace tutti {

/// The address below which this thread must not start another level of recursion.
uintptr_t stackLimit();

inline bool stackIsLow() {
  return reinterpret_cast<uintptr_t>(__builtin_frame_address(0)) < stackLimit();
}

/// Runs the work on a thread whose stack has room for the deepest statement that we accept.
void runOnLargeStack(FunctionRef<void()> work);

} // namespace tutti
