#include "runtime/builtins/Patterns.h"

#include "runtime/builtins/Lift.h"
#include "runtime/support/FindBytes.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

namespace {

/// LIKE, which also knows `*`, `[a-z]` and `[^a]`.
struct LikeMatcher {
  std::string_view pattern;
  std::string_view escape;
  bool byCharacter;

  char32_t take(std::string_view text, size_t &at) const {
    if (!byCharacter)
      return static_cast<uint8_t>(text[at++]);
    Utf8Character character = decodeUtf8(text.substr(at));
    at += character.size;
    return character.code;
  }

  bool isEscapeAt(size_t at) const {
    return !escape.empty() && at + escape.size() < pattern.size() &&
           pattern.substr(at).starts_with(escape);
  }

  bool isWildcardAt(size_t at) const {
    return (pattern[at] == '%' || pattern[at] == '*') && !isEscapeAt(at);
  }

  bool isInClass(char32_t code, size_t at, size_t end) const {
    bool negated = pattern[at] == '^';
    bool found = false;
    for (at += negated; at < end;) {
      char32_t low = take(pattern, at), high = low;
      if (at + 1 < end && pattern[at] == '-')
        high = take(pattern, ++at);
      found |= code >= low && code <= high;
    }
    return found != negated;
  }

  /// Tests one character against the element of the pattern at `at`, and moves past that.
  bool accepts(char32_t code, size_t &at) const {
    if (isEscapeAt(at))
      return take(pattern, at += escape.size()) == code;
    if (pattern[at] == '[') {
      if (size_t end = pattern.find(']', at + 2); end != std::string_view::npos)
        return isInClass(code, std::exchange(at, end + 1) + 1, end);
    }
    char32_t wanted = take(pattern, at);
    return wanted == '_' || wanted == code;
  }

  /// Backtracks only to the latest wildcard, so no pattern takes more than quadratic time.
  bool matches(std::string_view text) const {
    constexpr size_t none = std::string_view::npos;
    size_t inText = 0, inPattern = 0, retryText = 0, retryPattern = none;
    while (inText < text.size()) {
      if (inPattern < pattern.size() && isWildcardAt(inPattern)) {
        retryPattern = ++inPattern;
        retryText = inText;
        if (inPattern == pattern.size())
          return true;
      } else if (inPattern == pattern.size() || !accepts(take(text, inText), inPattern)) {
        if (retryPattern == none)
          return false;
        take(text, retryText);
        inText = retryText;
        inPattern = retryPattern;
      }
    }
    while (inPattern < pattern.size() && isWildcardAt(inPattern))
      ++inPattern;
    return inPattern == pattern.size();
  }
};

} // namespace

static bool isWildcard(char c) { return c == '%' || c == '*'; }

/// Cuts the text up to the first wildcard off the pattern, and that wildcard with it.
static std::string_view takePiece(std::string_view &pattern) {
  std::string_view piece(pattern.begin(), std::ranges::find_if(pattern, isWildcard));
  pattern.remove_prefix(std::min(piece.size() + 1, pattern.size()));
  return piece;
}

static bool hasOnlyTextAndWildcards(std::string_view pattern) {
  return std::ranges::none_of(pattern, [](char c) { return c == '_' || c == '[' || c & 0x80; });
}

std::string_view textRequiredBy(std::string_view pattern) {
  std::string_view longest;
  for (bool isPlain = hasOnlyTextAndWildcards(pattern); isPlain && !pattern.empty();)
    if (std::string_view piece = takePiece(pattern); piece.size() > longest.size())
      longest = piece;
  return longest;
}

/// The first place of each piece is as good as any later one.
static bool matchesPieces(std::string_view text, std::string_view pattern) {
  std::string_view suffix(std::find_if(pattern.rbegin(), pattern.rend(), isWildcard).base(),
                          pattern.end());
  if (suffix.size() == pattern.size())
    return text == pattern;
  pattern.remove_suffix(suffix.size());
  std::string_view prefix = takePiece(pattern);
  if (text.size() < prefix.size() + suffix.size() || !text.starts_with(prefix) ||
      !text.ends_with(suffix))
    return false;
  text = text.substr(prefix.size(), text.size() - prefix.size() - suffix.size());
  while (!pattern.empty()) {
    std::string_view piece = takePiece(pattern);
    const char *found = findBytes(text, piece);
    if (found == text.end() && !piece.empty())
      return false;
    text = {found + piece.size(), text.end()};
  }
  return true;
}

static bool like(Text text, Text pattern, std::optional<Text> escape) {
  if (!escape && hasOnlyTextAndWildcards(pattern.bytes()))
    return matchesPieces(text.bytes(), pattern.bytes());
  return LikeMatcher{pattern.bytes(), escape ? escape->bytes() : "", text.isWide()}.matches(
      text.bytes());
}

constexpr Builtin entries[] = {
    {.name = "like", .doc = {}, .kernel = lift<like>, .intrinsic = Intrinsic::Like},
};

std::span<const Builtin> patternBuiltins() { return entries; }

} // namespace tutti
