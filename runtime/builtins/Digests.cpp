#include "runtime/builtins/Lift.h"

namespace tutti {

std::span<const Builtin> digestBuiltins() { return {}; }

} // namespace tutti
