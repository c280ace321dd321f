// A procedure's query for the row with one key, which needs no scan and no buffer.
#pragma once

#include "codegen/lower/Pipeline.h"

namespace tutti::codegen {

/// Whether it reads a local table by a unique integer key, and only filters and computes.
bool isKeyed(const Emitter &e, const ir::Query &query);
/// Of such a query. It takes the snapshot itself.
Operand emitKeyed(Emitter &e, const ir::Query &query);

} // namespace tutti::codegen
