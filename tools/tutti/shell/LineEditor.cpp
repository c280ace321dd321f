#include "tools/tutti/shell/LineEditor.h"

#include "runtime/support/Text.h"
#include "tools/tutti/Interrupts.h"
#include "tools/tutti/Terminal.h"
#include "tools/tutti/shell/History.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

namespace tutti::cli {

/// A signal may go to any thread, so it would not wake the one that reads. It comes by this pipe.
static int signalPipe[2] = {-1, -1};

static void forwardSignal(int signal) {
  int savedErrno = errno;
  auto code = static_cast<char>(signal);
  [[maybe_unused]] ssize_t written = ::write(signalPipe[1], &code, 1);
  errno = savedErrno;
}

namespace {

/// Statements are UTF-8 whatever the user's locale, which the rest of the process must not see.
struct LocaleScope {
  explicit LocaleScope(locale_t locale) : outer(uselocale(locale)) {}
  ~LocaleScope() { uselocale(outer); }

  locale_t outer;
};

} // namespace

LineEditor::LineEditor(Completer completer)
    : completer(std::move(completer)), output(isTerminal(stdout) ? stdout : stderr),
      utf8(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)) {
  LocaleScope scope(utf8);
  entries = history_init();
  editor = el_init("tutti", stdin, output, stderr);
  if (!entries || !editor || pipe2(signalPipe, O_CLOEXEC | O_NONBLOCK) != 0)
    invariantBroken("there is no room for a line editor");
  std::signal(SIGWINCH, forwardSignal);
  std::signal(SIGCONT, forwardSignal);
  HistEvent ignored;
  history(entries, &ignored, H_SETSIZE, static_cast<int>(History::mostEntries));
  history(entries, &ignored, H_SETUNIQUE, 1);
  el_set(editor, EL_CLIENTDATA, this);
  el_set(editor, EL_HIST, history, entries);
  el_set(editor, EL_PROMPT, +[](EditLine *asker) { return of(asker).prompt.data(); });
  el_set(
      editor, EL_GETCFN,
      +[](EditLine *asker, wchar_t *read) { return of(asker).readCharacter(*read); });
  bindKeys();
}

LineEditor::~LineEditor() {
  std::signal(SIGWINCH, SIG_DFL);
  std::signal(SIGCONT, SIG_DFL);
  el_end(editor);
  history_end(entries);
  if (utf8)
    freelocale(utf8);
  for (int &end : signalPipe)
    ::close(std::exchange(end, -1));
}

LineEditor &LineEditor::of(EditLine *editor) {
  void *self = nullptr;
  el_get(editor, EL_CLIENTDATA, &self);
  return *static_cast<LineEditor *>(self);
}

void LineEditor::bindKeys() {
  using Action = unsigned char (*)(EditLine *, wint_t);
  auto define = [&](const wchar_t *name, Action action) {
    el_wset(editor, EL_ADDFN, name, name, action);
  };
  auto bind = [&](const char *keys, const char *action) {
    el_set(editor, EL_BIND, keys, action, nullptr);
  };
  define(L"complete", [](EditLine *asker, wint_t) { return of(asker).onTab(); });
  define(L"begin-paste", [](EditLine *asker, wint_t) -> unsigned char {
    of(asker).isPasting = true;
    return CC_NORM;
  });
  define(L"end-paste", [](EditLine *asker, wint_t) -> unsigned char {
    of(asker).isPasting = false;
    return CC_NORM;
  });
  el_set(editor, EL_EDITOR, "emacs");
  bind("^R", "em-inc-search-prev");
  bind("^W", "ed-delete-prev-word");
  bind("\\e[3~", "ed-delete-next-char");
  el_source(editor, nullptr); // ~/.editrc may choose vi's keys, which drops all others.
  bind("^I", "complete");
  bind("\\e[200~", "begin-paste");
  bind("\\e[201~", "end-paste");
}

void LineEditor::remember(const std::string &entry) {
  HistEvent ignored;
  history(entries, &ignored, H_ENTER, entry.c_str());
}

/// The terminal then brackets what is pasted, whose tabs must not complete anything.
void LineEditor::markPastes(bool marks) const {
  if (const char *kind = std::getenv("TERM");
      kind && std::string_view(kind) != "dumb" && isTerminal(output))
    write(output, marks ? "\033[?2004h" : "\033[?2004l");
  std::fflush(output);
}

