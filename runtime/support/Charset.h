#pragma once

#include "runtime/support/Error.h"

#include <memory>

namespace tutti {

/// Converts between two character sets that iconv knows, a piece at a time.
class Recoder {
public:
  static Result<Recoder> open(const std::string &from, const std::string &to);

  /// Appends the conversion and consumes the input, but for a character that is cut off at its
  /// end. On failure, all before the offending bytes has been appended.
  Status convert(std::string_view &input, std::string &out);

private:
  struct Closer {
    void operator()(void *handle) const;
  };

  std::unique_ptr<void, Closer> handle;
  std::string from, to;
};

Result<std::string> recode(std::string_view text, const std::string &from, const std::string &to);

} // namespace tutti
