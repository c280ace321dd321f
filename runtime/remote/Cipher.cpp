#include "runtime/remote/Cipher.h"

#include "runtime/support/Crypto.h"

#include <openssl/evp.h>

#include <memory>

namespace tutti::cipher {

// Sealed text is the nonce, the tag, then the encrypted bytes.
constexpr int nonceSize = 12, tagSize = 16;

/// Transforms the text in place, and writes the tag or verifies it.
static bool transform(bool encrypts, std::string key, std::string nonce, std::string &tag,
                      std::string &text) {
  std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> owner(EVP_CIPHER_CTX_new(),
                                                                        EVP_CIPHER_CTX_free);
  EVP_CIPHER_CTX *state = owner.get();
  int size = static_cast<int>(text.size());
  return state && key.size() == keySize &&
         EVP_CipherInit(state, EVP_aes_256_gcm(), bytesOf(key), bytesOf(nonce), encrypts) == 1 &&
         EVP_CipherUpdate(state, bytesOf(text), &size, bytesOf(text), size) == 1 &&
         (encrypts || EVP_CIPHER_CTX_ctrl(state, EVP_CTRL_GCM_SET_TAG, tagSize, tag.data()) == 1) &&
         EVP_CipherFinal(state, bytesOf(text) + size, &size) == 1 &&
         (!encrypts || EVP_CIPHER_CTX_ctrl(state, EVP_CTRL_GCM_GET_TAG, tagSize, tag.data()) == 1);
}

Result<std::string> makeKey() { return randomBytes(keySize); }

Result<std::string> seal(std::string_view key, std::string_view plain) {
  std::string nonce = TRY(randomBytes(nonceSize)), tag(tagSize, '\0'), text(plain);
  if (!transform(true, std::string(key), nonce, tag, text))
    return makeError(sqlstate::damagedData, "the database's secret.key file is not a valid key");
  return nonce + tag + text;
}

Result<std::string> unseal(std::string_view key, std::string_view sealed) {
  if (sealed.size() >= nonceSize + tagSize) {
    std::string tag(sealed.substr(nonceSize, tagSize)), text(sealed.substr(nonceSize + tagSize));
    if (transform(false, std::string(key), std::string(sealed.substr(0, nonceSize)), tag, text))
      return text;
  }
  return makeError(sqlstate::cannotConnect,
                   "the stored password does not match the database's secret.key file; restore "
                   "that file, or attach a table again with USER and PASSWORD");
}

} // namespace tutti::cipher
