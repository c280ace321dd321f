#pragma once

#include "runtime/values/SqlType.h"

namespace tutti {

/// The narrowest type for a column of these values. For mixed kinds, other than integers among
/// decimals, that is ANY; if it `converts`, it is the one that they all convert to, or else text.
SqlType typeHolding(TypeSet values, bool converts = false);

} // namespace tutti
