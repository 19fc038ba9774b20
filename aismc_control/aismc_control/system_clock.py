"""Notices when the computer's clock steps, as it does when a time server sets it.

Our stamps follow the computer's clock, as those of every ROS node do. "Steady time" is what that
clock would read if it had never been set: the clock minus the sum of its steps so far.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

_SMALLEST_STEP = 0.005  # s; a smaller change against the monotonic clock is not a step
_QUICK_READ = 0.001  # s; if reading the two clocks took longer, they are read again
_OLDEST_STAMP = 1.0  # s; the most by which a stamp is older than its message
_UNMISTAKABLE = 1.0  # s; a step this large cannot be mistaken for a message's delay
_ROUNDING = 1e-6  # s
_REMEMBERED = 8  # steps


class Era(NamedTuple):
    """The time between two steps."""

    offset: float  # s, the computer's clock minus steady time
    start: float = -math.inf  # s of steady time at which the step was noticed


def offset_of(stamp: float, eras: Sequence[Era], expected: float) -> float:
    """The offset, s, of the era in which a stamp was most likely made.

    The newest era is not always the right one. A sample stamped before a step can arrive after
    it, and another computer's clock may step much later, or never. So we choose the era that puts
    the stamp nearest to `expected`, the steady time that it should have.
    """
    best, least, end = eras[-1].offset, math.inf, math.inf
    for offset, start in reversed(eras):
        steady = stamp - offset
        on_old_clock = steady <= end + _ROUNDING or abs(offset - eras[-1].offset) >= _UNMISTAKABLE
        if on_old_clock and steady >= start - _OLDEST_STAMP and abs(steady - expected) < least:
            best, least = offset, abs(steady - expected)
        end = start
    return best


class SystemClock:
    """The computer's clock. Its steps show against the monotonic clock, which is never set."""

    def __init__(self) -> None:
        self._eras = [Era(_look()[1])]
        self._first = self.epoch

    @property
    def epoch(self) -> float:
        """s, the computer's clock minus the monotonic one, at the last `read`."""
        return self._eras[-1].offset

    def read(self) -> tuple[float, float]:
        """The computer's clock, s, and its step since the last call, which is usually zero."""
        now, epoch = _look()
        step = epoch - self.epoch
        if abs(step) < _SMALLEST_STEP:
            return now, 0.0
        self._eras = [*self._eras[-_REMEMBERED:], Era(epoch, now - epoch)]
        return now, step

    def uptime(self) -> float:
        """s on the monotonic clock."""
        return time.monotonic()

    def sleep(self, duration: float) -> None:
        time.sleep(duration)

    def monotonic(self, stamp: float, age: float = 0.0) -> float:
        """Converts a stamp to the monotonic clock. `age`, s, is how old such stamps usually are."""
        self.read()
        return stamp - offset_of(stamp, self._eras, time.monotonic() - age)

    def steady(self, stamp: float, age: float = 0.0) -> float:
        """Converts a stamp to steady time. A stamp in simulated time is left as it is."""
        monotonic = self.monotonic(stamp, age)
        is_ours = abs(time.monotonic() - monotonic) < 10 * _OLDEST_STAMP
        return monotonic + self._first if is_ours and len(self._eras) > 1 else stamp


def _look() -> tuple[float, float]:
    """The computer's clock, and that minus the monotonic one, read at the same instant."""
    while True:
        before, now, after = time.monotonic(), time.time(), time.monotonic()
        if after - before < _QUICK_READ:
            return now, now - after
