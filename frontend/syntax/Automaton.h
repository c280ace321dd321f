// The LALR parser that lemon generates. grammar/Automaton.y implements this class.
#pragma once

#include "frontend/syntax/Lexer.h"

#include <span>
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
  /// How many of these tokens feed() would take before an error.
  size_t reach(std::span<const int> kinds) const;

  static int tokenCount();
  static std::string_view tokenName(int kind);
  static bool isSoftKeyword(int kind);

private:
  void *state;
};

} // namespace tutti
