"""The part of a recording that can be fitted: armed, clear of the walls, in the tank's frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_control.errors import InputError
from aismc_control.maths.rotation import (
    conjugate,
    difference,
    multiply,
    normalised,
    rotate,
    turned,
    wrap,
)
from aismc_control.maths.vector import Array, add, norm, scale
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.model.workspace import Workspace, gaps
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample, ThrustCommand

X, Y, DEPTH, ROLL_RATE = range(4)  # channels; the pitch and yaw rates follow
CHANNELS = 6
SHORTEST, LONGEST = 15.0, 600.0  # s of flight

_SEEN = 1.0  # m² or rad²; a larger variance means "not measured"
_LONGEST_GAP = 0.5  # s without attitude or a command
_SETTLING = 0.5  # s after arming or a touch, while the thrust is still unknown
_HEADING_WINDOW = 3.0  # s over which the camera's heading corrects the compass
# Ripples give neighbouring frames the same error, which a fit would take for motion.
_CAMERA_SPACING = 0.1  # s between the frames that are used
_GYRO_MEMORY = 0.5  # s for which the gyro is believed over the measured attitude
_GYRO_DOUBT = 0.02  # rad between the two, beyond which it is not


class Recording(NamedTuple):
    """All that the fit is given."""

    attitude: Sequence[AttitudeSample]
    depth: Sequence[DepthSample]
    camera: Sequence[CameraSample]
    thrust: Sequence[ThrustCommand]


@dataclass(frozen=True)
class Measurements:
    """One row for each scalar that was measured, in order of time. Times are s from `start`."""

    start: float  # a stamp
    time: Array
    channel: NDArray[np.int64]
    value: Array  # m or rad/s
    quaternion: Array  # body to tank, from the last attitude sample
    command_time: Array
    forces: Array  # N, a row for each command
    heading_offset: float  # rad, compass heading of the tank's x axis; NaN if unknown
    rates: dict[int, float]  # Hz as recorded, by each sensor's first channel
    notes: tuple[str, ...]

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    def until(self, end: float) -> "Measurements":
        rows = slice(np.searchsorted(self.time, end))
        columns = ("time", "channel", "value", "quaternion")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})


def measurements_of(
    recording: Recording,
    vehicle: Vehicle,
    workspace: Workspace | None = None,
    heading_offset: float | None = None,
) -> Measurements:
    """Of the longest usable stretch. `heading_offset` serves if the camera gives no heading."""
    attitude = _table("imu", [(s.stamp, *s.quaternion, *s.rates) for s in recording.attitude], 8)
    attitude = attitude[np.abs(np.linalg.norm(attitude[:, 1:5], axis=1) - 1.0) < 0.1]
    rows = [(c.stamp, c.arm, *c.forces) for c in recording.thrust]
    commands = _table("thrust", rows, 2 + THRUSTER_COUNT)
    depth = _table("", recording.depth, 2)
    seen = [(s.stamp, *s.position[:2]) for s in recording.camera if max(s.variance[:2]) < _SEEN]
    camera, notes = _table("", seen, 3), []

    offsets = _heading_offsets(attitude, recording.camera, heading_offset)
    if len(camera) == 0 or np.isnan(offsets).all():
        lack = "no heading to align it with the compass" if len(camera) else "no camera pose"
        notes.append(f"The recording has {lack}, so nothing is known of surge and sway.")
        camera = camera[:0]
    if len(depth) == 0:
        notes.append("The recording has no pressure, so nothing is known of heave.")
    half = -np.nan_to_num(offsets) / 2
    attitude[:, 1:5] = np.array(multiply((np.cos(half), 0, 0, np.sin(half)), attitude[:, 1:5].T)).T
    _steady_attitude(attitude)

    driven = _driven(attitude[:, 0], commands)
    usable = driven & _clear(attitude, depth, camera, vehicle, workspace)
    start, end = _longest_stretch(attitude[:, 0], usable)
    flown = np.count_nonzero(driven) * float(np.median(np.diff(attitude[:, 0], prepend=0.0)))
    if end - start < SHORTEST:
        raise InputError(
            f"only {end - start:.0f} s of it is unbroken armed flight clear of the walls, and a"
            f" fit needs {SHORTEST:.0f} s; record one with --task excite"
        )
    end = min(end, start + LONGEST)
    if end - start < 0.9 * flown - 2 * _SETTLING:
        notes.append(
            f"Only {end - start:.0f} s of {flown:.0f} s of flight is used: the longest stretch"
            f" without a gap, a stop or a touch of wall or surface, up to {LONGEST:.0f} s."
        )

    sensors = {X: camera, DEPTH: depth, ROLL_RATE: attitude}
    steps = {channel: np.diff(table[:, 0]) for channel, table in sensors.items() if len(table) > 1}
    slots = np.floor(camera[:, 0] / _CAMERA_SPACING + 1e-3)
    camera = camera[np.unique(slots, return_index=True)[1]]
    sources = [(camera, 1), (camera, 2), (depth, 1), (attitude, 5), (attitude, 6), (attitude, 7)]
    table = np.vstack(
        [
            np.column_stack([source[:, 0], np.full(len(source), channel), source[:, column]])
            for channel, (source, column) in enumerate(sources)
        ]
    )
    table = table[(table[:, 0] >= start) & (table[:, 0] <= end)]
    time, channel, value = table[np.lexsort((-table[:, 1], table[:, 0]))].T
    latest = np.searchsorted(attitude[:, 0], time, side="right") - 1
    commands = commands[(commands[:, 0] > start - 2.0) & (commands[:, 0] <= end)]
    return Measurements(
        start=start,
        time=time - start,
        channel=channel.astype(np.int64),
        value=value.copy(),
        quaternion=np.ascontiguousarray(attitude[latest, 1:5]),
        command_time=commands[:, 0] - start,
        forces=np.ascontiguousarray(commands[:, 2:] * commands[:, 1:2]),
        heading_offset=wrap(float(np.median(offsets))),
        rates={channel: 1 / float(np.median(step)) for channel, step in steps.items()},
        notes=tuple(notes),
    )


def _table(needed: str, rows: Sequence[Any], width: int) -> Array:
    """The finite rows, by stamp. Of two with one stamp the later holds, as a stop's does."""
    table = np.array(rows, float).reshape(-1, width)
    table = table[np.isfinite(table).all(axis=1)][::-1]
    if needed and len(table) == 0:
        raise InputError(f"it has no messages on '{needed}', and a fit needs them")
    return table[np.unique(table[:, 0], return_index=True)[1]]


