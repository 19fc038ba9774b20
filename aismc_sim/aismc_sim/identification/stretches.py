"""The unbroken stretches of a recording that can be fitted, and an account of the rest."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.vector import Array

Mask: TypeAlias = NDArray[np.bool_]

LONGEST_GAP = 0.5  # s without attitude or a command

_SETTLING = 0.5  # s after arming or a touch, while the thrust is still unknown
_BRIEFEST = 2.0  # s, the shortest stretch that is used


class Stretches(NamedTuple):
    starts: Array  # stamps of the first attitude sample of each
    ends: Array  # and of the last

    @classmethod
    def of(cls, time: Array, usable: Mask) -> "Stretches":
        joined = usable[1:] & usable[:-1] & (np.diff(time) < LONGEST_GAP)
        edges = np.flatnonzero(np.diff(joined.astype(int), prepend=0, append=0))
        first, last = edges.reshape(-1, 2).T
        first = np.minimum(np.searchsorted(time, time[first] + _SETTLING - 1e-9), last)
        long = time[last] - time[first] >= _BRIEFEST
        return cls(time[first[long]], time[last[long]])

    @property
    def duration(self) -> float:
        return float(np.sum(self.ends - self.starts))

    def hold(self, time: Array) -> Mask:
        """Whether each time lies in a stretch."""
        latest = np.searchsorted(self.starts, time, side="right") - 1
        return (latest >= 0) & (time <= np.append(self.ends, -np.inf)[latest])


def left_out(time: Array, stretches: Stretches, faults: Mapping[str, Mask]) -> str:
    """What was left out and why, such as '12.0 s at the surface, 0.8 s of glitches'.

    The time until the next sample is counted under a sample's first fault. A gap is, only if the
    sample after it has that fault too.
    """
    if len(time) < 2:
        return ""
    spans, unused = np.diff(time), ~stretches.hold(time)[:-1]
    seconds = {}
    for words, fault in faults.items():
        counted = unused & fault[:-1] & (fault[1:] | (spans < LONGEST_GAP))
        seconds[words] = float(spans[counted].sum())
        unused &= ~counted
    rest = time[-1] - time[0] - stretches.duration - sum(seconds.values())
    if rest > 2 * _SETTLING:
        seconds["in gaps, or too close to a break"] = rest
    return ", ".join(f"{span:.1f} s {words}" for words, span in seconds.items() if span > 0.0)
