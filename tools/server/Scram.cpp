#include "tools/server/Scram.h"

#include "runtime/support/Text.h"

#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

namespace tutti::server {

static unsigned char *raw(std::string &bytes) {
  return reinterpret_cast<unsigned char *>(bytes.data());
}
static const unsigned char *raw(std::string_view bytes) {
  return reinterpret_cast<const unsigned char *>(bytes.data());
}

std::string randomBytes(size_t count) {
  std::string bytes(count, '\0');
  if (RAND_bytes(raw(bytes), static_cast<int>(count)) != 1)
    invariantBroken("the system has no random numbers");
  return bytes;
}

static std::string toBase64(std::string_view bytes) {
  std::string text(bytes.size() * 2 + 4, '\0');
  text.resize(EVP_EncodeBlock(raw(text), raw(bytes), static_cast<int>(bytes.size())));
  return text;
}

/// Empty if it is not that.
static std::string fromBase64(std::string_view text) {
  std::string bytes(text.size(), '\0');
  int size = EVP_DecodeBlock(raw(bytes), raw(text), static_cast<int>(text.size()));
  bytes.resize(std::max(size - text.ends_with('=') - text.ends_with("=="), 0));
  return bytes;
}

static std::string sign(std::string_view key, std::string_view text) {
  std::string signature(SHA256_DIGEST_LENGTH, '\0');
  HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), raw(text), text.size(),
       raw(signature), nullptr);
  return signature;
}

/// Up to the separator, which it drops.
static std::string_view takeUntil(std::string_view &rest, char separator) {
  std::string_view part = rest.substr(0, rest.find(separator));
  rest.remove_prefix(std::min(part.size() + 1, rest.size()));
  return part;
}

static Error malformed() {
  return makeError(sqlstate::protocolViolation, "a SCRAM message is malformed");
}

Scram::Scram(std::string_view user, std::string_view verifier) {
  constexpr size_t saltSize = 16;
  static const std::string secret = randomBytes(SHA256_DIGEST_LENGTH);
  if (takeUntil(verifier, '$') != mechanism) {
    iterations = "4096";
    salt = toBase64(sign(secret, lowerCase(user)).substr(0, saltSize));
    storedKey = serverKey = randomBytes(SHA256_DIGEST_LENGTH);
    return;
  }
  iterations = takeUntil(verifier, ':');
  salt = takeUntil(verifier, '$');
  storedKey = fromBase64(takeUntil(verifier, ':'));
  serverKey = fromBase64(verifier);
}

Result<std::string> Scram::challenge(std::string_view clientFirst) {
  constexpr size_t nonceSize = 18, headerSize = 3;
  if (!clientFirst.starts_with("n,,") && !clientFirst.starts_with("y,,"))
    return malformed();
  header = clientFirst.substr(0, headerSize);
  std::string_view bare = clientFirst.substr(headerSize), rest = bare;
  std::string_view name = takeUntil(rest, ','), theirs = takeUntil(rest, ',');
  if (!name.starts_with("n=") || !theirs.starts_with("r="))
    return malformed();
  nonce = std::string(theirs) + toBase64(randomBytes(nonceSize));
  std::string serverFirst = fmt::format("{},s={},i={}", nonce, salt, iterations);
  transcript = fmt::format("{},{},", bare, serverFirst);
  return serverFirst;
}

Result<std::optional<std::string>> Scram::verify(std::string_view clientFinal) const {
  constexpr std::string_view proofLabel = ",p=";
  size_t at = clientFinal.rfind(proofLabel);
  std::string_view rest = clientFinal;
  if (at == std::string_view::npos || takeUntil(rest, ',') != "c=" + toBase64(header) ||
      takeUntil(rest, ',') != nonce)
    return malformed();
  std::string signedText = transcript + std::string(clientFinal.substr(0, at)),
              key = fromBase64(clientFinal.substr(at + proofLabel.size())),
              signature = sign(storedKey, signedText);
  if (key.size() != signature.size() || storedKey.size() != signature.size())
    return malformed();
  for (size_t i = 0; i < key.size(); ++i)
    key[i] = static_cast<char>(key[i] ^ signature[i]);
  SHA256(raw(key), key.size(), raw(signature));
  if (CRYPTO_memcmp(signature.data(), storedKey.data(), signature.size()) != 0)
    return std::nullopt;
  return "v=" + toBase64(sign(serverKey, signedText));
}

} // namespace tutti::server
