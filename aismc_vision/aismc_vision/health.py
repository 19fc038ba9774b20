"""The tracker's status, for /diagnostics."""

from typing import NamedTuple

OK, WARN, ERROR = range(3)  # as in diagnostic_msgs

_SILENCE = 1.5  # s without a frame; more than the period of the slowest camera


class Report(NamedTuple):
    level: int
    text: str
    values: dict[str, object]


class Health:
    """Counts frames between reports. Times are s of wall time."""

    def __init__(self, source: str, start: float) -> None:
        self._source = source
        self._last_frame: float | None = None
        self._since = start
        self._frames = self._poses = 0
        self._busy = 0.0
        self._verdict = (OK, "")

    def note(self, now: float, busy: float, posed: bool, problem: str) -> None:
        """Count a frame that took `busy` seconds, and gave a pose if `posed`."""
        self._last_frame = now
        self._frames += 1
        self._poses += posed
        self._busy += busy
        self._verdict = ((WARN if posed else ERROR) if problem else OK, problem or "tracking")

    def report(self, now: float, source_problem: str = "") -> Report:
        level, text = self._verdict
        if source_problem:
            level, text = ERROR, source_problem
        elif self._last_frame is None:
            level, text = ERROR, f"no picture yet from {self._source}"
        elif now - self._last_frame > _SILENCE:
            level, text = ERROR, f"pictures from {self._source} have stopped"
        elif level == ERROR and self._poses:
            level = WARN  # only the last few frames gave no pose
        period = max(now - self._since, 1e-3)
        values: dict[str, object] = {
            "frames a second": round(self._frames / period, 1),
            "poses a second": round(self._poses / period, 1),
            "ms a frame": round(1e3 * self._busy / max(self._frames, 1), 2),
        }
        self._since, self._frames, self._poses, self._busy = now, 0, 0, 0.0
        return Report(level, text, values)
