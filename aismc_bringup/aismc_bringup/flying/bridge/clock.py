"""The autopilot's time since boot, mapped onto ours."""

import math
from collections import deque

_WINDOW = 10.0  # s; long enough to hold a quick packet, short enough to follow a drifting crystal
_REBOOT_JUMP = 1.0  # s backwards; less is a packet that was overtaken


class BootClock:
    """The quickest recent packet is taken to have had no delay, so jitter stays out of stamps."""

    def __init__(self) -> None:
        self._latest = -math.inf
        self._offsets: deque[tuple[float, float]] = deque()  # (when seen, offset), rising

    def jumped_back(self, boot_time: float) -> bool:
        return boot_time < self._latest - _REBOOT_JUMP

    def is_ahead(self, boot_time: float) -> bool:
        return boot_time > self._latest

    def observe(self, now: float, boot_time: float) -> None:
        self._latest = max(self._latest, boot_time)
        offset = now - boot_time
        while self._offsets and self._offsets[-1][1] >= offset:
            self._offsets.pop()
        self._offsets.append((now, offset))
        while self._offsets[0][0] < now - _WINDOW:
            self._offsets.popleft()

    def stamp(self, boot_time: float) -> float:
        return boot_time + self._offsets[0][1]
