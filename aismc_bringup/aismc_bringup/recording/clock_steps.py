"""Removes the jumps from a recording's stamps, if the system clock was set during the run.

The result is called steady time.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import Any

from aismc_control.pipeline.steady_clock import step_of
from aismc_control.results.records import Event, Tick
from aismc_control.system_clock import Era, offset_of

_SHUFFLED = 1.0  # s by which the recorder may store one topic ahead of another


class ClockSteps:
    """The clock steps that the controller announced in its events. False if there were none."""

    def __init__(self, events: Sequence[Event], ticks: Sequence[Tick]) -> None:
        self._eras = [Era(0.0)]
        self._rows: list[int] = []  # the index of the first tick after each step
        for event in events:
            if ticks and (step := step_of(event)):
                offset = self._eras[-1].offset + step
                self._eras.append(Era(offset, event.now - offset))
                later = range(self._rows[-1] if self._rows else 0, len(ticks))
                after = (row for row in later if ticks[row].tick >= event.tick)
                self._rows.append(next(after, len(ticks)))
        self.times = [tick.now - self._offset_at(row) for row, tick in enumerate(ticks)]

    def __bool__(self) -> bool:
        return bool(self._rows)

    def ticks(self, ticks: Sequence[Tick]) -> list[Tick]:
        return [
            tick._replace(now=now, thrust=tick.thrust._replace(stamp=now))
            for tick, now in zip(ticks, self.times, strict=True)
        ]

    def events(self, events: Sequence[Event]) -> list[Event]:
        steady, offset = [], 0.0
        for event in events:
            offset += step_of(event)
            steady.append(event._replace(now=event.now - offset))
        return steady

    def stamps(self, stamps: Sequence[float], places: Sequence[int]) -> list[float]:
        """One topic's stamps, in steady time.

        `places` gives the number of ticks that the bag holds before each message.
        """
        arrivals = [self.times[min(max(place, 1), len(self.times)) - 1] for place in places]
        rows = list(zip(stamps, arrivals, places, strict=True))
        ages = [arrival - stamp for stamp, arrival, place in rows if 0 < place < self._rows[0]]
        age = median(ages or [0.0])
        interval = median([after - before for before, after in pairwise(stamps)] or [0.0])
        steady = [-math.inf]
        for stamp, arrival, _ in rows:
            # Predict it from the previous stamp. The order of arrival is less exact, so it is used
            # only after a gap.
            after_last, by_arrival = steady[-1] + interval, arrival - age
            expected = after_last if abs(after_last - by_arrival) < _SHUFFLED else by_arrival
            steady.append(stamp - offset_of(stamp, self._eras, expected))
        return steady[1:]

    def rows(self, rows: Sequence[Any], places: Sequence[int]) -> list[Any]:
        """One topic's samples, commands or poses in steady time. Each starts with its stamp."""
        if not self:
            return list(rows)
        stamps = self.stamps([row[0] for row in rows], places)
        return [
            getattr(row, "_make", tuple)((stamp, *row[1:]))
            for stamp, row in zip(stamps, rows, strict=True)
        ]

    def used(
        self, used: Sequence[list[float]], stamped: Sequence[Any], steady: Sequence[Any]
    ) -> list[list[float]]:
        """The stamps of the samples that each tick used from one topic, in steady time.

        `stamped` and `steady` are the topic's samples before and after the conversion.
        """
        known: dict[float, list[float]] = {}  # a clock that is set back can repeat a stamp
        for old, new in zip(stamped, steady, strict=True):
            known.setdefault(old.stamp, []).append(new.stamp)

        def at(row: int, stamp: float) -> float:
            choices = known.get(stamp, [stamp - self._offset_at(row)])
            return max((one for one in choices if one <= self.times[row]), default=choices[0])

        return [[at(row, stamp) for stamp in stamps] for row, stamps in enumerate(used)]

    def _offset_at(self, row: int) -> float:
        return self._eras[bisect_right(self._rows, row)].offset
