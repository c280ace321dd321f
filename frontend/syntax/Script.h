#pragma once

#include "frontend/diagnostics/Diagnostics.h"
#include "runtime/files/TextReader.h"

namespace tutti {

/// Cuts a script into statements, at each `;` outside braces, quotes and comments. It reads no
/// further than it must, so a program can feed it through a pipe and wait for each answer.
class Script {
public:
  Script(std::string name, TextReader reader) : name(std::move(name)), reader(std::move(reader)) {}
  Script(std::string name, std::string_view text);

  /// Nothing at the end. The connection's settings go into the statement's text.
  Result<std::optional<StoredText>> next(const std::string &qualifier, bool cEscapes);

private:
  Result<bool> readMore();
  void append(std::string_view text);
  void advanceTo(size_t offset);

  std::string name;
  std::optional<TextReader> reader;
  std::string buffer;
  size_t position = 0;
  uint32_t line = 1, column = 1; ///< Of `position`.
  bool afterReturn = false;
};

} // namespace tutti
