#include "runtime/security/Passwords.h"

#include "runtime/support/Crypto.h"

#include <openssl/evp.h>
#include <openssl/sha.h>

namespace tutti {

constexpr int iterations = 4096;
constexpr size_t longestPassword = 1024, saltSize = 18;

static Result<std::string> verifierOf(std::string_view password, std::string_view salt) {
  std::string salted(SHA256_DIGEST_LENGTH, '\0');
  if (!PKCS5_PBKDF2_HMAC(password.data(), static_cast<int>(password.size()), bytesOf(salt),
                         static_cast<int>(salt.size()), iterations, EVP_sha256(),
                         SHA256_DIGEST_LENGTH, bytesOf(salted)))
    return makeError(sqlstate::internal, "OpenSSL could not hash the password");
  std::string clientKey = TRY(hmacSha256(salted, "Client Key"));
  std::string storedKey = TRY(sha256(clientKey));
  std::string serverKey = TRY(hmacSha256(salted, "Server Key"));
  return fmt::format("SCRAM-SHA-256${}:{}${}:{}", iterations, toBase64(salt), toBase64(storedKey),
                     toBase64(serverKey));
}

Result<std::string> makeVerifier(std::string_view password) {
  if (password.empty() || password.size() > longestPassword ||
      password.find('\0') != std::string_view::npos)
    return makeError(sqlstate::invalidArgument, "a password has 1 to {} bytes, none of them zero",
                     longestPassword);
  return verifierOf(password, TRY(randomBytes(saltSize)));
}

bool matchesVerifier(std::string_view password, std::string_view verifier) {
  std::string_view rest = verifier.substr(verifier.find(':') + 1);
  Result<std::string> salt = fromBase64(rest.substr(0, rest.find('$')));
  if (password.size() > longestPassword || !salt)
    return false;
  Result<std::string> again = verifierOf(password, *salt);
  return again && areEqualSecrets(*again, verifier);
}

} // namespace tutti
