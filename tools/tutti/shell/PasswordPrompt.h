#pragma once

#include <optional>
#include <string>

namespace tutti::cli {

/// On the terminal, wherever the standard streams go, and without echo. Nothing if there is no
/// terminal, or after Ctrl-C or Ctrl-D.
std::optional<std::string> askPassword(std::string_view prompt);

} // namespace tutti::cli
