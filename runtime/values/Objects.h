// The simple objects that a script can hold. All are shared by reference.
#pragma once

#include "runtime/support/Error.h"
#include "runtime/values/Value.h"

namespace tutti {

class StringOutput final : public Object {
public:
  explicit StringOutput(std::string text = {}) : text(std::move(text)) {}
  static constexpr std::string_view description = "a string output";
  std::string_view typeName() const override { return "string output"; }

  std::string text;
};

/// An instance of a type that was declared SELF AS REF.
class SharedInstance final : public Object {
public:
  explicit SharedInstance(Value instance) : instance(std::move(instance)) {}
  std::string_view typeName() const override { return "shared instance"; }

  Value instance;
};

/// The id of its user-defined type, or 0 if it is not an instance.
inline uint32_t typeIdOf(const Value &value) {
  if (const auto *shared = value.objectAs<SharedInstance>())
    return typeIdOf(shared->instance);
  return value.kind() == Kind::Instance ? static_cast<uint32_t>(value.elements()[0].asInteger())
                                        : 0;
}

/// A copy that shares no reference count with the original, so that another thread may take it.
/// A dictionary stays the same dictionary; other objects are copied or refused.
Result<Value> copyForThread(const Value &value);

} // namespace tutti