def _heading_offsets(attitude: Array, camera: Sequence[CameraSample], given: float | None) -> Array:
    """The compass's heading of the tank's x axis at each attitude sample, as it drifts."""
    time = attitude[:, 0]
    seen = _table("", [(s.stamp, *s.quaternion) for s in camera if s.heading_variance < _SEEN], 5)
    if len(seen) == 0 or len(time) == 0:
        return np.full(len(time), math.nan if given is None else given)
    nearest = np.rint(np.interp(seen[:, 0], time, np.arange(len(time)))).astype(int)
    turn = multiply(attitude[nearest, 1:5].T, conjugate(seen[:, 1:].T))
    arrows = np.exp(2j * np.arctan2(turn[3], turn[0]))
    sums = np.append(0.0, np.cumsum(arrows))
    edges = np.searchsorted(seen[:, 0], seen[:, :1] + np.array([-0.5, 0.5]) * _HEADING_WINDOW)
    smooth = np.unwrap(np.angle(sums[edges[:, 1]] - sums[edges[:, 0]]))
    return np.interp(time, seen[:, 0], smooth)


def _steady_attitude(attitude: Array) -> None:
    """Smooth it with the gyro, in place and from the past alone.

    In a quiet flight the attitude moves no more from sample to sample than its noise does, and
    that noise would drag the righting moment towards zero and below.
    """
    last = None
    for row, (time, *sample) in zip(attitude, attitude.tolist(), strict=True):
        quaternion, rates = normalised(sample), sample[4:]
        if last:
            span = time - last[0]
            carried = turned(last[1], scale(add(last[2], rates), span / 2))
            if norm(gap := difference(quaternion, carried)) < _GYRO_DOUBT:
                quaternion = turned(carried, scale(gap, min(span / _GYRO_MEMORY, 1.0)))
        row[1:5], last = quaternion, (time, quaternion, rates)


def _driven(time: Array, commands: Array) -> NDArray[np.bool_]:
    """Whether the thrusters were obeying. Forces stay zero until the vehicle has armed."""
    latest = np.searchsorted(commands[:, 0], time, side="right") - 1
    live = (commands[:, 1] > 0) & commands[:, 2:].any(axis=1)
    return (latest >= 0) & live[latest] & (time - commands[latest, 0] < _LONGEST_GAP)


def _clear(
    attitude: Array, depth: Array, camera: Array, vehicle: Vehicle, workspace: Workspace | None
) -> NDArray[np.bool_]:
    """Whether the hull is under water and touches nothing, as far as the sensors tell."""
    time, quaternion = attitude[:, 0], attitude[:, 1:5].T
    extent = workspace.extent() if workspace else (1e3, 1e3, 1e3)
    position = np.outer([0.0, 0.0, extent[2] / 2], np.ones(len(time)))
    if len(camera):
        position[:2] = [np.interp(time, camera[:, 0], _steady(camera[:, at])) for at in (1, 2)]
    if len(depth):
        sensor = np.interp(time, depth[:, 0], _steady(depth[:, 1]))
        position[2] = sensor - rotate(quaternion, vehicle.depth_sensor)[2]
    return np.min(gaps(position, quaternion, vehicle.hull, extent), axis=0) > 0.0


def _steady(values: Array) -> Array:
    """A running median, so that a wild sample is not taken for a touch."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 2, mode="edge"), 5)
    return np.median(windows, axis=1)


def _longest_stretch(time: Array, usable: NDArray[np.bool_]) -> tuple[float, float]:
    """The stamps of its first and last attitude samples."""
    joined = usable[1:] & usable[:-1] & (np.diff(time) < _LONGEST_GAP)
    edges = np.flatnonzero(np.diff(joined.astype(int), prepend=0, append=0)).reshape(-1, 2)
    if len(edges) == 0:
        return 0.0, 0.0
    first, last = edges[np.argmax(time[edges[:, 1]] - time[edges[:, 0]])]
    first = min(np.searchsorted(time, time[first] + _SETTLING), last)
    return float(time[first]), float(time[last])
