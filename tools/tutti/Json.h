#pragma once

#include "runtime/values/Value.h"

#include <string>

namespace tutti::cli {

/// A byte that is not part of valid UTF-8 becomes the character with that code.
std::string jsonString(std::string_view text);
void appendJson(std::string &out, const Value &value);

} // namespace tutti::cli
