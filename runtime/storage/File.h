#pragma once

#include "runtime/support/Error.h"

#include <utility>

namespace tutti {

/// "what: No space left on device", with the SQLSTATE that fits the errno.
Error systemError(std::string_view what, int code);

/// An open file descriptor.
class File {
public:
  File() = default;
  File(File &&other) noexcept { swap(other); }
  File &operator=(File other) noexcept {
    swap(other);
    return *this;
  }
  ~File();

  /// For reading; a directory too.
  static Result<File> open(const std::string &path);
  /// A new file that only its owner may read. Fails if the path exists.
  static Result<File> create(const std::string &path);
  /// For writing from the start, whether or not the path exists.
  static Result<File> overwrite(const std::string &path);
  /// A nameless file in the directory, which vanishes with the process.
  static Result<File> scratch(const std::string &directory);
  static File standardInput();

  int descriptor() const { return handle; }
  /// Nothing for a pipe or terminal.
  std::optional<uint64_t> size() const;
  /// Appends up to `limit` bytes, as soon as there are any. Zero is the end.
  Result<size_t> readSome(std::string &buffer, size_t limit);
  Status write(std::string_view bytes);
  Status sync();
  /// To read what was written.
  Status rewind();

  /// The whole content, valid until the file is closed. Nothing may be written afterwards.
  Result<std::string_view> map();

private:
  static Result<File> openWith(const std::string &path, int flags, unsigned mode);
  void swap(File &other) noexcept {
    std::swap(handle, other.handle);
    std::swap(path, other.path);
    std::swap(mapping, other.mapping);
  }

  int handle = -1;
  std::string path;
  std::string_view mapping;
};

} // namespace tutti
