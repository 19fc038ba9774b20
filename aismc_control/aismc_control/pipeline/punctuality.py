"""Whether the computer keeps the ticks on time. The node checks: the controller has no clock."""

import math

STARTING = "waiting for the control loop to run steadily"

_PROOF = 2.0  # s without a late tick, after which the loop counts as steady
_BUSY = "computer is too busy to keep its ticks"
_ADVICE = "Close other programs, plug the computer in, or lower the camera's resolution"


class Punctuality:
    def __init__(self, longest_gap: float) -> None:
        """A tick is late if it comes more than `longest_gap`, s, after the last."""
        self._longest_gap = longest_gap
        self._last = math.nan  # s
        self._steady_since, self._late_ticks = math.inf, 0

    def note(self, now: float) -> str:
        """Call it at each tick, with a clock that is never set. Returns a warning if it is late."""
        gap, self._last = now - self._last, now
        self._steady_since = min(self._steady_since, now)
        if not gap > self._longest_gap:
            if now - self._steady_since >= _PROOF:
                self._late_ticks = 0
            return ""
        self._steady_since, self._late_ticks = now, self._late_ticks + 1
        return f"The {_BUSY}: {gap:.2f} s went without one. {_ADVICE}."

    def excuse(self) -> None:
        """The loop has paused on purpose, so its next tick is not late."""
        self._last = math.nan

    @property
    def blocker(self) -> str:
        """Why it must not arm now, or nothing. One late tick is no news while nodes start."""
        if self._late_ticks > 1:
            return f"the {_BUSY}. {_ADVICE}"
        return "" if self._last - self._steady_since >= _PROOF else STARTING
