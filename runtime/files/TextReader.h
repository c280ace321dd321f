// The one place where a user's text file is decoded, be it a script or a table.
#pragma once

#include "runtime/storage/File.h"
#include "runtime/support/Charset.h"

namespace tutti {

/// Yields UTF-8 without a byte-order mark. UTF-16 and UTF-32 are recognised by their mark, or by
/// their zero bytes. Nothing else is guessed: without an encoding, other bytes pass as they are.
class TextReader {
public:
  explicit TextReader(File file, std::string encoding = {})
      : file(std::move(file)), encoding(std::move(encoding)) {}

  /// Appends some more text. False at the end.
  Result<bool> read(std::string &out, size_t limit = 1 << 16);

  uint64_t bytesRead() const { return position; }
  std::optional<uint64_t> size() const { return file.size(); }

private:
  Status start(size_t limit);

  File file;
  std::string encoding;
  std::optional<Recoder> recoder;
  std::string undecoded;
  uint64_t position = 0;
  bool hasStarted = false;
};

/// All of a small file.
Result<std::string> readTextFile(const std::string &path);

} // namespace tutti
