#pragma once

#include "frontend/syntax/Script.h"
#include "tools/tutti/CommandLine.h"

namespace tutti::cli {

/// Opens every script, so that a misspelt name stops the run before anything has changed.
Result<std::vector<Script>> openScripts(const Invocation &invocation);

/// `run`, `explain` and `compile`.
ExitStatus runScripts(std::vector<Script> scripts, const Invocation &invocation,
                      Database &database);

} // namespace tutti::cli
