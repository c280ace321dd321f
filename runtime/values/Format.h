// Values as text.
#pragma once

#include "runtime/support/FunctionRef.h"
#include "runtime/values/Value.h"

#include <string>
#include <string_view>

namespace tutti {

/// As a person reads it: strings bare, binary in hex, vectors in brackets.
std::string toText(const Value &value);

/// As a script would spell it: `'it''s'`, `1.5`, `2e0`, `date '2024-02-29'`.
std::string toLiteral(const Value &value);

/// Writes a vector as `[a, b, [c]]` at any depth, and leaves all else to `writeScalar`.
void writeNested(std::string &out, const Value &value, std::string_view separator,
                 FunctionRef<void(const Value &)> writeScalar);

/// toText() without an allocation for strings and integers, and with binary as it is.
class TextOf {
public:
  explicit TextOf(const Value &value);
  TextOf(const TextOf &) = delete;
  TextOf &operator=(const TextOf &) = delete;

  std::string_view view() const { return text; }

private:
  std::string_view text;
  char digits[24];
  std::string formatted;
};

} // namespace tutti
