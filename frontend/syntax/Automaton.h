// The LALR parser that lemon generates. Grammar.y implements this class.
#pragma once

#include "frontend/syntax/Lexer.h"

#include <string_view>

namespace tutti {

class TreeBuilder;

class Automaton {
public:
  explicit Automaton(TreeBuilder &builder);
  Automaton(const Automaton &) = delete;
  ~Automaton();

  void feed(Token token);
  /// Whether the token could come next. A soft keyword does not count as a name here.
  bool accepts(int kind) const;
  /// The same for any token that feed() would take without an error.
  bool canTake(int kind) const;

  static int tokenCount();
  static std::string_view tokenName(int kind);
  static bool isSoftKeyword(int kind);

private:
  void *state;
};

} // namespace tutti
