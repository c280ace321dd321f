// Between text and bytes: character sets, transfer encodings and serialization.
#include "runtime/builtins/Lift.h"
#include "runtime/support/Charset.h"
#include "runtime/support/Crypto.h"
#include "runtime/support/Text.h"
#include "runtime/values/Codec.h"

#include <algorithm>

namespace tutti {

static Status checkGrowth(Text text, size_t factor = 2) {
  if (text.bytes().size() > layout::maxTextSize / factor)
    return makeError(sqlstate::limitExceeded, "the encoded text would be too long");
  return {};
}

static Result<std::string> encodeBase64(Text text) {
  TRY(checkGrowth(text));
  return toBase64(text.bytes());
}

static Result<std::string> decodeBase64(Text text) { return fromBase64(text.bytes()); }

static Result<std::string> encodeBase64Url(Text text) {
  std::string encoded = TRY(encodeBase64(text));
  std::erase(encoded, '=');
  std::ranges::replace(encoded, '+', '-');
  std::ranges::replace(encoded, '/', '_');
  return encoded;
}

static Result<std::string> decodeBase64Url(Text text) {
  std::string packed(text.bytes());
  std::ranges::replace(packed, '-', '+');
  std::ranges::replace(packed, '_', '/');
  return fromBase64(packed);
}

namespace {

/// The modes of uuencode and uudecode.
enum class Transfer : int64_t {
  Uu = 1,
  Base64 = 2,
  MimeBase64 = 3,
  Xx = 4,
  Plain = 10,
  QuotedText = 11,
  QuotedBinary = 12,
};

struct TextOrNull {
  static constexpr TypeSet accepts = Text::accepts.orNull();
  static constexpr std::string_view description = Text::description;
  const Value &value;
};

} // namespace

// UU and XX are base 64 with other digits, and with a count of its bytes before each line.
constexpr std::string_view base64Digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr std::string_view uuDigits =
    R"(`!"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\]^_)";
constexpr std::string_view xxDigits =
    "+-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

static std::string toLines(std::string_view bytes, size_t perLine, std::string_view digits = {}) {
  std::string out;
  for (size_t at = 0; at < bytes.size(); at += perLine) {
    std::string_view piece = bytes.substr(at, perLine);
    std::string line = toBase64(piece);
    if (!digits.empty()) {
      out += digits[piece.size()];
      for (char &c : line)
        c = digits[c == '=' ? 0 : base64Digits.find(c)];
    }
    out.append(line).push_back('\n');
  }
  return out;
}

/// Removes the first line, and gives it without its end.
static std::string_view takeLine(std::string_view &text) {
  std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  line.remove_suffix(line.ends_with('\r'));
  return line;
}

static Result<std::string> fromCountedLines(std::string_view text, std::string_view digits) {
  // Older encoders write UU's zero as a space.
  auto valueOf = [&](char c) { return c == ' ' ? 0 : digits.find(c); };
  std::string out;
  while (!text.empty()) {
    std::string_view line = takeLine(text);
    if (line == "end")
      break;
    if (line.empty() || line.starts_with("begin "))
      continue;
    size_t count = valueOf(line[0]), needed = (count * 4 + 2) / 3;
    if (std::ranges::any_of(line, [&](char c) { return valueOf(c) == digits.npos; }) ||
        line.size() <= needed)
      return makeError(sqlstate::invalidArgument, "uudecode: a line is damaged or cut short");
    std::string packed(line.substr(1, needed));
    for (char &c : packed)
      c = base64Digits[valueOf(c)];
    out += TRY(fromBase64(packed));
  }
  return out;
}

static std::string toQuotedPrintable(std::string_view bytes, bool keepsLines) {
  constexpr size_t widest = 75; // RFC 2045 allows 76, with the `=` that continues a line.
  auto endsLine = [&](size_t at) {
    return at == bytes.size() || (keepsLines && bytes[at] == '\n');
  };
  std::string out;
  for (size_t i = 0, lineStart = 0; i < bytes.size(); ++i) {
    char c = bytes[i];
    if (endsLine(i)) {
      lineStart = out.append("\r\n").size();
      continue;
    }
    bool isPlain = c == ' ' || c == '\t' ? !endsLine(i + 1) : c > ' ' && c <= '~' && c != '=';
    if (out.size() - lineStart + (isPlain ? 1 : 3) > widest)
      lineStart = out.append("=\r\n").size();
    out += isPlain ? std::string(1, c) : fmt::format("={:02X}", static_cast<uint8_t>(c));
  }
  return out;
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

static std::string fromQuotedPrintable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    bool hasEnd = text.find('\n') != text.npos;
    std::string_view line = takeLine(text);
    line = line.substr(0, line.find_last_not_of(" \t") + 1); // Mail may have added these.
    bool continues = line.ends_with('=');
    out += decodeEscapes(line.substr(0, line.size() - continues), '=', 0);
    out.append(hasEnd && !continues, '\n');
  }
  return out;
}

static Error unknownTransfer(int64_t mode) {
  return makeError(sqlstate::invalidArgument,
                   "there is no encoding {}; the modes are 1 to 4 and 10 to 12", mode);
}

