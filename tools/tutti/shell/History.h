// The history file: a line for each entry, with `\n` for a newline and `\\` for a backslash.
#pragma once

#include "runtime/storage/File.h"

#include <span>

namespace tutti::cli {

class History {
public:
  static constexpr size_t mostEntries = 1000;

  /// In $TUTTI_HISTORY, or else ~/.tutti_history. If that is empty, there is no file.
  History();

  /// The oldest first.
  std::vector<std::string> load();
  /// At once, so that several shells can share the file. It leaves out what may hold a password.
  void append(const std::string &entry, bool cEscapes);

private:
  /// After a warning it gives the file up.
  void check(Status status);
  Status rewrite(std::span<const std::string> entries) const;

  std::string path;
};

} // namespace tutti::cli
