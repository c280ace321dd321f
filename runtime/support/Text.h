// Small operations on byte strings and UTF-8.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tutti {

constexpr bool isDigit(char c) { return c >= '0' && c <= '9'; }
constexpr char toLower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
constexpr char toUpper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c; }

std::string lowerCase(std::string_view text);
std::string upperCase(std::string_view text);
bool equalsIgnoringCase(std::string_view a, std::string_view b);
std::string_view trimSpace(std::string_view text);
std::string join(std::span<const std::string> parts, std::string_view separator);

/// Joins what `describe` says of each item.
template <class Range, class Describe>
std::string joinMapped(const Range &items, std::string_view separator, const Describe &describe) {
  std::vector<std::string> parts;
  parts.reserve(std::size(items));
  for (const auto &item : items)
    parts.emplace_back(describe(item));
  return join(parts, separator);
}

/// "1 row", "2 rows".
std::string counted(size_t count, std::string_view noun);

/// Wraps the text in a quote character, doubling each one inside.
std::string quote(std::string_view text, char mark);

std::string toHex(std::string_view bytes);
std::optional<std::string> fromHex(std::string_view digits);

/// The candidate that the name is most likely a misspelling of.
std::optional<std::string> closestName(std::string_view name,
                                       std::span<const std::string> candidates);

struct Utf8Character {
  char32_t code; ///< The byte itself, if it starts no valid sequence.
  size_t size;
  bool valid;
};

/// Decodes the first character of a text that is not empty.
Utf8Character decodeUtf8(std::string_view text);
void appendUtf8(std::string &out, char32_t code);
bool isValidUtf8(std::string_view text);
size_t countCharacters(std::string_view text);
/// Where the character with this index starts; the size of the text if there is none.
size_t offsetOfCharacter(std::string_view text, size_t index);

/// The Unicode case mappings, whatever the locale of the process.
char32_t toUpperWide(char32_t code);
char32_t toLowerWide(char32_t code);
/// How many terminal cells the text takes.
size_t displayWidth(std::string_view text);

} // namespace tutti
