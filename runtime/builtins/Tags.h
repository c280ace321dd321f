// The numbers by which Virtuoso's programs tell types apart.
#pragma once

#include "runtime/values/SqlType.h"
#include "runtime/values/Value.h"

namespace tutti {

int64_t tagOf(const Value &value);
int64_t tagOf(SqlType type);

} // namespace tutti
