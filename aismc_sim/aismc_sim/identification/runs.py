"""The part of a run that can be fitted: armed, clear of the walls, in the tank's frame."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import median_filter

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
from aismc_control.model.water import specific_gravity
from aismc_control.model.workspace import Workspace, gaps
from aismc_control.samples import SEEN, AttitudeSample, CameraSample, DepthSample, ThrustCommand
from aismc_sim.identification.measurements import (
    DEPTH,
    LEAD_IN,
    ROLL_RATE,
    SHORTEST,
    Measurements,
    NoDiveError,
    X,
    channel_rows,
)
from aismc_sim.identification.stretches import LONGEST_GAP, Mask, Stretches, left_out

_HEADING_WINDOW = 3.0  # s over which the camera's heading corrects the compass
# Ripples give neighbouring frames the same error, which a fit would take for motion.
_CAMERA_SPACING = 0.1  # s between the frames that are used
_GYRO_MEMORY = 0.5  # s, the time constant with which the attitude corrects the gyro's integral
_GYRO_DOUBT = 0.02  # rad; at a larger difference, the measured attitude is taken as it is


class Recording(NamedTuple):
    """All that the fit is given."""

    attitude: Sequence[AttitudeSample]
    depth: Sequence[DepthSample]
    camera: Sequence[CameraSample]
    thrust: Sequence[ThrustCommand]


def measurements_of(
    recording: Recording,
    vehicle: Vehicle,
    workspace: Workspace | None = None,
    heading_offset: float | None = None,
) -> Measurements:
    """The measurements of every usable stretch of a run.

    `heading_offset` is used only if the camera gives no heading.
    """
    attitude = _table("imu", [(s.stamp, *s.quaternion, *s.rates) for s in recording.attitude], 8)
    attitude = attitude[np.abs(np.linalg.norm(attitude[:, 1:5], axis=1) - 1.0) < 0.1]
    rows = [(c.stamp, c.arm, *c.forces) for c in recording.thrust]
    commands = _table("thrust", rows, 2 + THRUSTER_COUNT)
    depth = _table("", recording.depth, 2)
    if workspace:
        depth[:, 1] /= specific_gravity(workspace.density)
    seen = [(s.stamp, *s.position[:2]) for s in recording.camera if max(s.variance[:2]) < SEEN]
    camera, notes = _table("", seen, 3), []

    offsets = _heading_offsets(attitude, recording.camera, heading_offset)
    if len(camera) == 0 or np.isnan(offsets).all():
        lack = "no heading to align it with the compass" if len(camera) else "no camera pose"
        notes.append(f"The recording has {lack}, so surge and sway are not measured.")
        camera = camera[:0]
    if len(depth) == 0:
        notes.append("The recording has no pressure, so heave is not measured.")
    half = -np.nan_to_num(offsets) / 2
    attitude[:, 1:5] = np.array(multiply((np.cos(half), 0, 0, np.sin(half)), attitude[:, 1:5].T)).T
    _smooth_attitude(attitude)

    stamps, driven = attitude[:, 0], _driven(attitude[:, 0], commands)
    clear = _clear(attitude, depth, camera, vehicle, workspace)
    stretches = Stretches.of(stamps, driven & clear)
    if stretches.duration < SHORTEST:
        raise NoDiveError(
            f"only {stretches.duration:.0f} s of it is armed flight clear of the walls, and a"
            f" fit needs {SHORTEST:.0f} s; record one with --task excite"
        )
    start, end = float(stretches.starts[0]), float(stretches.ends[-1])
    faults = {"disarmed or without thrust": ~driven, "touching a wall or the surface": ~clear}
    flown = float(np.diff(stamps)[driven[:-1] & driven[1:]].sum())
    if stretches.duration < 0.9 * flown - 1.0:
        notes.append(
            f"Only {stretches.duration:.0f} s of {flown:.0f} s of flight is used: the stretches"
            " without a gap, a stop or a touch of wall or surface."
        )

    sensors = {X: camera, DEPTH: depth, ROLL_RATE: attitude}
    steps = {channel: np.diff(table[:, 0]) for channel, table in sensors.items() if len(table) > 1}
    slots = np.floor(camera[:, 0] / _CAMERA_SPACING + 1e-3)
    camera = camera[np.unique(slots, return_index=True)[1]]
    sources = [(camera, 1), (camera, 2), (depth, 1), (attitude, 5), (attitude, 6), (attitude, 7)]
    columns = {at: (table[:, 0], table[:, column]) for at, (table, column) in enumerate(sources)}
    time, channel, value = channel_rows(columns, stretches)
    latest = np.searchsorted(attitude[:, 0], time, side="right") - 1
    commands = commands[(commands[:, 0] > start - LEAD_IN) & (commands[:, 0] <= end)]
    return Measurements(
        start=start,
        time=time - start,
        channel=channel,
        value=value,
        quaternion=np.ascontiguousarray(attitude[latest, 1:5]),
        command_time=commands[:, 0] - start,
        forces=np.ascontiguousarray(commands[:, 2:] * commands[:, 1:2]),
        heading_offset=wrap(float(np.median(offsets))),
        rates={channel: 1 / float(np.median(step)) for channel, step in steps.items()},
        notes=tuple(notes),
        breaks=tuple(stretches.starts[1:] - start),
        left_out=left_out(stamps, stretches, faults),
    )


def _table(needed: str, rows: Sequence[Any], width: int) -> Array:
    """The finite rows, sorted by stamp. `needed` names their topic, if it must not be empty.

    Of two rows with one stamp, the later is kept. A stop's command replaces the tick's in this way.
    """
    table = np.array(rows, float).reshape(-1, width)
    table = table[np.isfinite(table).all(axis=1)][::-1]
    if needed and len(table) == 0:
        raise InputError(f"it has no messages on '{needed}', and a fit needs them")
    return table[np.unique(table[:, 0], return_index=True)[1]]


def _heading_offsets(attitude: Array, camera: Sequence[CameraSample], given: float | None) -> Array:
    """The compass's heading of the tank's x axis at each attitude sample, as it drifts."""
    time = attitude[:, 0]
    seen = _table("", [(s.stamp, *s.quaternion) for s in camera if s.heading_variance < SEEN], 5)
    if len(seen) == 0 or len(time) == 0:
        return np.full(len(time), math.nan if given is None else given)
    nearest = np.rint(np.interp(seen[:, 0], time, np.arange(len(time)))).astype(int)
    turn = multiply(attitude[nearest, 1:5].T, conjugate(seen[:, 1:].T))
    arrows = np.exp(2j * np.arctan2(turn[3], turn[0]))
    sums = np.append(0.0, np.cumsum(arrows))
    edges = np.searchsorted(seen[:, 0], seen[:, :1] + np.array([-0.5, 0.5]) * _HEADING_WINDOW)
    smooth = np.unwrap(np.angle(sums[edges[:, 1]] - sums[edges[:, 0]]))
    return np.interp(time, seen[:, 0], smooth)


def _smooth_attitude(attitude: Array) -> None:
    """Smooth the attitude with the gyro, in place, using only earlier samples.

    In a quiet flight, the attitude changes no more between samples than its noise does. That noise
    would bias the fitted righting moment towards zero, or even below.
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


