"""Steps of the computer's clock, as when a time server sets it, and the time without them.

Stamps follow the computer's clock, as every other ROS node's do. Steady time is that clock less
an offset, which is the sum of its steps so far.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

_SMALLEST_STEP = 0.005  # s between the computer's clock and the monotonic one
_QUICK_READ = 0.001  # s; a slower look at the two clocks was interrupted
_OLDEST_STAMP = 1.0  # s by which a stamp may come before its message
_UNMISTAKABLE = 1.0  # s; no delay looks like a step of this size
_ROUNDING = 1e-6  # s
_REMEMBERED = 8  # steps


class Era(NamedTuple):
    """The time between two steps."""

    offset: float  # s, the computer's clock less steady time
    start: float = -math.inf  # s of steady time at which the step was noticed


def offset_of(stamp: float, eras: Sequence[Era], expected: float) -> float:
    """The offset of the era that a stamp is from, given the steady time that it should have.

    A sample stamped before a step can arrive after it, and another computer's clock may take
    the step much later or never.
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
    """The computer's clock, watched against the monotonic one, which is never set."""

    def __init__(self) -> None:
        self._eras = [Era(_look()[1])]
        self._first = self.epoch

    @property
    def epoch(self) -> float:
        """s, the computer's clock less the monotonic one, as at the last `read`."""
        return self._eras[-1].offset

    def read(self) -> tuple[float, float]:
        """The computer's clock, and its step since the last call, which is nearly always zero."""
        now, epoch = _look()
        step = epoch - self.epoch
        if abs(step) < _SMALLEST_STEP:
            return now, 0.0
        self._eras = [*self._eras[-_REMEMBERED:], Era(epoch, now - epoch)]
        return now, step

    def monotonic(self, stamp: float, age: float = 0.0) -> float:
        """A stamp on the monotonic clock. `age` is how old such stamps usually are, s."""
        self.read()
        return stamp - offset_of(stamp, self._eras, time.monotonic() - age)

    def steady(self, stamp: float, age: float = 0.0) -> float:
        """A stamp as if the clock had not been set. One of simulated time stays as it is."""
        monotonic = self.monotonic(stamp, age)
        is_ours = abs(time.monotonic() - monotonic) < 10 * _OLDEST_STAMP
        return monotonic + self._first if is_ours and len(self._eras) > 1 else stamp


def _look() -> tuple[float, float]:
    while True:
        before, now, after = time.monotonic(), time.time(), time.monotonic()
        if after - before < _QUICK_READ:
            return now, now - after
