#include "runtime/builtins/Lift.h"

namespace tutti {

std::span<const Builtin> zoneBuiltins() { return {}; }

} // namespace tutti
