"""A program on a terminal of its own, and a user who waits for what it shows."""

import fcntl
import os
import re
import select
import struct
import subprocess
import termios

CONTROLS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z@]|[\r\a]")


class Terminal:
    def __init__(self, *command, **environment):
        self.screen, device = os.openpty()
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", 50, 200, 0, 0))
        self.process = subprocess.Popen(
            command, stdin=device, stdout=device, stderr=device, start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
            env={**os.environ, "TERM": "xterm", "HOME": os.getcwd(), **environment})
        os.close(device)
        self.shown = b""
        self.seen = 0

    def text(self):
        return CONTROLS.sub("", self.shown.decode(errors="ignore"))

    def read(self):
        assert select.select([self.screen], [], [], 60)[0], f"it is stuck after:\n{self.text()}"
        try:
            self.shown += os.read(self.screen, 65536)
        except OSError:
            return False
        return True

    def expect(self, pattern):
        """Returns all that is new, up to the end of the pattern."""
        while not (found := re.compile(pattern).search(self.text(), self.seen)):
            assert self.read(), f"it ended without {pattern!r}:\n{self.text()}"
        new, self.seen = self.text()[self.seen:found.end()], found.end()
        return new

    def type(self, keys):
        os.write(self.screen, keys.encode())

    def echoes(self):
        return bool(termios.tcgetattr(self.screen)[3] & termios.ECHO)

    def status(self):
        while self.read():
            pass
        return self.process.wait(60)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.screen)
