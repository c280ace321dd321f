#include "tools/tutti/shell/PasswordPrompt.h"

#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

namespace tutti::cli {

static std::optional<std::string> readHidden(int terminal, const termios &usual,
                                             std::string_view prompt) {
  // Ctrl-C only ends the line, since a signal would end the process with the echo still off.
  termios hidden = usual;
  hidden.c_lflag = (hidden.c_lflag & ~(ECHO | ECHONL | ISIG)) | ICANON;
  hidden.c_cc[VEOL] = usual.c_cc[VINTR];
  if (tcsetattr(terminal, TCSANOW, &hidden) != 0 ||
      ::write(terminal, prompt.data(), prompt.size()) < 0)
    return std::nullopt;
  std::string password;
  char typed = 0;
  while (::read(terminal, &typed, 1) == 1 && typed != '\n' &&
         typed != static_cast<char>(usual.c_cc[VINTR]))
    password += typed;
  return ::write(terminal, "\n", 1) == 1 && typed == '\n' ? std::optional(password) : std::nullopt;
}

std::optional<std::string> askPassword(std::string_view prompt) {
  int terminal = ::open("/dev/tty", O_RDWR | O_CLOEXEC);
  if (terminal < 0)
    return std::nullopt;
  std::optional<std::string> password;
  if (termios usual{}; tcgetattr(terminal, &usual) == 0) {
    password = readHidden(terminal, usual, prompt);
    tcsetattr(terminal, TCSANOW, &usual);
  }
  ::close(terminal);
  return password;
}

} // namespace tutti::cli
