"""Single key presses from the terminal."""

import os
import select
import sys
import termios
import time
import tty
from typing import Any


class Keyboard:
    """Reads keys only in a terminal's foreground job, so that piped input can never arm."""

    def __init__(self, wanted: bool) -> None:
        self._usual: Any = None
        if wanted and sys.stdin and sys.stdin.isatty() and _is_foreground():
            self._usual = termios.tcgetattr(sys.stdin)
            tty.setcbreak(sys.stdin, termios.TCSAFLUSH)  # drops what was typed ahead

    @property
    def present(self) -> bool:
        return self._usual is not None

    def read(self, timeout: float) -> str:
        """Wait up to `timeout` seconds for keys.

        A terminal that has closed reads as q, for quit.
        """
        if not self.present:
            time.sleep(timeout)
            return ""
        if not select.select([sys.stdin], [], [], timeout)[0]:
            return ""
        try:
            typed = os.read(sys.stdin.fileno(), 64).decode(errors="ignore") or "q"
        except OSError:
            return "q"
        # Several characters at once are pasted text or a key such as the up arrow, whose code ends
        # in "A". Only a space, which stops the vehicle, counts in those.
        return typed.lower() if len(typed) == 1 else " " * (" " in typed)

    def close(self) -> None:
        if self.present:
            try:
                termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, self._usual)
            except termios.error:
                return
            finally:
                self._usual = None


def _is_foreground() -> bool:
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return True  # it is not our controlling terminal, so job control does not apply
