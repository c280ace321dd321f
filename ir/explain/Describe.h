#pragma once

#include "ir/core/Function.h"
#include "runtime/support/FunctionRef.h"

namespace tutti::ir {

/// An expression as a person would write it in SQL. `nameQuery` says what to call a subquery.
std::string describe(const Expr &expr, const Function &function,
                     FunctionRef<std::string(const Query &)> nameQuery);
std::string describe(const Expr &expr, const Function &function);

} // namespace tutti::ir
