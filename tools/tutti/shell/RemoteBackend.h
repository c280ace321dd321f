#pragma once

#include "tools/tutti/Backend.h"

namespace tutti::cli {

/// Takes a URI or conninfo of libpq, which no error repeats. It asks for the password if libpq
/// finds none.
Result<std::unique_ptr<Backend>> connectToServer(const std::string &target);

} // namespace tutti::cli
