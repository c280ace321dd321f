#pragma once

#include <string_view>

namespace tutti {

/// Where the needle first starts, or else the end of the text.
const char *findBytes(std::string_view text, std::string_view needle);

} // namespace tutti
