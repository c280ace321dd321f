#pragma once

#include "frontend/syntax/Script.h"
#include "tools/tutti/Backend.h"
#include "tools/tutti/CommandLine.h"

namespace tutti::cli {

/// Runs the scripts as `run` would. Without any, it takes statements from the terminal.
ExitStatus runShell(std::vector<Script> scripts, const Invocation &invocation, Backend &backend);

} // namespace tutti::cli
