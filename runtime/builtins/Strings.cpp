#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"
#include "runtime/values/Format.h"

#include <fmt/format.h>

#include <algorithm>

namespace tutti {

constexpr size_t nowhere = std::string_view::npos;

int64_t Text::positionOf(size_t offset) const {
  return static_cast<int64_t>(isWide() ? countCharacters(bytes().substr(0, offset)) : offset);
}

size_t Text::offsetOf(int64_t position) const {
  auto index = static_cast<size_t>(std::max<int64_t>(position, 0));
  return isWide() ? offsetOfCharacter(bytes(), index) : std::min(index, bytes().size());
}

Value Text::slice(int64_t from, int64_t to) const {
  size_t begin = offsetOf(from);
  return like(bytes().substr(begin, std::max(offsetOf(to), begin) - begin));
}

static Error tooLong() {
  return makeError(sqlstate::limitExceeded, "a string may have at most {} bytes",
                   layout::maxTextSize);
}

static Result<Value> concat(Rest parts) {
  fmt::basic_memory_buffer<char, 256> joined;
  bool extendsFirst = !parts.empty() && parts[0].kind() == Kind::String && parts[0].isCounted() &&
                      std::ranges::count(parts, Kind::WideString, &Value::kind) == 0;
  size_t room = layout::maxTextSize - (extendsFirst ? parts[0].bytes().size() : 0);
  bool anyWide = false, anyBinary = false, allBinary = true;
  for (const Value &part : parts.subspan(extendsFirst)) {
    if (part.isNull())
      continue;
    if (!part.is(types::bytes | types::summable | types::temporal))
      return makeError(sqlstate::invalidArgument, "concat: cannot make text of a {}",
                       nameOf(part.kind()));
    TextOf text(part);
    if (joined.size() + text.view().size() > room)
      return tooLong();
    joined.append(text.view());
    anyWide |= part.kind() == Kind::WideString;
    anyBinary |= part.kind() == Kind::Binary;
    allBinary &= part.kind() == Kind::Binary;
  }
  if (extendsFirst)
    return Value::appended(parts[0], {joined.data(), joined.size()});
  Kind kind = anyWide ? Kind::WideString : anyBinary && allBinary ? Kind::Binary : Kind::String;
  return Value::string({joined.data(), joined.size()}, kind);
}

static TypeSet concatenated(std::span<const TypeSet> parts) {
  TypeSet result = Kind::String;
  for (TypeSet part : parts)
    result |= part & types::bytes;
  return result;
}

/// Clamps as the standard says: positions outside the text select nothing.
static Result<Value> substring(Text text, int64_t start, std::optional<int64_t> count) {
  if (count && *count < 0)
    return makeError(sqlstate::invalidSubstring, "substring: the length {} is negative", *count);
  int64_t from = std::max(start, INT64_MIN + 1) - 1, to = INT64_MAX;
  if (count && __builtin_add_overflow(from, *count, &to))
    to = INT64_MAX;
  return text.slice(from, to);
}

static Value left(Text text, int64_t count) { return text.slice(0, count); }
static Value right(Text text, int64_t count) {
  return text.slice(text.length() - std::max<int64_t>(count, 0), INT64_MAX);
}

template <char (*narrow)(char), char32_t (*wide)(char32_t)>
static Value mapCase(Text text) {
  if (!text.isWide()) {
    Value mapped = Value::blankString(text.bytes().size(), text.value.kind());
    std::ranges::transform(text.bytes(), mapped.mutableBytes().begin(), narrow);
    return mapped;
  }
  std::string mapped;
  for (std::string_view rest = text.bytes(); !rest.empty();) {
    Utf8Character character = decodeUtf8(rest);
    appendUtf8(mapped, wide(character.code));
    rest.remove_prefix(character.size);
  }
  return text.like(mapped);
}

static Value initcap(Text text) {
  Value first = text.slice(0, 1);
  Value capital = mapCase<toUpper, toUpperWide>({first});
  return text.like(std::string(capital.bytes()).append(text.bytes().substr(text.offsetOf(1))));
}

template <bool atStart, bool atEnd>
static Value trim(Text text, std::optional<Text> characters) {
  std::string_view unwanted = characters ? characters->bytes() : " ";
  std::string_view all = text.bytes();
  size_t begin = atStart ? all.size() : 0, end = atEnd ? 0 : all.size();
  for (size_t at = 0; at < all.size();) {
    size_t size = text.isWide() ? decodeUtf8(all.substr(at)).size : 1;
    if (unwanted.find(all.substr(at, size)) == nowhere) {
      begin = std::min(begin, at);
      end = std::max(end, at + size);
    }
    at += size;
  }
  return text.like(all.substr(begin, std::max(begin, end) - begin));
}

static Result<Value> replace(Text text, Text from, Text to, std::optional<int64_t> limit) {
  std::string result;
  std::string_view rest = text.bytes();
  for (int64_t done = 0; !from.bytes().empty() && done != limit; ++done) {
    size_t at = rest.find(from.bytes());
    if (at == nowhere)
      break;
    result.append(rest.substr(0, at)).append(to.bytes());
    rest.remove_prefix(at + from.bytes().size());
    if (result.size() + rest.size() > layout::maxTextSize)
      return tooLong();
  }
  return text.like(result.append(rest));
}

static Result<Value> repeat(Text text, int64_t times) {
  std::string_view piece = text.bytes();
  auto count = static_cast<size_t>(piece.empty() ? 0 : std::max<int64_t>(times, 0));
  if (count > 0 && count > layout::maxTextSize / piece.size())
    return tooLong();
  Value result = Value::blankString(count * piece.size(), text.value.kind());
  for (auto out = result.mutableBytes().begin(); count > 0; --count)
    out = std::ranges::copy(piece, out).out;
  return result;
}

static Result<Value> space(int64_t count) { return repeat({Value::string(" ")}, count); }

template <bool onLeft>
static Result<Value> pad(Text text, int64_t width, std::optional<Text> filler) {
  Value blank = Value::string(" ");
  Text fill = filler.value_or(Text{blank});
  if (width <= text.length() || fill.bytes().empty())
    return text.slice(0, width);
  int64_t missing = width - text.length();
  Value padding = Text{TRY(repeat(fill, missing / fill.length() + 1))}.slice(0, missing);
  std::string first((onLeft ? padding : text.value).bytes());
  return text.like(first.append((onLeft ? text.value : padding).bytes()));
}

static std::optional<int64_t> found(Text text, size_t offset) {
  return offset == nowhere ? std::nullopt : std::optional(text.positionOf(offset));
}

static std::optional<int64_t> findText(Text text, Text wanted) {
  return found(text, text.bytes().find(wanted.bytes()));
}

static std::optional<int64_t> findIgnoringCase(Text text, Text wanted) {
  return found(text, lowerCase(text.bytes()).find(lowerCase(wanted.bytes())));
}

template <bool last>
static Result<std::optional<int64_t>> findCharacter(Text text, const Value &character) {
  if (!text.isWide() && character.kind() == Kind::String && !character.bytes().empty()) {
    char byte = character.bytes()[0];
    return found(text, last ? text.bytes().rfind(byte) : text.bytes().find(byte));
  }
  std::string wanted;
  if (character.is(types::bytes))
    wanted = character.bytes().substr(0, Text{character}.offsetOf(1));
  else if (int64_t code = TRY(toInteger(character)); text.isWide())
    appendUtf8(wanted, static_cast<char32_t>(code & 0x1fffff));
  else
    wanted = static_cast<char>(code);
  if (wanted.empty())
    return std::nullopt;
  return found(text, last ? text.bytes().rfind(wanted) : text.bytes().find(wanted));
}

static int64_t locate(Text wanted, Text text, std::optional<int64_t> start) {
  size_t from = text.offsetOf(std::max<int64_t>(start.value_or(1), 1) - 1);
  return found(text, text.bytes().find(wanted.bytes(), from)).value_or(-1) + 1;
}

static bool startsWith(Text text, Text prefix) { return text.bytes().starts_with(prefix.bytes()); }
static bool endsWith(Text text, Text suffix) { return text.bytes().ends_with(suffix.bytes()); }

static int64_t firstCode(Text text) {
  if (text.bytes().empty())
    return 0;
  return text.isWide() ? decodeUtf8(text.bytes()).code : static_cast<uint8_t>(text.bytes()[0]);
}

static Result<std::string> fromCode(int64_t code) {
  if (code < 0 || code > 255)
    return makeError(sqlstate::invalidArgument, "chr: {} is not a byte", code);
  return std::string(1, static_cast<char>(code));
}

constexpr Builtin textFunction(std::string_view name, std::string_view parameters,
                               std::string_view doc, Kernel kernel, Purity purity = Purity::Pure,
                               std::string_view alias = {}) {
  return {.name = name,
          .alias = alias,
          .parameters = parameters,
          .doc = doc,
          .purity = purity,
          .kernel = kernel,
          .resultRule = sameText};
}

constexpr Builtin entries[] = {
    {.name = "concat",
     .alias = "concatenate",
     .parameters = "value, ...",
     .doc = "Joins strings, numbers and dates as text, skipping NULL. The same as `||`.",
     .purity = Purity::PureMayFail,
     .nulls = Nulls::Handled,
     .kernel = lift<concat>,
     .resultRule = concatenated,
     .intrinsic = Intrinsic::Concat},
    inlinedAs(Intrinsic::Substring, textFunction("substring", "text, start [, length]",
                                                 "A part of the text, counting from 1.",
                                                 lift<substring>, Purity::PureMayFail, "substr")),
    textFunction("left", "text, count", "The first `count` characters.", lift<left>),
    textFunction("right", "text, count", "The last `count` characters.", lift<right>),
    spelledAs({{{Dialect::Postgres, "UPPER($1 COLLATE \"C\")", Kind::String},
                {Dialect::Sqlite, "UPPER($1)", Kind::String}}},
              textFunction("upper", "text",
                           "In upper case: ASCII letters, or all of a wide string.",
                           lift<mapCase<toUpper, toUpperWide>>, Purity::Pure, "ucase")),
    spelledAs({{{Dialect::Postgres, "LOWER($1 COLLATE \"C\")", Kind::String},
                {Dialect::Sqlite, "LOWER($1)", Kind::String}}},
              textFunction("lower", "text",
                           "In lower case: ASCII letters, or all of a wide string.",
                           lift<mapCase<toLower, toLowerWide>>, Purity::Pure, "lcase")),
    textFunction("initcap", "text", "With the first character in upper case.", lift<initcap>),
    textFunction("trim", "text [, characters]", "Without these characters, or spaces, at its ends.",
                 lift<trim<true, true>>),
    textFunction("ltrim", "text [, characters]", "Trims the start only.", lift<trim<true, false>>),
    textFunction("rtrim", "text [, characters]", "Trims the end only.", lift<trim<false, true>>),
    textFunction("lpad", "text, width [, filler]", "Filled on the left, or cut, to a width.",
                 lift<pad<true>>, Purity::PureMayFail),
    textFunction("rpad", "text, width [, filler]", "Filled on the right, or cut, to a width.",
                 lift<pad<false>>, Purity::PureMayFail),
    textFunction("replace", "text, from, to [, limit]",
                 "With each occurrence of `from`, or the first `limit`, replaced.", lift<replace>,
                 Purity::PureMayFail),
    textFunction("repeat", "text, times", "The text several times over.", lift<repeat>,
                 Purity::PureMayFail),
    {.name = "space",
     .parameters = "count",
     .doc = "That many spaces.",
     .purity = Purity::PureMayFail,
     .kernel = lift<space>,
     .result = Kind::String},
    {.name = "strstr",
     .parameters = "text, wanted",
     .doc = "Where `wanted` first occurs, counting from 0, or NULL.",
     .kernel = lift<findText>},
    {.name = "strcasestr",
     .parameters = "text, wanted",
     .doc = "Like `strstr`, ignoring the case of ASCII letters.",
     .kernel = lift<findIgnoringCase>},
    {.name = "strchr",
     .parameters = "text, character",
     .doc = "Where a character, or a character code, first occurs, counting from 0, or NULL.",
     .purity = Purity::PureMayFail,
     .kernel = lift<findCharacter<false>>,
     .intrinsic = Intrinsic::FindCharacter},
    {.name = "strrchr",
     .parameters = "text, character",
     .doc = "Like `strchr`, for the last occurrence.",
     .purity = Purity::PureMayFail,
     .kernel = lift<findCharacter<true>>},
    {.name = "locate",
     .parameters = "wanted, text [, start]",
     .doc = "Where `wanted` first occurs, counting from 1, or 0.",
     .kernel = lift<locate>},
    {.name = "starts_with",
     .parameters = "text, prefix",
     .doc = "1 if the text starts with the prefix, else 0.",
     .kernel = lift<startsWith>},
    {.name = "ends_with",
     .parameters = "text, suffix",
     .doc = "1 if the text ends with the suffix, else 0.",
     .kernel = lift<endsWith>},
    {.name = "ascii",
     .parameters = "text",
     .doc = "The code of the first character, or 0 for an empty string.",
     .kernel = lift<firstCode>},
    {.name = "chr",
     .parameters = "code",
     .doc = "A string of one byte.",
     .purity = Purity::PureMayFail,
     .kernel = lift<fromCode>,
     .intrinsic = Intrinsic::FromCode},
};

std::span<const Builtin> stringBuiltins() { return entries; }

} // namespace tutti