LineEditor::Event LineEditor::read(std::string shown, std::string &text) {
  LocaleScope scope(utf8);
  prompt = std::move(shown);
  auto outerHandler = std::signal(SIGINT, forwardSignal);
  // Ctrl-C has made the terminal drop the rest of a paste, with its closing mark.
  if (wasInterrupted.exchange(false) || isInterrupted)
    isPasting = isInterrupted = false;
  el_set(editor, EL_PREP_TERM, 1); // Before the prompt invites a key that the terminal would take.
  markPastes(true);
  int count = 0;
  const char *line = el_gets(editor, &count);
  markPastes(false);
  std::signal(SIGINT, outerHandler);
  if (isInterrupted || !line || count <= 0) {
    write(output, isInterrupted ? "^C\n" : "\n");
    return isInterrupted ? Event::Interrupt : Event::End;
  }
  text += line;
  return Event::Line;
}

/// One at a time, so that what is typed ahead stays with the terminal, where Ctrl-C discards it.
std::optional<char> LineEditor::readByte() {
  while (!isInterrupted) {
    pollfd sources[] = {{signalPipe[0], POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    if (poll(sources, std::size(sources), -1) < 0 && errno != EINTR)
      break;
    if (char signal = 0; sources[0].revents && ::read(signalPipe[0], &signal, 1) == 1) {
      isInterrupted = signal == SIGINT;
      if (signal == SIGWINCH)
        el_resize(editor);
      if (signal == SIGCONT) { // The user's other shell has had the terminal.
        el_set(editor, EL_PREP_TERM, 0);
        el_set(editor, EL_PREP_TERM, 1);
        markPastes(true);
        el_set(editor, EL_REFRESH);
      }
    } else if (char byte = 0; sources[1].revents) {
      return ::read(STDIN_FILENO, &byte, 1) == 1 ? std::optional(byte) : std::nullopt;
    }
  }
  return std::nullopt;
}

/// As libedit wants it: 1, or 0 at the end.
int LineEditor::readCharacter(wchar_t &character) {
  constexpr wchar_t replacement = 0xfffd;
  std::string bytes;
  for (size_t size = 1; bytes.size() < size;) {
    std::optional<char> byte = readByte();
    if (!byte)
      return 0;
    bytes += *byte;
    size = std::clamp(std::countl_one(static_cast<uint8_t>(bytes[0])), 1, 4);
  }
  Utf8Character decoded = decodeUtf8(bytes);
  character = decoded.valid ? static_cast<wchar_t>(decoded.code) : replacement;
  return 1;
}

/// Whatever the case, and in whole characters.
static std::string commonStart(std::span<const std::string> choices) {
  std::string common = choices[0];
  for (const std::string &choice : choices)
    common.erase(std::ranges::mismatch(common, choice, {}, toLower, toLower).in1, common.end());
  while (!isValidUtf8(common))
    common.pop_back();
  return common;
}

unsigned char LineEditor::onTab() {
  const LineInfo *info = el_line(editor);
  std::string line(info->buffer, info->lastchar);
  size_t cursor = info->cursor - info->buffer;
  bool indents =
      trimSpace(line.substr(0, cursor).substr(line.substr(0, cursor).rfind('\n') + 1)).empty();
  std::optional<Completion> found = isPasting || indents ? std::nullopt : completer(line, cursor);
  if (!found) {
    el_insertstr(editor, "\t");
    return CC_REFRESH;
  }
  if (found->choices.empty())
    return CC_REFRESH_BEEP;
  std::string common = commonStart(found->choices);
  bool isOnlyOne = found->choices.size() == 1;
  if (!isOnlyOne && common.size() <= found->length) {
    list(found->choices);
    return CC_REDISPLAY;
  }
  if (isOnlyOne && !common.ends_with('.') && cursor == line.size())
    common += ' ';
  el_deletestr(editor, static_cast<int>(
                           countCharacters(line.substr(cursor - found->length, found->length))));
  el_insertstr(editor, common.c_str());
  return CC_REFRESH;
}

void LineEditor::list(std::span<const std::string> choices) const {
  constexpr size_t mostListed = 100, gap = 2, usualWidth = 80;
  size_t unlisted = choices.size() - std::min(choices.size(), mostListed), width = 0;
  choices = choices.first(choices.size() - unlisted);
  for (const std::string &choice : choices)
    width = std::max(width, displayWidth(choice) + gap);
  winsize window{};
  ioctl(fileno(output), TIOCGWINSZ, &window);
  size_t columns = std::max<size_t>((window.ws_col ? window.ws_col : usualWidth) / width, 1);
  std::string text;
  for (size_t i = 0; i < choices.size(); ++i)
    text += (i % columns == 0 ? "\n" : std::string(width - displayWidth(choices[i - 1]), ' ')) +
            choices[i];
  write(output, text + (unlisted ? fmt::format("\nand {} more\n", unlisted) : "\n"));
}

} // namespace tutti::cli
