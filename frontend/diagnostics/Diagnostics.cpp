#include "frontend/diagnostics/Diagnostics.h"

#include "runtime/support/Secrets.h"
#include "runtime/support/Text.h"

#include <algorithm>

namespace tutti {

/// Keeps a script from moving the cursor or changing the colours of the terminal.
static std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    Utf8Character character = decodeUtf8(text);
    bool isControl = character.code < ' ' || (character.code >= 0x7f && character.code < 0xa0);
    shown += character.code == '\t'          ? " "
             : isControl || !character.valid ? "?"
                                             : text.substr(0, character.size);
    text.remove_prefix(character.size);
  }
  return shown;
}

Place Place::of(const StoredText &source, SourceRange range) {
  constexpr size_t mostAround = 80;
  std::string masked = maskPasswords(source.text);
  std::string_view text = masked;
  size_t begin = std::min<size_t>(range.begin, text.size());
  size_t lineStart = text.substr(0, begin).rfind('\n') + 1; // npos wraps to 0.
  size_t lineEnd = std::min(text.find('\n', begin), text.size());
  size_t end = std::clamp<size_t>(range.end, begin, lineEnd);

  Place place{source.file,
              source.line + static_cast<uint32_t>(std::ranges::count(text.substr(0, begin), '\n')),
              lineStart == 0 ? source.column : 1,
              printable(text.substr(lineStart, begin - lineStart)),
              printable(text.substr(begin, end - begin)),
              printable(text.substr(end, lineEnd - end))};
  size_t lead = countCharacters(place.before);
  place.column += lead;
  if (lead > mostAround)
    place.before.replace(0, offsetOfCharacter(place.before, lead - mostAround), "...");
  if (size_t cut = offsetOfCharacter(place.marked, mostAround); cut < place.marked.size()) {
    place.marked.resize(cut);
    place.after = "...";
  } else if (size_t kept = offsetOfCharacter(place.after, mostAround); kept < place.after.size()) {
    place.after.replace(kept, std::string::npos, "...");
  }
  return place;
}

namespace {

struct Renderer {
  bool inColour;
  std::string out;

  std::string styled(std::string_view code, std::string_view text) const {
    return inColour ? fmt::format("\033[{}m{}\033[0m", code, text) : std::string(text);
  }

  void heading(const std::optional<Place> &place, const std::string &label,
               std::string_view message) {
    std::string where =
        place ? fmt::format("{}:{}:{}:", place->file, place->line, place->column) : "tutti:";
    out += fmt::format("{} {} {}\n", styled("1", where), label, message);
  }

  void snippet(const Place &place, std::string_view hint) {
    std::string number = fmt::format("{:5}", place.line);
    std::string margin =
        fmt::format("{:{}} | {:{}}", "", number.size(), "", displayWidth(place.before));
    std::string caret = '^' + std::string(std::max<size_t>(displayWidth(place.marked), 1) - 1, '~');
    out += fmt::format("{} | {}{}{}\n{}{}\n", number, place.before, place.marked, place.after,
                       margin, styled("1;32", caret));
    if (!hint.empty())
      out += margin + styled("32", printable(hint)) + '\n';
  }
};

} // namespace

std::string Diagnostic::render(bool inColour) const {
  Renderer renderer{inColour, {}};
  // A call stack, or the dump of the IR in an internal error, follows on further lines.
  std::string whole = place ? error.message : summary();
  size_t lineEnd = std::min(whole.find('\n'), whole.size());
  std::string message = printable(whole.substr(0, lineEnd));
  renderer.heading(
      place, isWarning ? renderer.styled("1;35", "warning:") : renderer.styled("1;31", "error:"),
      renderer.styled("1", message) +
          (error.state.empty() ? "" : fmt::format(" [{}]", printable(error.state))));
  for (size_t start = lineEnd + 1; start < whole.size(); start = lineEnd + 1) {
    lineEnd = std::min(whole.find('\n', start), whole.size());
    renderer.out += "  " + printable(whole.substr(start, lineEnd - start)) + '\n';
  }
  if (place)
    renderer.snippet(*place, hint);
  for (const Note &note : notes) {
    renderer.heading(note.place, renderer.styled("1;36", "note:"), printable(note.message));
    renderer.snippet(note.place, {});
  }
  return renderer.out;
}

std::string Diagnostic::summary() const {
  return hint.empty() ? error.message : error.message + "; " + hint;
}

Diagnostic &Diagnostics::report(SourceRange range, Error error) {
  constexpr size_t mostShown = 20;
  ++reported;
  if ((reported > mostShown && list.size() >= mostShown) || std::ranges::count(ranges, range))
    return dropped = {};
  ranges.push_back(range);
  return list.emplace_back(Diagnostic{std::move(error), Place::of(source, range)});
}

Diagnostic &Diagnostics::warn(SourceRange range, std::string message, std::string state) {
  if (!wantsWarnings || std::ranges::count(ranges, range))
    return dropped = {};
  ranges.push_back(range);
  return list.emplace_back(Diagnostic{.error = {std::move(state), std::move(message)},
                                      .place = Place::of(source, range),
                                      .isWarning = true});
}

bool Diagnostics::succeedsQuietly(FunctionRef<void()> work) {
  size_t listed = list.size(), before = reported;
  work();
  list.resize(listed);
  ranges.resize(listed);
  return std::exchange(reported, before) == before;
}

void suggest(Diagnostic &diagnostic, std::string_view name,
             std::span<const std::string> candidates) {
  if (std::optional<std::string> closest = closestName(name, candidates))
    diagnostic.hint = fmt::format("did you mean '{}'?", *closest);
}

} // namespace tutti
