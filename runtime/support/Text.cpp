#include "runtime/support/Text.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <clocale>
#include <cwchar>
#include <cwctype>

namespace tutti {

std::string lowerCase(std::string_view text) {
  std::string result(text);
  std::ranges::transform(result, result.begin(), toLower);
  return result;
}

std::string upperCase(std::string_view text) {
  std::string result(text);
  std::ranges::transform(result, result.begin(), toUpper);
  return result;
}

bool equalsIgnoringCase(std::string_view a, std::string_view b) {
  return a.size() == b.size() && std::ranges::equal(a, b, {}, toLower, toLower);
}

std::string_view trimSpace(std::string_view text) {
  constexpr std::string_view space = " \t\r\n";
  size_t first = text.find_first_not_of(space);
  if (first == std::string_view::npos)
    return {};
  return text.substr(first, text.find_last_not_of(space) - first + 1);
}

std::string join(std::span<const std::string> parts, std::string_view separator) {
  std::string result;
  for (size_t i = 0; i < parts.size(); ++i)
    result.append(i ? separator : "").append(parts[i]);
  return result;
}

std::string counted(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string quote(std::string_view text, char mark) {
  std::string result(1, mark);
  for (char c : text)
    result.append(c == mark ? 2 : 1, c);
  return result + mark;
}

std::string toHex(std::string_view bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string result;
  for (unsigned char byte : bytes)
    result.append({digits[byte >> 4], digits[byte & 15]});
  return result;
}

std::optional<std::string> fromHex(std::string_view digits) {
  if (digits.size() % 2)
    return std::nullopt;
  std::string result;
  for (size_t i = 0; i < digits.size(); i += 2) {
    unsigned char byte = 0;
    const char *pair = &digits[i];
    if (std::from_chars(pair, pair + 2, byte, 16).ptr != pair + 2)
      return std::nullopt;
    result += static_cast<char>(byte);
  }
  return result;
}

/// Counts a swap of neighbours as one edit, since that is the commonest slip.
static size_t editDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> older(b.size() + 1), previous(b.size() + 1), current(b.size() + 1);
  for (size_t j = 0; j <= b.size(); ++j)
    current[j] = j;
  for (size_t i = 1; i <= a.size(); ++i) {
    std::swap(older, previous);
    std::swap(previous, current);
    current[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      current[j] =
          std::min({previous[j] + 1, current[j - 1] + 1, previous[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        current[j] = std::min(current[j], older[j - 2] + 1);
    }
  }
  return current[b.size()];
}

std::optional<std::string> closestName(std::string_view name,
                                       std::span<const std::string> candidates) {
  constexpr size_t longestCompared = 128;
  if (name.size() > longestCompared)
    return std::nullopt;
  std::optional<std::string> closest;
  std::string wanted = lowerCase(name);
  size_t best = (name.size() + 1) / 3 + 1;
  for (const std::string &candidate : candidates) {
    if (size_t distance = editDistance(wanted, lowerCase(candidate)); distance < best) {
      best = distance;
      closest = candidate;
    }
  }
  return closest;
}

Utf8Character decodeUtf8(std::string_view text) {
  auto lead = static_cast<unsigned char>(text[0]);
  Utf8Character single{lead, 1, lead < 0x80};
  if (lead < 0xc2 || lead > 0xf4)
    return single;
  size_t size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (text.size() < size)
    return single;
  char32_t code = lead & (0x7f >> size);
  for (size_t i = 1; i < size; ++i) {
    if ((text[i] & 0xc0) != 0x80)
      return single;
    code = code << 6 | (text[i] & 0x3f);
  }
  constexpr char32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  bool isSurrogate = code >= 0xd800 && code <= 0xdfff;
  if (code < smallest[size] || code > 0x10ffff || isSurrogate)
    return single;
  return {code, size, true};
}

void appendUtf8(std::string &out, char32_t code) {
  if (code < 0x80) {
    out += static_cast<char>(code);
    return;
  }
  int following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(0xff80 >> following | code >> (6 * following));
  while (following--)
    out += static_cast<char>(0x80 | (code >> (6 * following) & 0x3f));
}

bool isValidUtf8(std::string_view text) {
  while (!text.empty()) {
    Utf8Character character = decodeUtf8(text);
    if (!character.valid)
      return false;
    text.remove_prefix(character.size);
  }
  return true;
}

size_t countCharacters(std::string_view text) {
  size_t count = 0;
  for (; !text.empty(); ++count)
    text.remove_prefix(decodeUtf8(text).size);
  return count;
}

size_t offsetOfCharacter(std::string_view text, size_t index) {
  size_t offset = 0;
  for (; index > 0 && offset < text.size(); --index)
    offset += decodeUtf8(text.substr(offset)).size;
  return offset;
}

static locale_t unicodeLocale() {
  static locale_t locale = [] {
    locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    return unicode ? unicode : newlocale(LC_CTYPE_MASK, "C", nullptr);
  }();
  return locale;
}

char32_t toUpperWide(char32_t code) { return towupper_l(code, unicodeLocale()); }
char32_t toLowerWide(char32_t code) { return towlower_l(code, unicodeLocale()); }

size_t displayWidth(std::string_view text) {
  size_t width = 0;
  while (!text.empty()) {
    Utf8Character character = decodeUtf8(text);
    int cells = 1;
    if (character.size > 1) {
      locale_t previous = uselocale(unicodeLocale());
      cells = wcwidth(static_cast<wchar_t>(character.code));
      uselocale(previous);
    }
    width += cells < 0 ? 1 : cells;
    text.remove_prefix(character.size);
  }
  return width;
}

} // namespace tutti
