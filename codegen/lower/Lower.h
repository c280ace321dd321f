#pragma once

#include "codegen/engine/Routine.h"

namespace tutti::codegen {

/// The one lowering, which both tiers run. The function must outlive the result.
Lowered lower(const ir::Function &function, Engine &engine);

} // namespace tutti::codegen
