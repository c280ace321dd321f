#include "frontend/syntax/Keywords.h"

#include "frontend/syntax/Automaton.h"
#include "runtime/support/Text.h"

#include "Grammar.h"

#include <algorithm>
#include <unordered_map>

namespace tutti {

/// The grammar declares its keywords after all other tokens.
bool isKeyword(int kind) { return kind >= TK_ALL; }

/// These would be ambiguous as names, so they are keywords only before certain tokens.
static bool isKeywordBefore(int keyword, int next) {
  switch (keyword) {
  case TK_CAST:
  case TK_CONVERT:
  case TK_CUBE:
  case TK_FILTER:
  case TK_OPERATOR:
  case TK_POSITION:
  case TK_ROLLUP:
  case TK_SOME:
  case TK_ANY:
    return next == TK_LP;
  case TK_GROUPING:
    return next == TK_ID;
  case TK_INTERVAL:
    return next == TK_STRING;
  case TK_OVER:
    return next == TK_LP || next == TK_ID;
  case TK_TOP:
    return next == TK_LP || next == TK_INTEGER;
  default:
    return true;
  }
}

static int classifyWord(std::string_view word, int previous, int next) {
  static const auto keywords = [] {
    std::unordered_map<std::string_view, int> map;
    for (int kind = TK_ALL; kind < Automaton::tokenCount(); ++kind)
      map.emplace(Automaton::tokenName(kind), kind);
    return map;
  }();
  auto found = keywords.find(upperCase(word));
  if (found == keywords.end() || previous == TK_DOT || next == TK_ARROW)
    return TK_ID;
  int keyword = found->second;
  if (keyword == TK_WITH && next == TK_LP)
    return TK_WITH_OPTIONS;

  constexpr int beforeStatement[] = {TK_SEMI, TK_LBRACE, TK_RBRACE, TK_RP,   TK_LP,
                                     TK_ELSE, TK_DO,     TK_COLON,  TK_COMMA};
  constexpr int afterVariable[] = {TK_ASSIGN, TK_EQ, TK_LBRACKET, TK_COLON};
  bool isVariable =
      std::ranges::count(beforeStatement, previous) && std::ranges::count(afterVariable, next);
  bool isName = Automaton::isSoftKeyword(keyword) && (isVariable || next == TK_DOT);
  return isName || !isKeywordBefore(keyword, next) ? TK_ID : keyword;
}

static bool isName(Token token) {
  return token.kind == TK_ID || (isKeyword(token.kind) && Automaton::isSoftKeyword(token.kind));
}

/// Clients cut text at semicolons unless they are quoted, so a definition may end in
/// `AS $$ { ... } $$`. That is read as just the block.
static void unquoteBody(const std::string &text, std::vector<Token> &tokens) {
  if (tokens.size() < 3)
    return;
  Token end = tokens.back(), quoted = tokens.rbegin()[1], as = tokens.rbegin()[2];
  if (quoted.kind != TK_STRING || text[quoted.begin] != '$' ||
      !equalsIgnoringCase(text.substr(as.begin, as.end - as.begin), "as"))
    return;
  size_t quoteSize = text.find('$', quoted.begin + 1) + 1 - quoted.begin;
  std::string unclosedText = text.substr(0, quoted.end - quoteSize);
  Lexer lexer(unclosedText, quoted.cEscapes, quoted.begin + quoteSize);
  tokens.resize(tokens.size() - 3);
  for (Token token = lexer.next(); token.kind != endOfText; token = lexer.next())
    tokens.push_back(token);
  if (tokens.size() > 1 && tokens.back().kind == TK_SEMI)
    tokens.pop_back();
  if (!tokens.empty() &&
      tokens.back().kind == TK_RBRACE) // The definition takes in the closing quote.
    tokens.back().end = quoted.end;
  tokens.push_back(end);
}

std::vector<Token> tokenise(const std::string &text, bool cEscapes) {
  Lexer lexer(text, cEscapes);
  std::vector<Token> tokens{lexer.next()};
  while (tokens.back().kind != endOfText)
    tokens.push_back(lexer.next());
  unquoteBody(text, tokens);
  for (size_t i = 0; i < tokens.size(); ++i)
    if (Token &token = tokens[i]; token.kind == TK_ID)
      token.kind = classifyWord(std::string_view(text).substr(token.begin, token.end - token.begin),
                                i > 0 ? tokens[i - 1].kind : TK_SEMI, tokens[i + 1].kind);
  auto kindAt = [&](size_t i) { return i < tokens.size() ? tokens[i].kind : endOfText; };
  // `type::method (` is a call, which the binder may still find to be a cast to `varchar (10)`.
  for (size_t i = 1; i + 1 < tokens.size(); ++i)
    if (tokens[i].kind == TK_DOUBLE_COLON && (kindAt(i + 2) != TK_LP || !isName(tokens[i - 1])))
      tokens[i].kind = TK_CAST_TO;
  for (size_t i = 0; i < tokens.size(); ++i)
    if (tokens[i].kind == TK_ARRAY && kindAt(i + 1) == TK_LP && kindAt(i + 2) == TK_SELECT)
      tokens[i].kind = TK_ARRAY_OF;

  // `WITH [NO] DATA` ends a statement; any other WITH goes on.
  auto kindBack = [&](size_t back) {
    return back < tokens.size() ? tokens.rbegin()[back].kind : endOfText;
  };
  if (size_t with = kindBack(2) == TK_NO ? 3 : 2;
      kindBack(1) == TK_DATA && kindBack(with) == TK_WITH)
    tokens.rbegin()[with].kind = TK_WITH_DATA;
  return tokens;
}

std::string describeToken(int kind) {
  constexpr std::pair<int, std::string_view> spellings[] = {{endOfText, "the end of the statement"},
                                                            {TK_ID, "a name"},
                                                            {TK_STRING, "a string"},
                                                            {TK_INTEGER, "an integer"},
                                                            {TK_LP, "'('"},
                                                            {TK_RP, "')'"},
                                                            {TK_LBRACKET, "'['"},
                                                            {TK_RBRACKET, "']'"},
                                                            {TK_LBRACE, "'{'"},
                                                            {TK_RBRACE, "'}'"},
                                                            {TK_COMMA, "','"},
                                                            {TK_DOT, "'.'"},
                                                            {TK_SEMI, "';'"},
                                                            {TK_COLON, "':'"},
                                                            {TK_ASSIGN, "':='"},
                                                            {TK_EQ, "'='"},
                                                            {TK_STAR, "'*'"}};
  for (auto [code, spelling] : spellings)
    if (code == kind)
      return std::string(spelling);
  return isKeyword(kind) ? std::string(Automaton::tokenName(kind)) : "";
}

} // namespace tutti
