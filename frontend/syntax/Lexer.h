#pragma once

#include <cstdint>
#include <string>

namespace tutti {

/// Plain data, since lemon keeps it in a union.
struct Token {
  int kind; ///< One of the grammar's TK_ codes, or of those below.
  uint32_t begin, end;
  bool cEscapes; ///< Whether backslashes in a string start escapes.
};

inline constexpr int endOfText = 0;
inline constexpr int strayCharacter = -1;
inline constexpr int unclosed = -2; ///< A string, quoted name or comment that runs to the end.

/// Yields every word as TK_ID; the parser knows the keywords.
class Lexer {
public:
  /// The text must outlive the lexer, which relies on its closing zero.
  Lexer(const std::string &text, bool cEscapes, size_t start = 0)
      : text(text), position(start), cEscapes(cEscapes) {}

  Token next();

private:
  const std::string &text;
  size_t position;
  bool cEscapes; ///< The comments `--no_c_escapes+` and `--no_c_escapes-` change it.
};

} // namespace tutti