def _driven(time: Array, commands: Array) -> Mask:
    """Whether the thrusters were obeying. Forces stay zero until the vehicle has armed."""
    latest = np.searchsorted(commands[:, 0], time, side="right") - 1
    live = (commands[:, 1] > 0) & commands[:, 2:].any(axis=1)
    return (latest >= 0) & live[latest] & (time - commands[latest, 0] < LONGEST_GAP)


def _clear(
    attitude: Array, depth: Array, camera: Array, vehicle: Vehicle, workspace: Workspace | None
) -> Mask:
    """Whether the hull is under water and touches nothing, as far as the sensors tell."""
    time, quaternion = attitude[:, 0], attitude[:, 1:5].T
    extent = workspace.extent() if workspace else (1e3, 1e3, 1e3)
    position = np.outer([0.0, 0.0, extent[2] / 2], np.ones(len(time)))
    if len(camera):
        position[:2] = [np.interp(time, camera[:, 0], _despiked(camera[:, at])) for at in (1, 2)]
    if len(depth):
        sensor = np.interp(time, depth[:, 0], _despiked(depth[:, 1]))
        position[2] = sensor - rotate(quaternion, vehicle.depth_sensor)[2]
    return np.min(gaps(position, quaternion, vehicle.hull, extent), axis=0) > 0.0


def _despiked(values: Array) -> Array:
    """A running median, so that an outlier is not taken for contact with a wall."""
    return median_filter(values, 5, mode="nearest")
