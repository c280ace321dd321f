// Encrypts stored passwords with AES-256-GCM.
#pragma once

#include "runtime/support/Error.h"

namespace tutti::cipher {

inline constexpr size_t keySize = 32;

Result<std::string> makeKey();
Result<std::string> seal(std::string_view key, std::string_view plain);
/// Fails if the key is not the one that sealed it.
Result<std::string> unseal(std::string_view key, std::string_view sealed);

} // namespace tutti::cipher
