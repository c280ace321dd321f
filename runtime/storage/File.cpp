#include "runtime/storage/File.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace tutti {

Error systemError(std::string_view what, int code) {
  bool isFull = code == ENOSPC || code == EDQUOT || code == EFBIG;
  return makeError(isFull ? sqlstate::diskFull : sqlstate::ioError, "{}: {}", what,
                   std::generic_category().message(code));
}

static Error failedTo(std::string_view verb, const std::string &path) {
  int code = errno;
  return systemError(fmt::format("cannot {} '{}'", verb, path), code);
}

File::~File() {
  if (!mapping.empty())
    munmap(const_cast<char *>(mapping.data()), mapping.size());
  if (handle >= 0)
    close(handle);
}

Result<File> File::openWith(const std::string &path, int flags, unsigned mode) {
  File file;
  file.path = path;
  file.handle = ::open(path.c_str(), flags | O_CLOEXEC, mode);
  if (file.handle < 0)
    return failedTo(flags & O_CREAT ? "create" : "open", path);
  return file;
}

Result<File> File::open(const std::string &path) { return openWith(path, O_RDONLY, 0); }

Result<File> File::create(const std::string &path) {
  return openWith(path, O_WRONLY | O_CREAT | O_EXCL, 0600);
}

Result<File> File::overwrite(const std::string &path) {
  return openWith(path, O_WRONLY | O_CREAT | O_TRUNC, 0666);
}

Result<File> File::scratch(const std::string &directory) {
  File file;
  file.path = directory + "/scratch-XXXXXX";
  file.handle = mkostemp(file.path.data(), O_CLOEXEC);
  if (file.handle < 0)
    return failedTo("create a file in", directory);
  unlink(file.path.c_str());
  return file;
}

File File::standardInput() {
  File file;
  file.path = "<stdin>";
  file.handle = dup(STDIN_FILENO);
  return file;
}

std::optional<uint64_t> File::size() const {
  struct stat status{};
  if (fstat(handle, &status) != 0 || !S_ISREG(status.st_mode))
    return std::nullopt;
  return status.st_size;
}

Result<size_t> File::readSome(std::string &buffer, size_t limit) {
  size_t start = buffer.size();
  buffer.resize(start + limit);
  ssize_t got = 0;
  do
    got = read(handle, buffer.data() + start, limit);
  while (got < 0 && errno == EINTR);
  buffer.resize(start + std::max<ssize_t>(got, 0));
  if (got < 0)
    return failedTo("read", path);
  return static_cast<size_t>(got);
}

Status File::write(std::string_view bytes) {
  while (!bytes.empty()) {
    ssize_t written = ::write(handle, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR)
      return failedTo("write", path);
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
  return {};
}

Status File::rewind() {
  return lseek(handle, 0, SEEK_SET) == 0 ? Status() : systemError("cannot read " + path, errno);
}

Status File::sync() {
  if (fsync(handle) != 0)
    return failedTo("sync", path);
  return {};
}

Result<std::string_view> File::map() {
  size_t length = size().value_or(0);
  if (length > 0 && mapping.empty()) {
    void *start = mmap(nullptr, length, PROT_READ, MAP_SHARED, handle, 0);
    if (start == MAP_FAILED)
      return failedTo("map", path);
    mapping = {static_cast<const char *>(start), length};
  }
  return mapping;
}

} // namespace tutti
