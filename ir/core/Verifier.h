#pragma once

#include "ir/core/Function.h"

namespace tutti::ir {

/// Checks what every pass may rely on, and must leave true:
///
///   - A variable has one definition, which comes before each use on every path.
///   - An operator uses only its inputs' columns and the variables around its query.
///   - Expressions, operators and edges have the right number of operands, inputs and arguments.
///   - Only a cell or a reference parameter is loaded, stored or referred to.
///   - An attached table is read only inside a Remote, which holds only what its SQL can say.
Status verify(const Function &function);

} // namespace tutti::ir
