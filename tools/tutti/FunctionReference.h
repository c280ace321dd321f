#pragma once

#include <string>

namespace tutti::cli {

/// docs/functions.md, from the tables that the compiler itself reads.
std::string functionReference();

} // namespace tutti::cli
