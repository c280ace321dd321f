#include "runtime/security/Passwords.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <array>
#include <span>

namespace tutti {

constexpr int iterations = 4096;
constexpr size_t longestPassword = 1024;

/// A multiple of three bytes, so that its base64 has no padding.
using Salt = std::array<unsigned char, 18>;
using Digest = std::array<unsigned char, SHA256_DIGEST_LENGTH>;

static const unsigned char *bytesOf(std::string_view text) {
  return reinterpret_cast<const unsigned char *>(text.data());
}

static constexpr size_t base64Length(size_t bytes) { return (bytes + 2) / 3 * 4; }

static std::string toBase64(std::span<const unsigned char> bytes) {
  std::string text(base64Length(bytes.size()), '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char *>(text.data()), bytes.data(),
                  static_cast<int>(bytes.size()));
  return text;
}

static Result<std::string> verifierOf(std::string_view password, const Salt &salt) {
  Digest salted, clientKey, storedKey, serverKey;
  auto sign = [&](std::string_view text, Digest &signature) {
    return HMAC(EVP_sha256(), salted.data(), salted.size(), bytesOf(text), text.size(),
                signature.data(), nullptr) != nullptr;
  };
  if (!PKCS5_PBKDF2_HMAC(password.data(), static_cast<int>(password.size()), salt.data(),
                         sizeof salt, iterations, EVP_sha256(), salted.size(), salted.data()) ||
      !sign("Client Key", clientKey) || !sign("Server Key", serverKey) ||
      !SHA256(clientKey.data(), clientKey.size(), storedKey.data()))
    return makeError(sqlstate::internal, "OpenSSL could not hash the password");
  return fmt::format("SCRAM-SHA-256${}:{}${}:{}", iterations, toBase64(salt), toBase64(storedKey),
                     toBase64(serverKey));
}

Result<std::string> makeVerifier(std::string_view password) {
  if (password.empty() || password.size() > longestPassword ||
      password.find('\0') != std::string_view::npos)
    return makeError(sqlstate::invalidArgument, "a password has 1 to {} bytes, none of them zero",
                     longestPassword);
  Salt salt;
  if (RAND_bytes(salt.data(), salt.size()) != 1)
    return makeError(sqlstate::internal, "OpenSSL has no random numbers for a salt");
  return verifierOf(password, salt);
}

bool matchesVerifier(std::string_view password, std::string_view verifier) {
  Salt salt;
  constexpr size_t saltLength = base64Length(sizeof salt);
  std::string_view written = verifier.substr(verifier.find(':') + 1, saltLength);
  if (password.size() > longestPassword || written.size() != saltLength ||
      EVP_DecodeBlock(salt.data(), bytesOf(written), saltLength) != sizeof salt)
    return false;
  Result<std::string> again = verifierOf(password, salt);
  return again && again->size() == verifier.size() &&
         CRYPTO_memcmp(again->data(), verifier.data(), verifier.size()) == 0;
}

} // namespace tutti
