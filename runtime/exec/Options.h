// What SET can change, in a script or in a procedure.
#pragma once

#include "runtime/exec/Context.h"

namespace tutti {

/// Fails with 0A000 if SET does not know the name.
Status checkOptionName(std::string_view name);
Status setOption(Context &context, std::string_view name, const Value &value);

/// Brings back the options as they were when it was made.
class OptionScope final : public Object {
public:
  explicit OptionScope(Context &context);
  ~OptionScope() override;

private:
  Context &context;
  size_t depth;
};

} // namespace tutti
