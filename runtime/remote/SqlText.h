// SQL on its way to a data source. Every value that goes there passes through appendValue().
#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/remote/DialectProfile.h"
#include "runtime/support/FunctionRef.h"
#include "runtime/values/Value.h"

namespace tutti {

struct SqlText {
  explicit SqlText(const DialectProfile &profile, std::string start = {})
      : profile(&profile), text(std::move(start)) {}

  SqlText &operator+=(std::string_view sql) {
    text += sql;
    return *this;
  }
  /// As a literal where that is safe, and otherwise as a bound parameter.
  void appendValue(const Value &value);
  /// The pattern, with this value for each `$1`.
  void appendValue(std::string_view pattern, const Value &value);
  /// The pattern, with whatever `appendOperand` adds for each `$n`, counted from 0.
  void appendPattern(std::string_view pattern, FunctionRef<void(size_t)> appendOperand);

  /// Whether nothing more should be added to one statement.
  bool isFull() const;

  const DialectProfile *profile;
  std::string text;
  std::vector<Value> bound = {};
};

/// Nothing if the value has to be bound.
std::optional<std::string> literalOf(const Value &value, const DialectProfile &profile);
/// Whether every source can take it as text.
bool isSendable(std::string_view text);
/// With every digit.
std::string exactText(const Value &value);

std::string fillIn(std::string_view pattern, std::span<const std::string> operands);
template <class... More>
std::string fillIn(std::string_view pattern, const std::string &first, const More &...more) {
  const std::string operands[] = {first, more...};
  return fillIn(pattern, operands);
}

std::string quoteIdentifier(const DataSource &source, std::string_view name);

} // namespace tutti
