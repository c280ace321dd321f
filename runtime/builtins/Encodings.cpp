#include "runtime/builtins/Lift.h"
#include "runtime/support/Charset.h"
#include "runtime/support/Text.h"
#include "runtime/values/Codec.h"

#include <openssl/evp.h>

#include <algorithm>

namespace tutti {

static const unsigned char *bytesOf(std::string_view text) {
  return reinterpret_cast<const unsigned char *>(text.data());
}

static unsigned char *bytesOf(std::string &text) {
  return reinterpret_cast<unsigned char *>(text.data());
}

static Result<std::string> md5(Text text) {
  std::string digest(EVP_MAX_MD_SIZE, '\0');
  unsigned size = 0;
  if (EVP_Digest(bytesOf(text.bytes()), text.bytes().size(), bytesOf(digest), &size, EVP_md5(),
                 nullptr) != 1)
    return makeError(sqlstate::notSupported, "md5: this system's OpenSSL does not allow MD5");
  return toHex(digest.substr(0, size));
}

static Status checkGrowth(Text text) {
  if (text.bytes().size() > layout::maxTextSize / 2)
    return makeError(sqlstate::limitExceeded, "the encoded text would be too long");
  return {};
}

static Result<std::string> encodeBase64(Text text) {
  TRY(checkGrowth(text));
  std::string encoded(text.bytes().size() / 3 * 4 + 5, '\0');
  encoded.resize(EVP_EncodeBlock(bytesOf(encoded), bytesOf(text.bytes()),
                                 static_cast<int>(text.bytes().size())));
  return encoded;
}

static Result<std::string> decodeBase64(Text text) {
  std::string packed(text.bytes());
  std::erase_if(packed, [](char c) { return c == ' ' || c == '\r' || c == '\n'; });
  packed.append(-packed.size() % 4, '=');
  std::string decoded(packed.size(), '\0');
  int size = EVP_DecodeBlock(bytesOf(decoded), bytesOf(packed), static_cast<int>(packed.size()));
  size_t padding = packed.size() - std::min(packed.find('='), packed.size());
  if (size < 0 || padding > 2)
    return makeError(sqlstate::invalidArgument, "decode_base64: the text is not base 64");
  decoded.resize(size - padding);
  return decoded;
}

static Result<std::string> binaryToHex(Text bytes) {
  TRY(checkGrowth(bytes));
  return toHex(bytes.bytes());
}

static Result<Value> hexToBinary(Text digits) {
  if (std::optional<std::string> bytes = fromHex(digits.bytes()))
    return Value::string(*bytes, Kind::Binary);
  return makeError(sqlstate::invalidArgument, "hex2bin: the text is not pairs of hex digits");
}

static Value blobToString(Text blob) {
  return blob.value.kind() == Kind::Binary ? Value::string(blob.bytes()) : blob.value;
}

static Result<Value> recodeText(Text text, Text from, Text to) {
  constexpr std::string_view wide = "_WIDE_";
  auto charsetOf = [&](Text name) {
    return std::string(name.bytes() == wide ? "UTF-8" : name.bytes());
  };
  TRY(checkGrowth(text));
  std::string recoded =
      TRY(recode(text.bytes(), text.isWide() ? "UTF-8" : charsetOf(from), charsetOf(to)));
  return Value::string(recoded, to.bytes() == wide ? Kind::WideString : Kind::String);
}

static Result<std::string> serialize(const Value &value) {
  TRY(checkStorable(value));
  std::string bytes;
  encodeValue(bytes, value);
  if (bytes.size() > layout::maxTextSize)
    return makeError(sqlstate::limitExceeded, "serialize: the value is too large");
  return bytes;
}

static Result<Value> deserialize(Text serialized) {
  std::string_view bytes = serialized.bytes();
  Value borrowed;
  if (!decodeValue(bytes, borrowed) || !bytes.empty())
    return makeError(sqlstate::invalidArgument,
                     "deserialize: the text does not come from serialize");
  return Value(borrowed);
}

static std::string decodeEscapes(std::string_view text, char escape, char space) {
  std::string decoded;
  for (size_t i = 0; i < text.size(); ++i) {
    std::optional<std::string> byte =
        escape && text[i] == escape ? fromHex(text.substr(i + 1, 2)) : std::nullopt;
    if (byte && !byte->empty()) {
      decoded += *byte;
      i += 2;
    } else {
      decoded += space && text[i] == space ? ' ' : text[i];
    }
  }
  return decoded;
}

static Value splitAndDecode(Text text, std::optional<int64_t> keyCase,
                            std::optional<Text> characters) {
  std::string marks(characters ? characters->bytes() : "%+&=");
  marks.resize(4);
  auto [escape, space, separator, equals] = std::tuple(marks[0], marks[1], marks[2], marks[3]);
  std::vector<Value> parts;
  std::string_view all = text.bytes();
  for (size_t start = 0, end = 0; start <= all.size() && !all.empty(); start = end + 1) {
    end = std::min(separator ? all.find(separator, start) : all.npos, all.size());
    std::string_view item = all.substr(start, end - start);
    size_t split = equals ? item.find(equals) : item.npos;
    std::string key = decodeEscapes(item.substr(0, split), escape, space);
    parts.push_back(Value::string(keyCase == 1   ? upperCase(key)
                                  : keyCase == 2 ? lowerCase(key)
                                                 : key));
    if (equals)
      parts.push_back(Value::string(
          split == item.npos ? "" : decodeEscapes(item.substr(split + 1), escape, space)));
  }
  return Value::vectorOf(parts);
}

constexpr Builtin conversion(std::string_view name, std::string_view parameters,
                             std::string_view doc, Kernel kernel, TypeSet result = {}) {
  return {.name = name,
          .parameters = parameters,
          .doc = doc,
          .purity = Purity::PureMayFail,
          .kernel = kernel,
          .result = result};
}

constexpr Builtin entries[] = {
    conversion("md5", "text", "The MD5 digest, in hex.", lift<md5>),
    conversion("encode_base64", "text", "The bytes in base 64.", lift<encodeBase64>),
    conversion("decode_base64", "text", "The bytes that base 64 stands for.", lift<decodeBase64>),
    conversion("bin2hex", "bytes", "The bytes in hex.", lift<binaryToHex>),
    conversion("hex2bin", "text", "The binary value that hex stands for.", lift<hexToBinary>,
               Kind::Binary),
    conversion("blob_to_string", "value", "A long value as a string.", lift<blobToString>,
               types::text),
    conversion("charset_recode", "text, from, to",
               "The text in another character set. '_WIDE_' stands for a wide string.",
               lift<recodeText>, types::text),
    {.name = "serialize",
     .parameters = "value",
     .doc = "Any value as a string.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<serialize>},
    conversion("deserialize", "text", "The value that `serialize` was given.", lift<deserialize>),
    {.name = "split_and_decode",
     .parameters = "text [, case [, marks]]",
     .doc = "Splits `a=1&b=x%21` into a vector. The marks stand for `%`, `+`, `&` and `=`; a zero "
            "turns one off. Case 1 makes the keys upper case, and 2 lower case.",
     .kernel = lift<splitAndDecode>,
     .result = Kind::Vector},
};

std::span<const Builtin> encodingBuiltins() { return entries; }

} // namespace tutti
