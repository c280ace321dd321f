#pragma once

#include <cstdint>
#include <string_view>

namespace tutti::server {

/// Writes one line to the standard error, with the time and without passwords. Connection zero is
/// the server itself.
void log(uint32_t connection, std::string_view message);

} // namespace tutti::server
