"""Converts the autopilot's timestamps, which count from its boot, to our clock."""

import math
from collections import deque

# s; long enough to include a packet with little delay, short enough to follow clock drift.
_WINDOW = 10.0
_REBOOT_JUMP = 1.0  # s backwards that mean a reboot; less is a packet out of order


class BootClock:
    """Estimates the clock offset as the least of (arrival time - boot time) in a sliding window.

    That is the offset of the packet with the least delay, so the link's jitter stays out of the
    stamps.
    """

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
