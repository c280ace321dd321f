#pragma once

#include "ir/core/Function.h"

namespace tutti::ir {

/// Turns into parameters those constants of a bound statement that its plan does not depend on, so
/// that one plan serves all their values, which it returns. They are the values that a change
/// stores, and those that are looked up in a column which is the start of a unique key.
Row liftLiterals(Function &statement);

/// The places of its expressions in the text, in an order that statements of one shape share.
std::vector<uint32_t> offsetsIn(const Function &statement);

} // namespace tutti::ir
