"""Single key presses from the terminal."""

import os
import select
import sys
import termios
import time
import tty
from typing import Any


class Keyboard:
    """Does nothing unless this is a terminal's foreground job: a pipe must not be able to arm."""

    def __init__(self, wanted: bool) -> None:
        self._usual: Any = None
        if wanted and sys.stdin and sys.stdin.isatty() and _is_foreground():
            self._usual = termios.tcgetattr(sys.stdin)
            tty.setcbreak(sys.stdin, termios.TCSAFLUSH)  # drops what was typed ahead

    @property
    def present(self) -> bool:
        return self._usual is not None

    def read(self, timeout: float) -> str:
        """The keys pressed, as soon as there are any. A terminal that has gone reads as q."""
        if not self.present:
            time.sleep(timeout)
            return ""
        if not select.select([sys.stdin], [], [], timeout)[0]:
            return ""
        try:
            typed = os.read(sys.stdin.fileno(), 64).decode(errors="ignore") or "q"
        except OSError:
            return "q"
        # The up arrow ends in "A", and pasted text may hold anything: only a stop counts in those.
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
        return True  # not this session's controlling terminal, so it has no jobs
