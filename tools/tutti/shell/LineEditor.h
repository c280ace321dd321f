// libedit, with Ctrl-C, pasting and completion.
#pragma once

#include "tools/tutti/shell/Completion.h"

#include <histedit.h>

#include <clocale>

namespace tutti::cli {

/// There can be one at a time, since it handles signals.
class LineEditor {
public:
  /// Takes the line, and the offset of the cursor in it.
  using Completer = std::function<std::optional<Completion>(const std::string &, size_t)>;

  explicit LineEditor(Completer completer);
  LineEditor(const LineEditor &) = delete;
  ~LineEditor();

  enum class Event : uint8_t { Line, Interrupt, End };
  /// Appends what was typed, with its newline.
  Event read(std::string prompt, std::string &text);
  /// For the arrow keys and Ctrl-R.
  void remember(const std::string &entry);

private:
  static LineEditor &of(EditLine *editor);
  void bindKeys();
  int readCharacter(wchar_t &character);
  std::optional<char> readByte();
  unsigned char onTab();
  void list(std::span<const std::string> choices) const;
  void markPastes(bool marks) const;

  Completer completer;
  FILE *output;
  locale_t utf8;
  ::History *entries = nullptr;
  EditLine *editor = nullptr;
  std::string prompt;
  bool isPasting = false, isInterrupted = false;
};

} // namespace tutti::cli
