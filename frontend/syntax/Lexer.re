#include "frontend/syntax/Lexer.h"

#include "Grammar.h"

namespace tutti {

Token Lexer::next() {
  const auto *base = reinterpret_cast<const unsigned char *>(text.c_str());
  const unsigned char *cursor = base + position, *limit = base + text.size();
  const unsigned char *start = nullptr, *marker = nullptr;
  int stringKind = TK_STRING;
  bool hasEscapes = false;
  auto token = [&](int kind) {
    position = cursor - base;
    return Token{kind, static_cast<uint32_t>(start - base), static_cast<uint32_t>(position), cEscapes};
  };
  auto restIsUnclosed = [&] {
    cursor = limit;
    return token(unclosed);
  };

again:
  start = cursor;
  /*!re2c
    re2c:define:YYCTYPE = "unsigned char";
    re2c:define:YYCURSOR = cursor;
    re2c:define:YYMARKER = marker;
    re2c:define:YYLIMIT = limit;
    re2c:yyfill:enable = 0;
    re2c:eof = 0;

    digits = [0-9]+;
    decimal = digits "." [0-9]* | "." digits;
    noBreakSpace = "\xc2\xa0"; // As in text copied from a web page.
    letter = [A-Za-z_\x80-\xc1\xc3-\xff] | "\xc2" [\x80-\x9f\xa1-\xbf];
    word = letter (letter | [0-9$])*;

    $                         { return token(endOfText); }
    *                         { return token(strayCharacter); }
    [ \t\r\n\f\v]+            { goto again; }
    noBreakSpace              { goto again; }
    "--no_c_escapes+" [^\n]*  { cEscapes = false; goto again; }
    "--no_c_escapes-" [^\n]*  { cEscapes = true; goto again; }
    "--" [^\n]*               { goto again; }
    "/*" ([^*] | "*"+ [^*/])* "*"+ "/" { goto again; }
    "/*" | ["]                { return restIsUnclosed(); }

    ["] ([^"] | ["]["])* ["]  { return token(TK_ID); }
    "'"                       { goto string; }
    [Ee] "'"                  { hasEscapes = true; goto string; }
    "$" (letter (letter | [0-9])*)? "$" { goto dollarQuoted; }
    "$" digits                { return token(TK_PARAMETER); }
    [Nn] "'"                  { stringKind = TK_WIDE_STRING; goto string; }
    '0x' [0-9A-Fa-f]*         { return token(TK_BINARY); }
    'x' "'" [0-9A-Fa-f]* "'"  { return token(TK_BINARY); }
    word                      { return token(TK_ID); }
    digits                    { return token(TK_INTEGER); }
    decimal                   { return token(TK_DECIMAL); }
    (digits | decimal) 'e' [+-]? digits { return token(TK_FLOAT); }
    // Without this, `1st` would be the number 1 under the name `st`.
    (digits | decimal) word   { return token(strayCharacter); }

    "("  { return token(TK_LP); }
    ")"  { return token(TK_RP); }
    "["  { return token(TK_LBRACKET); }
    "]"  { return token(TK_RBRACKET); }
    "{"  { return token(TK_LBRACE); }
    "}"  { return token(TK_RBRACE); }
    ","  { return token(TK_COMMA); }
    "."  { return token(TK_DOT); }
    ";"  { return token(TK_SEMI); }
    ":"  { return token(TK_COLON); }
    "::" { return token(TK_DOUBLE_COLON); }
    "?"  { return token(TK_PARAMETER); }
    "&"  { return token(TK_AMPERSAND); }
    "@"  { return token(TK_AT_SIGN); }
    ":=" { return token(TK_ASSIGN); }
    "=>" { return token(TK_ARROW); }
    "+"  { return token(TK_PLUS); }
    "-"  { return token(TK_MINUS); }
    "*"  { return token(TK_STAR); }
    "/"  { return token(TK_SLASH); }
    "%"  { return token(TK_PERCENT); }
    "||" { return token(TK_CONCAT); }
    "="  { return token(TK_EQ); }
    "[]" { return token(TK_BRACKETS); }
    "!"? "~" "*"? { return token(TK_MATCHES); }
    "<>" | "!=" | "<" | "<=" | ">" | ">=" { return token(TK_COMPARISON); }
  */

dollarQuoted:
  if (size_t close = text.find(text.substr(start - base, cursor - start), cursor - base); close != text.npos) {
    cursor = base + close + (cursor - start);
    return token(TK_STRING);
  }
  return restIsUnclosed();

string:
  for (; cursor < limit; ++cursor) {
    if ((*cursor == '\\' && (cEscapes || hasEscapes)) || (*cursor == '\'' && cursor[1] == '\'')) {
      cursor += cursor + 1 < limit;
    } else if (*cursor == '\'') {
      ++cursor;
      return token(stringKind);
    }
  }
  return restIsUnclosed();
}

} // namespace tutti
