// Feeds the grammar, and explains what it refuses.
#include "frontend/syntax/Parser.h"

#include "frontend/syntax/Automaton.h"
#include "frontend/syntax/Keywords.h"
#include "frontend/syntax/TreeBuilder.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"

#include "Grammar.h"

#include <algorithm>

namespace tutti {

/// Virtuoso or the standard has these, so they are unsupported and not wrong. Each is the word
/// that the grammar refuses, after the word before it if that matters.
constexpr std::string_view unsupportedPhrases[] = {"create assembly",  "create materialized",
                                                   "create database",  "create schema",
                                                   "create temporary", "create temp",
                                                   "on conflict",      "on all",
                                                   "alter role",       "identified by",
                                                   "distinct on",      "merge",
                                                   "exclude",          "language",
                                                   "returns null",     "echo"};

/// How those of PostgreSQL's statements start that we lack, and what to do without them.
struct MissingStatement {
  std::string_view opening, hint = {};
};
constexpr std::string_view noCursors =
    "a cursor belongs in a procedure; a driver can fetch the rows of a query in parts";
constexpr std::string_view noPreparing =
    "a driver can prepare a statement, and plans are kept anyway";
constexpr std::string_view noUpkeep = "tables and their statistics need no upkeep";
constexpr MissingStatement missingStatements[] = {{"declare cursor", noCursors},
                                                  {"fetch", noCursors},
                                                  {"move", noCursors},
                                                  {"close", noCursors},
                                                  {"prepare transaction"},
                                                  {"commit prepared"},
                                                  {"rollback prepared"},
                                                  {"prepare", noPreparing},
                                                  {"execute", noPreparing},
                                                  {"listen"},
                                                  {"unlisten"},
                                                  {"notify"},
                                                  {"vacuum", noUpkeep},
                                                  {"analyze", noUpkeep},
                                                  {"reindex", noUpkeep},
                                                  {"cluster", noUpkeep},
                                                  {"abort", "use ROLLBACK"},
                                                  {"do", "create a procedure, and call it"},
                                                  {"table", "use SELECT * FROM"},
                                                  {"comment on"},
                                                  {"security label"},
                                                  {"import foreign", "use ATTACH"},
                                                  {"reassign owned"},
                                                  {"refresh materialized"},
                                                  {"set constraints"},
                                                  {"set local"},
                                                  {"set role"},
                                                  {"set session authorization"},
                                                  {"discard plans"},
                                                  {"discard sequences"},
                                                  {"discard temp"}};
/// After CREATE, ALTER or DROP.
constexpr std::string_view missingObjects[] = {
    "cast",         "collation",   "database",   "default",      "domain",   "event",
    "extension",    "foreign",     "group",      "materialized", "operator", "owned",
    "policy",       "publication", "rule",       "schema",       "server",   "statistics",
    "subscription", "system",      "tablespace", "unlogged"};

namespace {

class Parser {
public:
  Parser(ast::Arena &arena, Diagnostics &diagnostics)
      : builder(arena, diagnostics), diagnostics(diagnostics), automaton(builder),
        tokens(tokenise(diagnostics.source.text, diagnostics.source.cEscapes)) {}

  /// It may leave out some tokens at the end.
  bool run(int startToken, size_t unread = 0) {
    size_t errorsBefore = diagnostics.count();
    isStatement = startToken == TK_READ_STATEMENT;
    automaton.feed({startToken, 0, 0, false});
    for (size_t i = 0; i + unread < tokens.size() && !builder.hasGivenUp; ++i) {
      builder.consumed = current.end;
      previous = std::exchange(current, tokens[i]);
      if (!isValidUtf8(builder.spelling(current))) {
        diagnostics.error(rangeOf(current), sqlstate::invalidEncoding, "this is not UTF-8").hint =
            "name the script's code page, as in --set ScriptEncoding=windows-1252";
        break;
      }
      if (fitsBetterAsName(i))
        current.kind = TK_ID;
      step(tokens[std::min(i + 1, tokens.size() - 1)]);
    }
    return diagnostics.count() == errorsBefore;
  }

  std::vector<std::string> acceptedTokens() const {
    std::vector<std::string> accepted;
    for (int kind = 0; kind < Automaton::tokenCount(); ++kind)
      if (automaton.accepts(kind) && !describeToken(kind).empty() && kind != TK_DOT)
        accepted.push_back(describeToken(kind));
    return accepted;
  }

