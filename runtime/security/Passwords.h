// A password is kept only as its SCRAM-SHA-256 verifier (RFC 5802 and 7677).
#pragma once

#include "runtime/support/Error.h"

namespace tutti {

/// `SCRAM-SHA-256$iterations:salt$StoredKey:ServerKey`, in base64, with a new random salt.
Result<std::string> makeVerifier(std::string_view password);

bool matchesVerifier(std::string_view password, std::string_view verifier);

} // namespace tutti