static Result<std::string> encodeForTransfer(std::string_view bytes, int64_t mode) {
  switch (auto transfer = static_cast<Transfer>(mode)) {
  case Transfer::Uu:
  case Transfer::Xx:
    return toLines(bytes, 45, transfer == Transfer::Uu ? uuDigits : xxDigits);
  case Transfer::Base64:
  case Transfer::MimeBase64:
    return toLines(bytes, transfer == Transfer::Base64 ? 45 : 57);
  case Transfer::Plain:
    return std::string(bytes);
  case Transfer::QuotedText:
  case Transfer::QuotedBinary:
    return toQuotedPrintable(bytes, transfer == Transfer::QuotedText);
  }
  return unknownTransfer(mode);
}

static Result<Value> uuencode(Text text, int64_t mode, int64_t linesPerSection) {
  TRY(checkGrowth(text, 4));
  std::string encoded = TRY(encodeForTransfer(text.bytes(), mode));
  std::vector<Value> sections;
  for (std::string_view rest = encoded; !rest.empty();) {
    std::string_view section = rest;
    for (int64_t lines = std::max<int64_t>(linesPerSection, 10); lines && !rest.empty(); --lines)
      takeLine(rest);
    sections.push_back(Value::string(section.substr(0, section.size() - rest.size())));
  }
  return Value::vectorOf(sections);
}

static Result<std::string> uudecode(Text text, int64_t mode) {
  switch (auto transfer = static_cast<Transfer>(mode)) {
  case Transfer::Uu:
  case Transfer::Xx:
    return fromCountedLines(text.bytes(), transfer == Transfer::Uu ? uuDigits : xxDigits);
  case Transfer::Base64:
  case Transfer::MimeBase64:
    return decodeBase64(text);
  case Transfer::Plain:
    return std::string(text.bytes());
  case Transfer::QuotedText:
  case Transfer::QuotedBinary:
    return fromQuotedPrintable(text.bytes());
  }
  return unknownTransfer(mode);
}

static int64_t byteCount(TextOrNull text) {
  return text.value.isNull() ? 0 : std::ssize(text.value.bytes());
}

static int64_t characterCount(TextOrNull text) {
  return text.value.isNull() ? 0 : Text{text.value}.length();
}

static Result<std::string> fromByte(int64_t code) {
  if (!std::in_range<uint8_t>(code))
    return makeError(sqlstate::invalidArgument, "chr1: {} is not a byte", code);
  return std::string(1, static_cast<char>(code));
}

template <Kind kind>
static Result<Value> filled(int64_t length, std::optional<Text> filler) {
  constexpr int64_t longest = 10'000'000;
  if (length < 0 || length > longest)
    return makeError(length < 0 ? sqlstate::invalidArgument : sqlstate::limitExceeded,
                     "a new string has a length of 0 to {}, not {}", longest, length);
  Value converted = filler && !filler->bytes().empty() ? TRY(cast(filler->value, SqlType::of(kind)))
                                                       : Value::string({"\0", 1}, kind);
  Text piece{converted};
  std::string out;
  for (int64_t whole = length / piece.length(); whole > 0; --whole)
    out += piece.bytes();
  return piece.like(out.append(piece.bytes().substr(0, piece.offsetOf(length % piece.length()))));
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
    conversion("encode_base64", "text", "The bytes in base 64.", lift<encodeBase64>),
    conversion("decode_base64", "text", "The bytes that base 64 stands for.", lift<decodeBase64>),
    conversion("encode_base64url", "text", "The bytes in base 64 with `-` and `_`, unpadded.",
               lift<encodeBase64Url>),
    conversion("decode_base64url", "text", "The bytes that `encode_base64url` was given.",
               lift<decodeBase64Url>),
    conversion(
        "uuencode", "text, mode, lines",
        "The text encoded for mail, as a vector of sections of that many lines, at least 10. "
        "Mode 1 is UU, 2 and 3 base 64 in lines of 60 and 76, 4 XX, 10 plain, 11 "
        "quoted-printable text, and 12 the same with line feeds quoted.",
        lift<uuencode>, Kind::Vector),
    conversion("uudecode", "text, mode", "The bytes that a section from `uuencode` stands for.",
               lift<uudecode>),
    conversion("chr1", "code", "A string of one byte, like `chr`.", lift<fromByte>),
    conversion("make_string", "length [, filler]",
               "A string of zero bytes, or of the filler over and over. At most 10,000,000 long.",
               lift<filled<Kind::String>>, Kind::String),
    conversion("make_wstring", "length [, filler]", "Like `make_string`, for a wide string.",
               lift<filled<Kind::WideString>>, Kind::WideString),
    conversion("make_bin_string", "length [, filler]", "Like `make_string`, for a binary value.",
               lift<filled<Kind::Binary>>, Kind::Binary),
    {.name = "octet_length",
     .alias = "raw_length",
     .parameters = "text",
     .doc = "The number of bytes, in UTF-8 for a wide string; 0 for NULL.",
     .nulls = Nulls::Handled,
     .kernel = lift<byteCount>},
    {.name = "character_length",
     .parameters = "text",
     .doc = "The `length` of a string; 0 for NULL.",
     .nulls = Nulls::Handled,
     .kernel = lift<characterCount>},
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
