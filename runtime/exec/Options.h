// What SET can change, in a script or in a procedure, and what SHOW shows.
#pragma once

#include "runtime/exec/Context.h"

namespace tutti {

struct Option {
  std::string_view name;
  Status (*set)(Context &, const Value &) = nullptr; ///< Null if it is fixed.
  std::string (*show)(const Context &) = nullptr;    ///< Null for a second name.
  bool isReported = false;                           ///< A client is told whenever it changes.
};

std::span<const Option> allOptions();

/// Fails with 0A000 if SET does not know the name.
Status checkOptionName(std::string_view name);
/// One that is fixed takes just the value that it has.
Status setOption(Context &context, std::string_view name, const Value &value);
Result<std::string> showOption(const Context &context, std::string_view name);

/// The PostgreSQL release whose clients we serve, then ours.
std::string_view serverVersion();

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
