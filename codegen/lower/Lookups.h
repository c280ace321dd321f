// The code that uses and feeds a Lookahead (see runtime/exec/Lookahead.h).
#pragma once

#include "codegen/lower/Pipeline.h"

namespace tutti::codegen {

/// Takes the answer that was fetched ahead. Without one it runs the query, or in a probe asks for
/// it.
Operand emitLookup(Emitter &e, const ir::Expr &lookup);
/// 1 if there is room for another.
Operand emitQueuedCall(Emitter &e, Routine &probe, const Operands &arguments);
/// A Map of nothing but a queued call.
void lowerProbedRows(const Stage &stage, const ir::Binding &binding);

} // namespace tutti::codegen
