#pragma once

#include "frontend/syntax/Lexer.h"

#include <string_view>
#include <vector>

namespace tutti {

/// All tokens up to the end, with keywords told from names by their neighbours. Most keywords are
/// soft anyway: the grammar takes them for names wherever they have no meaning of their own.
std::vector<Token> tokenise(const std::string &text, bool cEscapes);

/// How a message shows a kind of token: "'('", "FROM", "a string".
std::string describeToken(int kind);
bool isKeyword(int kind);

} // namespace tutti
