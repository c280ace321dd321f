#pragma once

#include "runtime/catalog/Schema.h"
#include "runtime/support/Error.h"
#include "runtime/support/FunctionRef.h"

#include <span>

namespace tutti {

/// Bytes of a statement's text.
struct SourceRange {
  uint32_t begin = 0, end = 0;

  friend bool operator==(SourceRange, SourceRange) = default;
};

/// A place in a script, with the line to show. Passwords in that line are masked.
struct Place {
  std::string file;
  uint32_t line = 0, column = 0;     ///< From 1. The column counts characters.
  std::string before, marked, after; ///< The line, around the range.

  static Place of(const StoredText &source, SourceRange range);
};

struct Note {
  Place place;
  std::string message;
};

struct Diagnostic {
  Error error;
  std::optional<Place> place = {};
  std::string hint = {}; ///< A way forward.
  std::vector<Note> notes = {};
  bool isWarning = false;

  /// As clang prints them: place, message, source line, caret.
  std::string render(bool inColour) const;
  /// The message and the hint on one line.
  std::string summary() const;
};

/// Collects the errors of one statement, so that one run reports several.
class Diagnostics {
public:
  explicit Diagnostics(const StoredText &source) : source(source), author(source.author) {}

  /// The result is valid until the next report.
  Diagnostic &report(SourceRange range, Error error);

  template <class... Args>
  Diagnostic &error(SourceRange range, SqlState state, fmt::format_string<Args...> format,
                    Args &&...args) {
    return report(range, makeError(state, format, std::forward<Args>(args)...));
  }

  /// Says whether it is a success, and reports it if not.
  bool check(SourceRange range, Status status) {
    if (status)
      return true;
    report(range, std::move(status.error()));
    return false;
  }

  /// Dropped unless `wantsWarnings`. The state is that of the error that it will cause, if any.
  Diagnostic &warn(SourceRange range, std::string message, std::string state = {});
  /// Says whether the work had no errors, and keeps none that it had.
  bool succeedsQuietly(FunctionRef<void()> work);

  /// Also counts those that were dropped as repeats, or as too many.
  size_t count() const { return reported; }
  bool hasErrors() const { return reported > 0; }
  std::vector<Diagnostic> take() { return std::move(list); }

  const StoredText &source;
  /// Of the text that is being bound: the source, or a view or the like that it uses.
  UserId author;
  bool wantsWarnings = false;

private:
  std::vector<Diagnostic> list;
  std::vector<SourceRange> ranges;
  Diagnostic dropped;
  size_t reported = 0;
};

/// Sets the hint to "did you mean ...?" if a candidate is close to the name.
void suggest(Diagnostic &diagnostic, std::string_view name,
             std::span<const std::string> candidates);

} // namespace tutti
