"""The controller's own time, which does not jump when the computer's clock is set."""

import json
from collections import deque
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median

from aismc_control.results.records import Event
from aismc_control.samples import AttitudeSample, Sample
from aismc_control.system_clock import Era, offset_of

CLOCK_WARNING = "clock"  # the name of the warning event, whose data is the step in seconds

_REMEMBERED = 10  # ticks, and steps
_LONGEST_TICK = 0.12  # s; a node ticks more often than this even when its sensors are silent
_ROUNDING = 1e-6  # s


def step_of(event: Event) -> float:
    """s by which the event says that the clock was set forward; zero for any other event."""
    return float(event.data or 0) if (event.kind, event.name) == ("warning", CLOCK_WARNING) else 0.0


class SteadyClock:
    """Takes the steps of the computer's clock out of ticks and samples.

    A node measures each step and calls `was_set`. For any other caller, steps are inferred from
    the times of the ticks. Until the first step, nothing is changed.
    """

    def __init__(self, announce: Callable[[str, str, str, str], None]) -> None:
        self.infers = True
        self.reading = 0.0  # s, the computer's clock at the last call
        self._announce = announce
        self._eras = [Era(0.0)]
        self._ticks: deque[tuple[float, Sequence[Sample]]] = deque(maxlen=_REMEMBERED)
        self._ages: dict[type, float] = {}  # s, the usual age of each kind of sample at a tick

    def was_set(self, reading: float, step: float) -> None:
        """`reading` is the computer's clock just after it was set forward by `step`, s."""
        self.reading, offset = reading, self._eras[-1].offset + step
        self._eras = [*self._eras[-_REMEMBERED:], Era(offset, reading - offset)]
        ages: dict[type, list[float]] = {}
        for now, samples in self._ticks:
            for sample in samples:
                ages.setdefault(type(sample), []).append(now - sample.stamp)
        self._ages |= {kind: median(some) for kind, some in ages.items()}
        way = f"{'forward' if step > 0 else 'back'} by {abs(step):.3f} s"
        text = f"The computer's clock was set {way}. The controller kept its own time."
        self._announce("warning", CLOCK_WARNING, text, json.dumps(step))

    def command(self, reading: float) -> float:
        """The steady time of a call between two ticks."""
        self.reading, now = reading, reading - self._eras[-1].offset
        return max(now, self._ticks[-1][0]) if self.infers and self._ticks else now

    def tick(self, reading: float, samples: Sequence[Sample]) -> tuple[float, Sequence[Sample]]:
        """The time and the samples, in steady time."""
        self.reading, now = reading, reading - self._eras[-1].offset
        if self.infers and self._ticks:
            gap = now - self._ticks[-1][0]
            if not -_ROUNDING < gap < _LONGEST_TICK and (step := self._step_in(gap, samples)):
                self.was_set(reading, step)
                now = reading - self._eras[-1].offset
        if len(self._eras) > 1:
            samples = [self._steadied(sample, now) for sample in samples]
        self._ticks.append((now, samples))
        return now, samples

    def _step_in(self, gap: float, samples: Sequence[Sample]) -> float:
        """The clock's step, s, that explains an odd gap between two ticks, or zero.

        If that much time had really passed, many attitude samples would have come, or none at all.
        One or two, as at a usual tick, mean that only the clock moved.
        """
        intervals = [after[0] - before[0] for before, after in pairwise(self._ticks)]
        usual = median(intervals or [0.0])
        attitudes = sum(type(sample) is AttitudeSample for sample in samples)
        ahead = usual > 0 and attitudes in (1, 2) and gap > (attitudes + 1.5) * usual
        return gap - usual if gap < 0 or ahead else 0.0

    def _steadied(self, sample: Sample, now: float) -> Sample:
        expected = now - self._ages.get(type(sample), 0.0)
        return sample._replace(stamp=sample.stamp - offset_of(sample.stamp, self._eras, expected))
