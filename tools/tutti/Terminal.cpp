#include "tools/tutti/Terminal.h"

#include "runtime/storage/File.h"

#include <unistd.h>

namespace tutti::cli {

bool isTerminal(FILE *stream) { return isatty(fileno(stream)); }

bool usesColour(FILE *stream) {
  const char *refusal = std::getenv("NO_COLOR"), *kind = std::getenv("TERM");
  return isTerminal(stream) && !(refusal && *refusal) &&
         !(kind && std::string_view(kind) == "dumb");
}

std::string styled(std::string_view code, std::string_view text) {
  static const bool inColour = usesColour(stdout);
  return inColour ? fmt::format("\033[{}m{}\033[0m", code, text) : std::string(text);
}

void write(FILE *stream, std::string_view text) {
  if (stream == stderr) // Keeps the two in order where they share a file.
    std::fflush(stdout);
  std::fwrite(text.data(), 1, text.size(), stream);
}

Status flushOutput() {
  if (std::fflush(stdout) != 0 || std::ferror(stdout))
    return systemError("cannot write the output", errno);
  return {};
}

void report(const Diagnostic &problem) { write(stderr, problem.render(usesColour(stderr))); }

void warn(std::string_view message) { write(stderr, fmt::format("tutti: warning: {}\n", message)); }

void ProgressBar::update(uint64_t bytes, std::optional<uint64_t> total) {
  constexpr size_t width = 30;
  auto now = std::chrono::steady_clock::now();
  if (!lastDrawn)
    lastDrawn = now;
  if (now - *lastDrawn < std::chrono::milliseconds(100) || !isTerminal(stderr))
    return;
  lastDrawn = now;
  isShown = true;
  std::string bar;
  if (total && *total > 0) {
    uint64_t done = std::min(bytes, *total);
    bar = fmt::format("[{:{}}] {:3}%  ", std::string(done * width / *total, '#'), width,
                      done * 100 / *total);
  }
  write(stderr, fmt::format("\r{}{} MB", bar, bytes / 1'000'000));
}

void ProgressBar::clear() {
  lastDrawn.reset();
  if (std::exchange(isShown, false))
    write(stderr, "\r\033[K");
}

} // namespace tutti::cli
