// The small pieces of OpenSSL that logins, ciphers and builtins share.
#pragma once

#include "runtime/support/Error.h"

namespace tutti {

Result<std::string> randomBytes(size_t count);

Result<std::string> sha256(std::string_view bytes);
Result<std::string> hmacSha256(std::string_view key, std::string_view text);
/// In a time that does not tell where they differ.
bool areEqualSecrets(std::string_view a, std::string_view b);

std::string toBase64(std::string_view bytes);
/// It may have spaces and line breaks, and lack its padding.
Result<std::string> fromBase64(std::string_view text);

/// Bytes as OpenSSL takes them.
inline unsigned char *bytesOf(std::string &text) {
  return reinterpret_cast<unsigned char *>(text.data());
}
inline const unsigned char *bytesOf(std::string_view text) {
  return reinterpret_cast<const unsigned char *>(text.data());
}

} // namespace tutti
