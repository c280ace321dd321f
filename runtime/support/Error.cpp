#include "runtime/support/Error.h"

#include <cstdio>
#include <cstdlib>

namespace tutti {

void invariantBroken(std::string_view what) {
  fmt::print(stderr, "tutti: internal error: {}\n", what);
  std::abort();
}

} // namespace tutti
