// The server's side of SCRAM-SHA-256 (RFC 5802 and 7677), without channel binding.
#pragma once

#include "runtime/support/Error.h"

namespace tutti::server {

class Scram {
public:
  static constexpr std::string_view mechanism = "SCRAM-SHA-256";

  /// Without a verifier it goes through the same motions and then fails, so that nobody learns
  /// which users there are.
  static Result<Scram> begin(std::string_view user, std::string_view verifier);

  Result<std::string> challenge(std::string_view clientFirst);
  /// Our own proof, or nothing if the client's is wrong.
  Result<std::optional<std::string>> verify(std::string_view clientFinal) const;

private:
  Scram() = default;

  std::string iterations, salt, storedKey, serverKey;
  std::string header, nonce, transcript;
};

/// Random ones, without which a server must not go on.
std::string secretBytes(size_t count);

} // namespace tutti::server
