#pragma once

#include <string_view>

namespace tutti {

/// Bytes that every match of a LIKE pattern without an escape contains. They may be none.
std::string_view textRequiredBy(std::string_view pattern);

} // namespace tutti
