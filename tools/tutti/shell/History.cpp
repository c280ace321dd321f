#include "tools/tutti/shell/History.h"

#include "frontend/syntax/Script.h"
#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"
#include "tools/tutti/Terminal.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace tutti::cli {

History::History() {
  if (const char *chosen = std::getenv("TUTTI_HISTORY"))
    path = chosen;
  else if (const char *home = std::getenv("HOME"); home && *home)
    path = std::string(home) + "/.tutti_history";
}

static std::string toLine(std::string_view entry) {
  std::string line;
  for (char c : entry)
    line += c == '\n' ? "\\n" : c == '\\' ? "\\\\" : std::string(1, c);
  return line + '\n';
}

static std::string fromLine(std::string_view line) {
  std::string entry;
  for (size_t i = 0; i < line.size(); ++i) {
    bool isEscape = line[i] == '\\' && i + 1 < line.size();
    i += isEscape;
    entry += isEscape && line[i] == 'n' ? '\n' : line[i];
  }
  return entry;
}

/// The words count by themselves, since a mistyped statement may escape the masking.
static bool mayHoldPassword(const std::string &entry, bool cEscapes) {
  std::string folded = lowerCase(entry);
  for (std::string_view word : {"passw", "pwd", "identified"})
    if (folded.find(word) != std::string::npos)
      return true;
  Script script({}, entry);
  for (auto item = script.next({}, cEscapes); item && *item; item = script.next({}, cEscapes))
    if (maskPasswords((*item)->text) != (*item)->text)
      return true;
  return maskPasswords(entry) != entry;
}

void History::check(Status status) {
  if (status)
    return;
  warn(status.error().message + "; the history is not kept");
  path.clear();
}

Status History::rewrite(std::span<const std::string> entries) const {
  std::error_code failure;
  std::string real = std::filesystem::canonical(path, failure),
              fresh = fmt::format("{}.{}", real, getpid());
  if (!failure) {
    TRY(TRY(File::create(fresh)).write(joinMapped(entries, "", toLine)));
    std::filesystem::rename(fresh, real, failure);
  }
  return failure ? systemError(fmt::format("cannot shorten '{}'", path), failure.value())
                 : Status();
}

std::vector<std::string> History::load() {
  std::vector<std::string> entries;
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored))
    return entries;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);)
    entries.push_back(fromLine(line));
  size_t surplus = entries.size() - std::min(entries.size(), mostEntries);
  entries.erase(entries.begin(), entries.begin() + static_cast<ptrdiff_t>(surplus));
  if (surplus > mostEntries) // Seldom, since another shell may be adding to it.
    check(rewrite(entries));
  return entries;
}

void History::append(const std::string &entry, bool cEscapes) {
  constexpr mode_t onlyOwner = S_IRUSR | S_IWUSR;
  if (path.empty() || mayHoldPassword(entry, cEscapes))
    return;
  std::string line = toLine(entry);
  int file =
      ::open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK, onlyOwner);
  struct stat found{};
  bool isWritten = file >= 0 && fstat(file, &found) == 0 &&
                   (!S_ISREG(found.st_mode) || fchmod(file, onlyOwner) == 0) &&
                   ::write(file, line.data(), line.size()) == std::ssize(line);
  int code = errno;
  if (file >= 0)
    ::close(file);
  if (!isWritten)
    check(systemError(fmt::format("cannot write '{}'", path), code));
}

} // namespace tutti::cli