  TreeBuilder builder;

private:
  /// Where a soft keyword could be either, as in `from t window`, the next tokens decide.
  bool fitsBetterAsName(size_t position) const {
    constexpr size_t lookahead = 3;
    if (!isKeyword(current.kind) || !Automaton::isSoftKeyword(current.kind))
      return false;
    std::array<int, lookahead> kinds{};
    for (size_t i = 0; i < lookahead && position + i < tokens.size(); ++i)
      kinds[i] = tokens[position + i].kind;
    // `explain (text)` calls the function, though a method call may start with a bracket too.
    if (kinds[0] == TK_EXPLAIN && kinds[1] == TK_LP)
      return kinds[2] != TK_SELECT && kinds[2] != TK_WITH && kinds[2] != TK_VALUES &&
             kinds[2] != TK_LP;
    size_t asKeyword = automaton.reach(kinds);
    kinds[0] = TK_ID;
    return asKeyword < lookahead && automaton.reach(kinds) > asKeyword;
  }

  void step(Token following) {
    if (automaton.reach({&current.kind, 1}) == 0) {
      // After an error the grammar skips to the end of that statement of the procedure.
      if (!std::exchange(isSkipping, true))
        explainRefusal(following);
      builder.hasGivenUp =
          current.kind < 0 || std::ranges::count(openers, TK_LBRACE, &Token::kind) == 0;
    }
    if (current.kind == TK_SEMI) {
      isSkipping = false;
      while (!openers.empty() && openers.back().kind != TK_LBRACE && diagnostics.hasErrors())
        openers.pop_back();
    }
    if (builder.hasGivenUp)
      return;
    automaton.feed(current);
    if (current.kind == TK_LP || current.kind == TK_LBRACKET || current.kind == TK_LBRACE)
      openers.push_back(current);
    else if (!openers.empty() && current.kind == closerOf(openers.back()))
      openers.pop_back();
  }

  static int closerOf(Token opener) {
    return opener.kind == TK_LP ? TK_RP : opener.kind == TK_LBRACKET ? TK_RBRACKET : TK_RBRACE;
  }

  static SourceRange rangeOf(Token token) { return {token.begin, token.end}; }

  bool explainUnsupported(Token following) {
    std::string before = lowerCase(builder.spelling(previous)),
                word = lowerCase(builder.spelling(current));
    std::string after = lowerCase(builder.spelling(following));
    for (const std::string &phrase : {before + ' ' + word, word + ' ' + after, before, word}) {
      if (!std::ranges::count(unsupportedPhrases, phrase))
        continue;
      diagnostics.error(rangeOf(current), sqlstate::notSupported, "{} is not supported",
                        upperCase(phrase));
      return true;
    }
    return false;
  }

  /// Call once the grammar has refused the statement.
  bool explainMissingStatement() {
    constexpr size_t mostWords = 7; // DECLARE c BINARY INSENSITIVE NO SCROLL CURSOR.
    std::vector<std::string> words;
    for (size_t i = 0; i < std::min(tokens.size(), mostWords); ++i)
      words.push_back(lowerCase(builder.spelling(tokens[i])));
    // With a bracket it is a call, which has some other mistake.
    if (!isStatement || words.size() < 2 || words[1] == "(")
      return false;
    auto refuse = [&](std::string_view opening, std::string_view hint) {
      diagnostics
          .error(rangeOf(tokens[0]), sqlstate::notSupported, "{} is not supported",
                 upperCase(opening))
          .hint = hint;
      return true;
    };
    if ((words[0] == "create" || words[0] == "alter" || words[0] == "drop") &&
        std::ranges::count(missingObjects, words[1]))
      return refuse(words[0] + ' ' + words[1], {});
    if (words[0] == "declare" && std::ranges::count(words, "cursor"))
      words[1] = "cursor";
    std::string start = join(words, " ") + ' ';
    for (auto [opening, hint] : missingStatements)
      if (start.starts_with(std::string(opening) + ' '))
        return refuse(opening, hint);
    return false;
  }

  std::string describeExpected(std::vector<std::string> accepted) const {
    constexpr size_t mostListed = 5;
    if (automaton.accepts(TK_CASE) && automaton.accepts(TK_INTEGER))
      return "an expression";
    if (automaton.accepts(TK_INSERT) && automaton.accepts(TK_COMMIT))
      return "a statement";
    for (int closer : {TK_SEMI, TK_THEN, TK_END, TK_RP, TK_RBRACKET, TK_RBRACE, TK_ID})
      if (accepted.size() > mostListed && automaton.accepts(closer))
        return describeToken(closer);
    if (accepted.size() > mostListed || accepted.empty())
      return "";
    std::string last = std::move(accepted.back());
    accepted.pop_back();
    return accepted.empty() ? last : join(accepted, ", ") + " or " + last;
  }

  /// A string is not repeated, since it may be a password.
  std::string describeCurrent() const {
    if (current.kind == endOfText || current.kind == TK_STRING || current.kind == TK_WIDE_STRING)
      return describeToken(current.kind == endOfText ? endOfText : TK_STRING);
    constexpr size_t longestShown = 40;
    return quote(
        maskPasswords(diagnostics.source.text)
            .substr(current.begin, std::min<size_t>(current.end - current.begin, longestShown)),
        '\'');
  }

