#include "runtime/builtins/Lift.h"
#include "runtime/support/Text.h"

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

static bool like(Text text, Text pattern, std::optional<Text> escape) {
  return LikeMatcher{pattern.bytes(), escape ? escape->bytes() : "", text.isWide()}.matches(
      text.bytes());
}

constexpr Builtin entries[] = {
    {.name = "like", .doc = {}, .kernel = lift<like>, .intrinsic = Intrinsic::Like},
};

std::span<const Builtin> patternBuiltins() { return entries; }

} // namespace tutti
