// Digests, hash codes and random identifiers.
#include "runtime/builtins/Lift.h"
#include "runtime/support/Crypto.h"
#include "runtime/support/Text.h"
#include "runtime/values/Codec.h"

// Only the older interface shows the state of a digest, which md5_update has to return.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/evp.h>
#include <openssl/md5.h>

#include <cstring>

namespace tutti {

static Result<std::string> digestOf(std::string_view bytes, const EVP_MD *method) {
  std::string digest(EVP_MAX_MD_SIZE, '\0');
  unsigned size = 0;
  if (EVP_Digest(bytes.data(), bytes.size(), bytesOf(digest), &size, method, nullptr) != 1)
    return makeError(sqlstate::notSupported, "this system's OpenSSL does not allow {}",
                     EVP_MD_name(method));
  digest.resize(size);
  return digest;
}

static Result<std::string> md5(Text text) { return toHex(TRY(digestOf(text.bytes(), EVP_md5()))); }

template <const EVP_MD *(*method)()>
static Result<std::string> digestInBase64(Text text) {
  return toBase64(TRY(digestOf(text.bytes(), method())));
}

static std::string saveState(const MD5_CTX &state) {
  return toHex({reinterpret_cast<const char *>(&state), sizeof state});
}

static Result<MD5_CTX> loadState(Text saved) {
  MD5_CTX state;
  if (auto bytes = fromHex(saved.bytes()); bytes && bytes->size() == sizeof state) {
    std::memcpy(&state, bytes->data(), sizeof state);
    // OpenSSL trusts `num` as an offset into its block.
    if (state.num == state.Nl / 8 % MD5_CBLOCK)
      return state;
  }
  return makeError(sqlstate::invalidArgument,
                   "the state does not come from md5_init or md5_update");
}

static std::string md5Init() {
  MD5_CTX state{};
  MD5_Init(&state);
  return saveState(state);
}

static Result<std::string> md5Update(Text saved, Text text) {
  MD5_CTX state = TRY(loadState(saved));
  MD5_Update(&state, text.bytes().data(), text.bytes().size());
  return saveState(state);
}

static Result<std::string> md5Final(Text saved, std::optional<int64_t> inHex) {
  MD5_CTX state = TRY(loadState(saved));
  std::string digest(MD5_DIGEST_LENGTH, '\0');
  MD5_Final(bytesOf(digest), &state);
  return inHex.value_or(1) ? toHex(digest) : digest;
}

static Result<std::string> treeMd5(const Value &value, std::optional<int64_t> inHex) {
  TRY(checkStorable(value));
  std::string bytes;
  encodeValue(bytes, value);
  std::string digest = TRY(digestOf(bytes, EVP_md5()));
  return inHex.value_or(0) ? toHex(digest) : digest;
}

/// Few enough bits for an INTEGER column.
static int64_t boxHash(const Value &value) { return static_cast<int64_t>(hash(value) >> 33); }

static Result<Value> randomText(int64_t count, int64_t form) {
  constexpr int64_t most = 1'000'000;
  if (count < 0 || count > most || form < 0 || form > 2)
    return makeError(sqlstate::invalidArgument,
                     "xenc_rand_bytes: the count must be 0 to {}, and the form 0, 1 or 2", most);
  std::string bytes = TRY(randomBytes(count));
  if (form == 0)
    return Value::string(bytes, Kind::Binary);
  return Value::string(form == 1 ? toHex(bytes) : toBase64(bytes));
}

static Result<std::string> uuid() {
  std::string bytes = TRY(randomBytes(16));
  bytes[6] = static_cast<char>((bytes[6] & 0x0f) | 0x40); // Version 4,
  bytes[8] = static_cast<char>((bytes[8] & 0x3f) | 0x80); // of the standard variant.
  std::string text = upperCase(toHex(bytes));
  for (size_t dash : {8, 13, 18, 23})
    text.insert(dash, 1, '-');
  return text;
}

constexpr Builtin digest(std::string_view name, std::string_view parameters, std::string_view doc,
                         Kernel kernel, std::string_view alias = {}) {
  return {.name = name,
          .alias = alias,
          .parameters = parameters,
          .doc = doc,
          .purity = Purity::PureMayFail,
          .kernel = kernel};
}

constexpr Builtin entries[] = {
    digest("md5", "text", "The MD5 digest, in hex.", lift<md5>),
    digest("md5_init", {}, "The state of an MD5 digest of no text yet, as a string.",
           lift<md5Init>),
    digest("md5_update", "state, text", "The state after some more text.", lift<md5Update>),
    digest("md5_final", "state [, hex]",
           "The digest of all the text: in hex, or as 16 bytes if `hex` is 0.", lift<md5Final>),
    digest("sha1_digest", "text", "The SHA-1 digest, in base 64.", lift<digestInBase64<EVP_sha1>>,
           "xenc_sha1_digest"),
    digest("xenc_sha256_digest", "text", "The SHA-256 digest, in base 64.",
           lift<digestInBase64<EVP_sha256>>),
    {.name = "tree_md5",
     .parameters = "value [, hex]",
     .doc = "The MD5 digest of `serialize (value)`: 16 bytes, or hex if `hex` is not 0.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<treeMd5>},
    {.name = "box_hash",
     .parameters = "value",
     .doc = "A hash code of 31 bits, the same for equal values. It may change between releases.",
     .nulls = Nulls::Handled,
     .kernel = lift<boxHash>},
    {.name = "uuid",
     .doc = "A new random UUID, in upper case.",
     .purity = Purity::Volatile,
     .kernel = lift<uuid>},
    {.name = "xenc_rand_bytes",
     .parameters = "count, form",
     .doc = "Random bytes fit for keys. Form 0 is binary, 1 hex and 2 base 64.",
     .purity = Purity::Volatile,
     .kernel = lift<randomText>,
     .result = {Kind::String, Kind::Binary}},
};

std::span<const Builtin> digestBuiltins() { return entries; }

} // namespace tutti
