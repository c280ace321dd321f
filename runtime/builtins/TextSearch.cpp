#include "runtime/builtins/Lift.h"

namespace tutti {

std::span<const Builtin> textSearchBuiltins() { return {}; }

} // namespace tutti
