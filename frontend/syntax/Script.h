#pragma once

#include "frontend/diagnostics/Diagnostics.h"
#include "runtime/files/TextReader.h"

namespace tutti {

/// A statement, or one of isql's commands.
struct ScriptItem : StoredText {
  enum class Kind : uint8_t {
    Statement,
    Load,    ///< The text is the name of a file.
    Wait,    ///< `wait_for_children`.
    Exit,    ///< `exit` or `quit`.
    Command, ///< Of the shell: from a backslash to the end of its line.
  } kind = Kind::Statement;
  bool isBackground = false; ///< It ends in `&`.
  bool isCutOff = false;     ///< The input ends before its `;`.
};

/// Cuts a script into statements, at each `;` or `&` outside braces, quotes and comments. It reads
/// no further than it must, so a program can feed it through a pipe and wait for each answer.
class Script {
public:
  Script(std::string name, TextReader reader) : name(std::move(name)), reader(std::move(reader)) {}
  Script(std::string name, std::string_view text);

  /// Nothing at the end. The connection's settings go into the statement's text.
  Result<std::optional<ScriptItem>> next(const std::string &qualifier, bool cEscapes);

private:
  Result<bool> readMore();
  /// Of `load FILE`, whose name is not SQL and ends with its line at the latest.
  Result<ScriptItem> readLoad(size_t start, size_t afterKeyword);
  Result<ScriptItem> readCommand(size_t start);
  /// Whether only a comment or a `;` follows on the line.
  Result<bool> isBlankAfter(size_t offset);
  void append(std::string_view text);
  void advanceTo(size_t offset);

  std::string name;
  std::optional<TextReader> reader;
  std::string buffer;
  size_t position = 0;
  uint32_t line = 1, column = 1; ///< Of `position`.
  bool afterReturn = false;
};

/// Cuts what a client sent at each `;` outside braces, quotes and comments. It knows none of isql's
/// commands, and leaves line endings as they are.
class StatementSplitter {
public:
  explicit StatementSplitter(std::string text) : text(std::move(text)) {}

  struct Piece {
    StoredText source;
    size_t offset; ///< In the whole text.
  };
  std::optional<Piece> next(const std::string &qualifier, bool cEscapes);
  bool isAtEnd() const;

  const std::string text;

private:
  size_t position = 0;
};

} // namespace tutti
