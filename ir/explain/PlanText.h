#pragma once

#include "ir/explain/Plan.h"
#include "runtime/support/FunctionRef.h"

namespace tutti::ir {

/// "3 rows, expected 5, 1 round trip".
std::string figuresOf(const PlanNode &node);

enum class PlanPart : uint8_t { Title, Figures, Sql, Remark };

/// The plan as a tree of lines. `decorate` may colour a part.
std::vector<std::string> linesOf(const PlanNode &plan,
                                 FunctionRef<std::string(PlanPart, const std::string &)> decorate);

} // namespace tutti::ir
