#include "tools/server/Scram.h"

#include "runtime/support/Crypto.h"
#include "runtime/support/Text.h"

namespace tutti::server {

constexpr size_t keySize = 32;

std::string secretBytes(size_t count) {
  Result<std::string> bytes = randomBytes(count);
  if (!bytes)
    invariantBroken(bytes.error().message);
  return bytes.take();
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

Result<Scram> Scram::begin(std::string_view user, std::string_view verifier) {
  constexpr size_t saltSize = 16;
  static const std::string secret = secretBytes(keySize);
  Scram scram;
  if (takeUntil(verifier, '$') != mechanism) {
    scram.iterations = "4096";
    scram.salt = toBase64(TRY(hmacSha256(secret, lowerCase(user))).substr(0, saltSize));
    scram.storedKey = scram.serverKey = secretBytes(keySize);
    return scram;
  }
  scram.iterations = takeUntil(verifier, ':');
  scram.salt = takeUntil(verifier, '$');
  scram.storedKey = TRY(fromBase64(takeUntil(verifier, ':')));
  scram.serverKey = TRY(fromBase64(verifier));
  return scram;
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
  nonce = std::string(theirs) + toBase64(secretBytes(nonceSize));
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
  std::string signedText = transcript + std::string(clientFinal.substr(0, at));
  std::string signature = TRY(hmacSha256(storedKey, signedText));
  Result<std::string> key = fromBase64(clientFinal.substr(at + proofLabel.size()));
  if (!key || key->size() != keySize)
    return malformed();
  for (size_t i = 0; i < keySize; ++i)
    (*key)[i] = static_cast<char>((*key)[i] ^ signature[i]);
  if (!areEqualSecrets(TRY(sha256(*key)), storedKey))
    return std::nullopt;
  return "v=" + toBase64(TRY(hmacSha256(serverKey, signedText)));
}

} // namespace tutti::server
