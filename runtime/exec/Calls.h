// Calls whose callee is known only at run time.
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/exec/Context.h"

namespace tutti {

/// An argument may be a reference, whether or not its parameter wants one.
inline const Value &valueOf(const Value &argument) {
  return argument.kind() == Kind::Reference ? argument.referent() : argument;
}

/// Fills in the defaults. `keywords` is empty, or has a name or "" for each argument.
Result<Value> callProcedure(Context &context, const Procedure &procedure,
                            std::span<const Value> arguments,
                            std::span<const std::string> keywords = {});

/// Calls the procedure of this name, or else the builtin.
Result<Value> callNamed(Context &context, std::string_view name, std::string_view qualifier,
                        std::span<const Value> arguments,
                        std::span<const std::string> keywords = {});

/// Adds a line on a procedure that the current error has passed through to its message.
/// `arguments` is empty unless they are to be shown.
void addToCallStack(Context &context, ObjectId procedure, uint32_t offset,
                    std::span<const Value> arguments);

} // namespace tutti
