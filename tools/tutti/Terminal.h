// Standard output and standard error.
#pragma once

#include "frontend/diagnostics/Diagnostics.h"

#include <chrono>
#include <cstdio>

namespace tutti::cli {

bool isTerminal(FILE *stream);
/// Only on a terminal, and not if NO_COLOR is set.
bool usesColour(FILE *stream);
/// Wraps the text in an ANSI style, if standard output takes colour.
std::string styled(std::string_view code, std::string_view text);

void write(FILE *stream, std::string_view text);
/// Fails if anything written to standard output has been lost.
Status flushOutput();

void report(const Diagnostic &problem);
void warn(std::string_view message);

/// Shows on standard error, if that is a terminal and the work takes a while.
class ProgressBar {
public:
  void update(uint64_t bytes, std::optional<uint64_t> total);
  void clear();

private:
  std::optional<std::chrono::steady_clock::time_point> lastDrawn;
  bool isShown = false;
};

} // namespace tutti::cli
