"""Poses over time, and their values between the samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aismc_control.maths.vector import Array, Floats

LONGEST_GAP = 0.25  # s; a pose further than this from any sample is unknown


class Poses(NamedTuple):
    """North-east-down, in order of time."""

    time: Array
    position: Array
    quaternion: Array

    @classmethod
    def of(cls, rows: Sequence[tuple[float, Floats, Floats]]) -> "Poses":
        """From rows of stamp, position and quaternion."""
        table = np.array([(stamp, *position, *turn) for stamp, position, turn in rows])
        table = table.reshape(-1, 8)
        table = table[np.unique(table[:, 0], return_index=True)[1]]
        return cls(table[:, 0], table[:, 1:4], table[:, 4:])

    def at(self, time: Array) -> "Poses":
        """Interpolated; NaN where no sample is near."""
        if len(self.time) == 0:
            return Poses(time, np.full((len(time), 3), np.nan), np.full((len(time), 4), np.nan))
        after = np.minimum(np.searchsorted(self.time, time), len(self.time) - 1)
        before = np.maximum(after - 1, 0)
        since, until = time - self.time[before], self.time[after] - time
        share = np.clip(since / np.maximum(since + until, 1e-12), 0.0, 1.0)[:, None]
        share[np.minimum(np.abs(since), np.abs(until)) > LONGEST_GAP] = np.nan
        first, second = self.quaternion[before], self.quaternion[after]
        # q and -q are the same attitude. Between two samples, linear interpolation is enough.
        second = second * np.where(np.sum(first * second, axis=1, keepdims=True) < 0, -1.0, 1.0)
        blend = first + share * (second - first)
        position = self.position[before] + share * (self.position[after] - self.position[before])
        with np.errstate(invalid="ignore"):
            return Poses(time, position, blend / np.linalg.norm(blend, axis=1, keepdims=True))
