#include "frontend/syntax/Script.h"

#include "frontend/syntax/Lexer.h"
#include "frontend/syntax/Parser.h"
#include "runtime/support/Text.h"

#include "Grammar.h"

namespace tutti {

constexpr size_t longestStatement = size_t{1} << 30;

Script::Script(std::string name, std::string_view text) : name(std::move(name)) { append(text); }

/// Every kind of line ending becomes a newline, also inside strings, so that how a script was
/// saved never changes its data.
void Script::append(std::string_view text) {
  for (char c : text) {
    if (c != '\n' || !afterReturn)
      buffer += c == '\r' ? '\n' : c;
    afterReturn = c == '\r';
  }
}

Result<bool> Script::readMore() {
  if (buffer.size() - position > longestStatement)
    return makeError(sqlstate::limitExceeded, "{}:{}: a statement may have at most {} bytes", name,
                     line, longestStatement);
  std::string text;
  Result<bool> gotMore =
      reader ? reader->read(text, std::max<size_t>(buffer.size() - position, 1 << 16)) : false;
  if (!gotMore)
    gotMore.error().message.insert(0, name + ": ");
  if (!gotMore || !*gotMore)
    reader.reset();
  append(text);
  return gotMore;
}

void Script::advanceTo(size_t offset) {
  for (; position < offset; ++position) {
    bool endsLine = buffer[position] == '\n';
    line += endsLine;
    column = endsLine ? 1 : column + ((buffer[position] & 0xc0) != 0x80);
  }
}

static bool isCall(std::string text, bool cEscapes) {
  StoredText source{.text = std::move(text), .cEscapes = cEscapes};
  ast::Arena arena;
  Diagnostics ignored(source);
  const ast::Statement *statement = parseStatement(arena, ignored);
  return statement && statement->as<ast::Evaluate>();
}

Result<bool> Script::isBlankAfter(size_t offset) {
  while (buffer.find('\n', offset) == std::string::npos && TRY(readMore()))
    continue;
  size_t next = buffer.find_first_not_of(" \t", offset);
  return next == std::string::npos || buffer[next] == '\n' || buffer[next] == ';' ||
         buffer.compare(next, 2, "--") == 0;
}

Result<ScriptItem> Script::readLoad(size_t start, size_t afterKeyword) {
  size_t end = 0;
  while ((end = buffer.find_first_of(";\n", afterKeyword)) == std::string::npos && TRY(readMore()))
    continue;
  end = std::min(end, buffer.size());
  std::string_view file =
      trimSpace(std::string_view(buffer).substr(afterKeyword, end - afterKeyword));
  bool isBackground = file.ends_with('&');
  file = trimSpace(file.substr(0, file.size() - isBackground));
  if (file.size() > 1 && (file[0] == '\'' || file[0] == '"') && file.back() == file[0])
    file = file.substr(1, file.size() - 2);
  advanceTo(start);
  ScriptItem item{{.text = std::string(file), .file = name, .line = line, .column = column},
                  ScriptItem::Kind::Load,
                  isBackground};
  advanceTo(end);
  return item;
}

Result<ScriptItem> Script::readCommand(size_t start) {
  while (buffer.find('\n', start) == std::string::npos && TRY(readMore()))
    continue;
  size_t end = std::min(buffer.find('\n', start), buffer.size());
  advanceTo(start);
  ScriptItem item{
      {.text = buffer.substr(start, end - start), .file = name, .line = line, .column = column},
      ScriptItem::Kind::Command};
  advanceTo(end);
  return item;
}

Result<std::optional<ScriptItem>> Script::next(const std::string &qualifier, bool cEscapes) {
  if (position > buffer.size() / 2)
    buffer.erase(0, std::exchange(position, 0));
  std::optional<Token> first;
  Token last{0, 0, static_cast<uint32_t>(position), cEscapes};
  int depth = 0;
  while (true) {
    Token token = Lexer(buffer, last.cEscapes, last.end).next();
    // A token that touches the end may go on in what has not been read yet.
    if (token.end == buffer.size() && token.kind != TK_SEMI && TRY(readMore()))
      continue;
    if (!first && token.kind == strayCharacter && buffer[token.begin] == '\\')
      return TRY(readCommand(token.begin));
    if (first && first->begin == last.begin && token.kind != TK_LP && token.begin > last.end &&
        equalsIgnoringCase(std::string_view(buffer).substr(last.begin, last.end - last.begin),
                           "load"))
      return TRY(readLoad(last.begin, last.end));
    // With more after it on its line, `&` is more likely meant as an operator, except after a call.
    bool isBackground =
        token.kind == TK_AMPERSAND &&
        ((first && depth == 0 &&
          isCall(buffer.substr(first->begin, last.end - first->begin), first->cEscapes)) ||
         TRY(isBlankAfter(token.end)));
    bool isOver =
        token.kind == endOfText || ((token.kind == TK_SEMI || isBackground) && depth <= 0 && first);
    depth += (token.kind == TK_LBRACE) - (token.kind == TK_RBRACE);
    if (isOver) {
      if (!first)
        return std::nullopt;
      advanceTo(first->begin);
      ScriptItem statement{{buffer.substr(position, last.end - position), qualifier,
                            first->cEscapes, name, line, column}};
      statement.isCutOff = token.kind == endOfText;
      if (isBackground)
        statement.isBackground = true;
      else if (equalsIgnoringCase(statement.text, "wait_for_children"))
        statement.kind = ScriptItem::Kind::Wait;
      else if (equalsIgnoringCase(statement.text, "exit") ||
               equalsIgnoringCase(statement.text, "quit"))
        statement.kind = ScriptItem::Kind::Exit;
      advanceTo(token.end);
      return statement;
    }
    last = token;
    if (!first && token.kind != TK_SEMI)
      first = token;
  }
}

static Token firstAfterSemicolons(Lexer &lexer) {
  Token token = lexer.next();
  while (token.kind == TK_SEMI)
    token = lexer.next();
  return token;
}

bool StatementSplitter::isAtEnd() const {
  Lexer lexer(text, false, position);
  return firstAfterSemicolons(lexer).kind == endOfText;
}

std::optional<StatementSplitter::Piece> StatementSplitter::next(const std::string &qualifier,
                                                                bool cEscapes) {
  Lexer lexer(text, cEscapes, position);
  Token token = firstAfterSemicolons(lexer), first = token, last = token;
  for (int depth = 0; token.kind != endOfText && (token.kind != TK_SEMI || depth > 0);
       token = lexer.next()) {
    depth += (token.kind == TK_LBRACE) - (token.kind == TK_RBRACE);
    last = token;
  }
  position = token.end;
  if (first.kind == endOfText)
    return std::nullopt;
  return Piece{
      {text.substr(first.begin, last.end - first.begin), qualifier, first.cEscapes, "<query>"},
      first.begin};
}

} // namespace tutti