  void explainRefusal(Token following) {
    if (current.kind == unclosed) {
      char opener = builder.spelling(current)[0];
      Diagnostic &problem = diagnostics.error({current.begin, current.begin + 1},
                                              sqlstate::syntaxError, "this {} is never closed",
                                              opener == '/'   ? "comment"
                                              : opener == '"' ? "quoted name"
                                                              : "string");
      if (builder.spelling(current).find("\\'") != std::string_view::npos)
        problem.hint = "a backslash escapes the next character; write \\\\ for a backslash";
      return;
    }
    if (int end = endOfText; current.kind == TK_SEMI && automaton.reach({&end, 1}) > 0) {
      diagnostics.error(rangeOf(current), sqlstate::syntaxError,
                        "only one statement may stand here");
      return;
    }
    if (explainMissingStatement() || explainUnsupported(following))
      return;
    std::vector<std::string> accepted = acceptedTokens();
    std::string expected = current.kind == strayCharacter ? "" : describeExpected(accepted);
    bool pointsBack = current.kind == endOfText || expected == describeToken(TK_SEMI);
    SourceRange range = pointsBack ? SourceRange{previous.end, previous.end} : rangeOf(current);

    // `selct 1`: the name was taken for a procedure's, and the mistake shows one token late.
    bool startsWithName = previous.kind == TK_ID && previous.begin == 0;
    Diagnostic &problem =
        startsWithName
            ? diagnostics.error(rangeOf(previous), sqlstate::syntaxError,
                                "'{}' does not start a statement", builder.spelling(previous))
        : expected.empty()
            ? diagnostics.error(range, sqlstate::syntaxError, "did not expect {} here",
                                describeCurrent())
            : diagnostics.error(range, sqlstate::syntaxError, "expected {}, but found {}", expected,
                                describeCurrent());
    if (current.kind == TK_ID && !startsWithName)
      suggest(problem, builder.spelling(current), accepted);
    if (problem.hint.empty() && previous.kind == TK_ID) {
      static const std::vector<std::string> clauseWords = {
          "SELECT", "INSERT", "UPDATE", "DELETE", "CREATE",  "ATTACH", "FROM",   "WHERE",
          "GROUP",  "ORDER",  "HAVING", "LIMIT",  "DECLARE", "RETURN", "COMMIT", "ROLLBACK"};
      suggest(problem, builder.spelling(previous), clauseWords);
    }
    if (problem.hint.empty() && isKeyword(current.kind) && expected == describeToken(TK_ID))
      problem.hint = "to use a reserved word as a name, put it in double quotes";
    if (!openers.empty() &&
        (expected == describeToken(closerOf(openers.back())) || current.kind == endOfText))
      problem.notes.push_back(
          {Place::of(diagnostics.source, rangeOf(openers.back())), "this is still open"});
  }

  Diagnostics &diagnostics;
  Automaton automaton;
  const std::vector<Token> tokens;
  Token previous{}, current{TK_SEMI, 0, 0, false};
  std::vector<Token> openers;
  bool isStatement = false, isSkipping = false;
};

} // namespace

ast::Statement *parseStatement(ast::Arena &arena, Diagnostics &diagnostics) {
  Parser parser(arena, diagnostics);
  if (!parser.run(TK_READ_STATEMENT))
    return nullptr;
  parser.builder.parsedStatement->parameters = parser.builder.parameters;
  return parser.builder.parsedStatement;
}

ast::Expr *parseExpression(ast::Arena &arena, Diagnostics &diagnostics) {
  Parser parser(arena, diagnostics);
  return parser.run(TK_READ_EXPRESSION) ? parser.builder.parsedExpression : nullptr;
}

const ast::CreateProcedure *parseProcedure(ast::Arena &arena, Diagnostics &diagnostics,
                                           ProcedureKind kind) {
  Parser parser(arena, diagnostics);
  return parser.run(kind == ProcedureKind::Member ? TK_READ_MEMBER : TK_READ_STATEMENT)
             ? parser.builder.parsedStatement->as<ast::CreateProcedure>()
             : nullptr;
}

std::vector<std::string> tokensForLastWord(const StoredText &opening) {
  ast::Arena arena;
  Diagnostics ignored(opening);
  Parser parser(arena, ignored);
  constexpr size_t wordAndEnd = 2;
  return parser.run(TK_READ_STATEMENT, wordAndEnd) ? parser.acceptedTokens()
                                                   : std::vector<std::string>();
}

bool usesCEscapesAt(const StoredText &source, uint32_t offset) {
  Lexer lexer(source.text, source.cEscapes);
  Token token = lexer.next();
  while (token.begin < offset && token.kind != endOfText)
    token = lexer.next();
  return token.cEscapes;
}

SourceRange tokenAt(const StoredText &source, uint32_t offset) {
  Token token =
      Lexer(source.text, source.cEscapes, std::min<size_t>(offset, source.text.size())).next();
  return {token.begin, token.end};
}

} // namespace tutti
