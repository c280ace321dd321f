#pragma once

#include "frontend/syntax/Lexer.h"

#include <string_view>

namespace tutti {

/// The grammar's code for a word, which may depend on its neighbours. Most keywords are soft
/// anyway: the grammar takes them for names wherever they have no meaning of their own.
int classifyWord(std::string_view word, int previous, int next);

/// How a message shows a kind of token: "'('", "FROM", "a string".
std::string describeToken(int kind);
bool isKeyword(int kind);

} // namespace tutti
