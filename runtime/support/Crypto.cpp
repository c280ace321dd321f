#include "runtime/support/Crypto.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

namespace tutti {

Result<std::string> randomBytes(size_t count) {
  std::string bytes(count, '\0');
  if (RAND_bytes(bytesOf(bytes), static_cast<int>(count)) != 1)
    return makeError(sqlstate::general, "the system has no source of random numbers");
  return bytes;
}

static Error hashingFailed() { return makeError(sqlstate::internal, "OpenSSL could not hash"); }

Result<std::string> sha256(std::string_view bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  if (!SHA256(bytesOf(bytes), bytes.size(), bytesOf(digest)))
    return hashingFailed();
  return digest;
}

Result<std::string> hmacSha256(std::string_view key, std::string_view text) {
  std::string signature(SHA256_DIGEST_LENGTH, '\0');
  if (!HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), bytesOf(text), text.size(),
            bytesOf(signature), nullptr))
    return hashingFailed();
  return signature;
}

bool areEqualSecrets(std::string_view a, std::string_view b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

std::string toBase64(std::string_view bytes) {
  std::string encoded(bytes.size() / 3 * 4 + 5, '\0');
  encoded.resize(EVP_EncodeBlock(bytesOf(encoded), bytesOf(bytes), static_cast<int>(bytes.size())));
  return encoded;
}

Result<std::string> fromBase64(std::string_view text) {
  std::string packed(text);
  std::erase_if(packed, [](char c) { return c == ' ' || c == '\r' || c == '\n'; });
  packed.append(-packed.size() % 4, '=');
  std::string decoded(packed.size(), '\0');
  int size = EVP_DecodeBlock(bytesOf(decoded), bytesOf(packed), static_cast<int>(packed.size()));
  size_t padding = packed.size() - std::min(packed.find('='), packed.size());
  if (size < 0 || padding > 2 || std::cmp_less(size, padding))
    return makeError(sqlstate::invalidArgument, "the text is not base 64");
  decoded.resize(size - padding);
  return decoded;
}

} // namespace tutti
