"""Whether a user's law keeps up with the ticks. The node checks: the controller has no clock."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from aismc_control.samples import AttitudeSample, Sample

USUAL_PERIOD = 0.05  # s between ticks, assumed until it is measured from the attitude's stamps

_WINDOW = 15  # ticks


class Overrun:
    def __init__(self) -> None:
        self.behind = 0.0  # s by which the law has made the ticks late
        self._stamps: deque[float] = deque(maxlen=_WINDOW)
        self._times: deque[float] = deque(maxlen=_WINDOW)

    def note(self, took: float, samples: Sequence[Sample]) -> None:
        """`took` is the seconds that this tick spent in the law, and 0 if it was not flying."""
        self._stamps.extend(sample.stamp for sample in samples if type(sample) is AttitudeSample)
        self._times.append(took)
        self.behind = max(self.behind + took - self.period, 0.0) if took else 0.0

    @property
    def period(self) -> float:
        gaps = [late - early for early, late in pairwise(self._stamps) if late > early]
        return median(gaps) if gaps else USUAL_PERIOD

    @property
    def is_habit(self) -> bool:
        """Whether most calls are too slow. A brief load on the computer would delay only a few."""
        return len(self._times) == _WINDOW and median(self._times) > self.period

    def __str__(self) -> str:
        return (
            f"the law took {1e3 * self._times[-1]:.0f} ms for one call, and a tick is"
            f" {1e3 * self.period:.0f} ms"
        )
