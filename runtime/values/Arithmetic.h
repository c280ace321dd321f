// The arithmetic operators on values that are not NULL. Overflow is an error, never a wrap.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti {

enum class ArithmeticOp : uint8_t { Add, Subtract, Multiply, Divide };

Result<Value> arithmetic(ArithmeticOp op, const Value &a, const Value &b);

/// The kinds that the result can have.
TypeSet arithmeticType(ArithmeticOp op, TypeSet a, TypeSet b);

} // namespace tutti
