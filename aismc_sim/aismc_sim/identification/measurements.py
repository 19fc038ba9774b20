"""What a fit is given of one run or dive: a row for each measurement, and the commands."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from aismc_control.errors import InputError
from aismc_control.maths.vector import Array
from aismc_sim.identification.stretches import Stretches

# A channel is one measured quantity. The pitch and yaw rates follow these four.
X, Y, DEPTH, ROLL_RATE = range(4)
CHANNELS = 6
SURGE_SPEED = 6  # the sway and heave speeds follow. Only tables have these three channels
SHORTEST = 15.0  # s of flight that a fit needs
LONGEST = 600.0  # s of flight that a fit works on at a time
LONGEST_STEP = 0.0251  # s, of a model's integration
LEAD_IN = 2.0  # s of commands before a measurement that still bear on it


class NoDiveError(InputError):
    """A recording that is readable, but holds nothing to fit."""


@dataclass(frozen=True)
class Measurements:
    """One row for each scalar that was measured, in order of time. Times are s from `start`."""

    start: float  # a stamp
    time: Array
    channel: NDArray[np.int64]
    value: Array  # m, m/s or rad/s
    quaternion: Array  # body to tank, from the last attitude sample
    command_time: Array
    forces: Array  # N, a row for each command
    heading_offset: float  # rad, compass heading of the tank's x axis; NaN if unknown
    rates: dict[int, float]  # Hz as recorded, by each sensor's first channel
    notes: tuple[str, ...]
    # The times at which the data resume after a part that is left out.
    breaks: tuple[float, ...] = ()
    left_out: str = ""  # how much, and why
    name: str = ""
    # s between samples of the thrust, where that was logged now and then and not at each command.
    thrust_spacing: float = 0.0
    smoothed: bool = False  # the data were filtered, so neighbouring samples are not independent

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    @property
    def used(self) -> float:
        """The time, s, that lies in the unbroken stretches."""
        return float(np.diff(self.time)[np.diff(self.stretch_at(self.time)) == 0].sum())

    @property
    def spacing(self) -> float:
        """The time, s, between attitude samples."""
        return float(np.median(np.diff(self.time[self.channel == ROLL_RATE])))

    def until(self, end: float) -> "Measurements":
        return self.between(-math.inf, end)

    def between(self, start: float, end: float) -> "Measurements":
        first, last = np.searchsorted(self.command_time, (start - LEAD_IN, end + LEAD_IN))
        sent = slice(max(first - 1, 0), last)
        part = self._rows(slice(*np.searchsorted(self.time, (start, end))))
        return replace(part, command_time=self.command_time[sent], forces=self.forces[sent])

    def split(self, periods: int, share: float) -> "tuple[Measurements, Measurements]":
        """Cut the data into equal periods. Returns their first parts, and their last `share`."""
        ends = np.arange(1, periods + 1)[:, None] - np.array([share, 0.0])
        edges = np.quantile(self.time[self.channel == ROLL_RATE], ends.ravel()[:-1] / periods)
        last = np.searchsorted(edges, self.time, side="right") % 2 == 1
        broken = replace(self, breaks=tuple(np.union1d(self.breaks, edges)))
        return broken._rows(~last), broken._rows(last)

    def _rows(self, rows: slice | NDArray[np.bool_]) -> "Measurements":
        columns = ("time", "channel", "value", "quaternion")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def columns(self, first: int) -> Array:
        """The values of three channels that are sampled together, side by side."""
        return np.column_stack([self.value[self.channel == first + axis] for axis in range(3)])

    def acting_forces(self) -> Array:
        """The latest command at each attitude sample."""
        sent = np.searchsorted(self.command_time, self.time[self.channel == ROLL_RATE], "right")
        return self.forces[np.maximum(sent - 1, 0)]

    def stretch_at(self, time: Array) -> NDArray[np.int64]:
        return np.searchsorted(self.breaks, time, side="right")

    def grid(self, time: Array, longest_step: float) -> Array:
        """These times, and enough in between to integrate over. A break is one step."""
        steps = np.ceil(np.diff(time) / longest_step)
        steps[np.diff(self.stretch_at(time)) > 0] = 1
        counts = np.append(0.0, np.cumsum(steps))
        return np.interp(np.arange(counts[-1] + 1), counts, time)


def unmeasured_axes(dives: Sequence[Measurements]) -> list[int]:
    """Those of surge, sway and heave for which no dive has a position or a speed."""
    channels = {int(channel) for dive in dives for channel in np.unique(dive.channel)}
    return [axis for axis in (X, Y, DEPTH) if not {axis, SURGE_SPEED + axis} & channels]


def channel_rows(
    sources: Mapping[int, tuple[Array, Array]], stretches: Stretches
) -> tuple[Array, NDArray[np.int64], Array]:
    """Stamps, channels and values in order of time, from each channel's stamps and values."""
    stamps, values = (np.concatenate(column) for column in zip(*sources.values(), strict=True))
    channels = np.repeat(list(sources), [len(stamps) for stamps, _ in sources.values()])
    order = np.lexsort((-channels, stamps))
    order = order[stretches.hold(stamps[order])]
    return stamps[order], channels[order].astype(np.int64), values[order]
