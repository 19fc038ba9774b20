"""Reads the controller's log, to show in the terminal what a user's law prints."""

import re
import time
from pathlib import Path

from aismc_control.supervisor.states import Stop

_BURST, _RATE = 200, 10.0  # lines at once, and lines a second; more would bury the status panel
_MOST_READ = 2**16  # bytes at one go
_ROS_LINE = re.compile(r"\[(?:DEBUG|INFO|WARN|ERROR|FATAL)\] \[[\d.]+\] \[[^]]*\]: (.*)")
# The traceback that Python's faulthandler writes when a law hangs. The main thread comes last.
_DUMP = re.compile(r'(?s)Timeout \(\d.*first\):\n  File "([^"]*)", line (\d+)')
_DUMP_LINE = re.compile(r'Timeout \(\d|Thread 0x|  File "[^"]*", line \d+ in ')
_STOP = re.compile(r"\]: stop \((\w+)\): (.*)")
_WAITS = ("compiling", "waiting for an external")


def plain(line: str) -> str:
    """A line of a node's log, without the level, stamp and name that ROS puts before it."""
    return _ROS_LINE.sub(r"\1", line)


class ControllerLog:
    def __init__(self, path: Path) -> None:
        self.waiting_for = ""  # what the controller is waiting for before its first tick, if known
        self._path, self._at, self._partial = path, 0, b""
        self._allowance, self._allowed_at, self._skipped = float(_BURST), time.monotonic(), 0

    def lines(self) -> list[str]:
        """The new lines. ROS's log lines are left out, since the same news arrives as events."""
        now = time.monotonic()
        self._allowance = min(self._allowance + _RATE * (now - self._allowed_at), _BURST)
        self._allowed_at, shown = now, []
        for line in self._read():
            if logged := _ROS_LINE.search(line):
                self.waiting_for = logged[1] if logged[1].startswith(_WAITS) else ""
            elif line.startswith("error: ") or _DUMP_LINE.match(line) or not line.strip():
                continue  # the command reports errors when it ends
            elif self._allowance >= 1:
                self._allowance -= 1
                shown.append(line)
            else:
                self._skipped += 1
        return shown

    def last_lines(self) -> list[str]:
        """The remaining lines, to be shown once the controller has ended."""
        shown = self.lines()
        if self._skipped or self._at < self._path.stat().st_size:
            shown.append(f"the law printed more than is shown here; {self._path} has it all")
        return shown

    def stop(self) -> tuple[str, str] | None:
        """The reason and text of the last stop, or None.

        They are read from the log, because the events of a process that is ending can be lost.
        """
        with self._path.open("rb") as file:
            file.seek(max(self._path.stat().st_size - _MOST_READ, 0))
            end = file.read().decode(errors="replace")
        if dump := _DUMP.search(end):
            return Stop.LAW_SLOW, f"the law hung in compiled code ({dump[1]}, line {dump[2]})"
        stops = _STOP.findall(end)
        return stops[-1] if stops else None

    def _read(self) -> list[str]:
        with self._path.open("rb") as file:
            file.seek(self._at)
            new = file.read(_MOST_READ)
        self._at += len(new)
        *whole, partial = (self._partial + new).split(b"\n")
        self._partial = partial[-_MOST_READ:]
        return [line.decode(errors="replace")[:1000] for line in whole]
