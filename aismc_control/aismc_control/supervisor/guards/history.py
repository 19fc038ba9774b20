"""The recent samples and thrust, as five tables. A row is one sample, and starts with its stamp."""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aismc_control.estimator.settings import OLDEST_SAMPLE
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import (
    Quaternion,
    difference,
    heading_between,
    normalised,
    quaternion_at,
    rotate,
    slerp,
    turned,
    wrap,
    yawed,
)
from aismc_control.maths.vector import (
    Array,
    Floats,
    Vector,
    add,
    norm,
    put,
    scale,
    subtract,
    vector_at,
)
from aismc_control.samples import (
    EARLIEST,
    SEEN,
    AttitudeSample,
    CameraSample,
    DepthSample,
    Sample,
    is_rotation,
)
from aismc_control.supervisor.guards.series import index_at, noise_of, value_at

# Columns of `Past.attitude`. Angles are rad, summed from sample to sample.
RATES = 1  # three, rad/s, as the gyro gave them
TURN = 4  # three: how far the attitude has turned about each body axis
MISMATCH = 7  # three: the part of the tilt's change that the gyro did not measure
GYRO_HEADING = 10  # how far the gyro has turned about the vertical
COMPASS_LEAD = 11  # how much further the compass has turned than the gyro
QUATERNION = 12  # four
# Columns of `Past.pose`.
X = 1  # two, m
VARIANCE = 3  # m², as the source states it
SOURCE_Z = 4  # m; NaN unless the source measures it
# Columns of `Past.heading`.
CAMERA_HEADING = 1  # how far the camera's heading has turned
OFF_COMPASS = 2  # the camera's heading less the compass's
OFF_GYRO = 3  # the camera's heading less the gyro's
_SEEN_QUATERNION = 4  # four
# Columns of `Past.depth`.
SENSOR_DEPTH = 1  # m
ORIGIN_DEPTH = 2  # m, with the sensor's lever arm taken off
# Columns of `Past.thrust`.
FORCE = 1  # three, N, in the tank's frame
MOMENT = 4  # three, N m, in body axes
MANOEUVRE = 7  # 1 while the vehicle is being moved on purpose, and shortly after

_ATTITUDE, _POSE, _HEADING, _DEPTH, _THRUST = range(5)
_WIDTHS = (16, 5, 8, 3, 8)
_KEPT = 1500  # rows: 30 s or more
_SPACING = 0.019  # s; of samples that come closer together, only the first is kept
_STEPPED_BACK = 0.1  # s; a stamp this far before the last one means that the clock was set back
_LONGEST_GAP = 0.16  # s between samples, over which the gyro can still be integrated
_GAP_SPIN = 4.0  # rad/s², half of the angular acceleration that a gap may hide
_LEAST_RESET = 0.05  # rad; a smaller jump of the yaw is not taken for a reset
_ENTRY = 12  # numbers in each entry of a batch: its kind, its stamp and its values
# Packing the numbers into bytes is the quickest way from Python's tuples into an array.
# Not a tuple: the kernels' cache is keyed on tuples' text, which here would hold addresses.
_PACK = [struct.Struct(f"{size}d{8 * (_ENTRY - size)}x").pack for size in (3, 9, 12)]


class Past(NamedTuple):
    attitude: Array
    pose: Array
    heading: Array
    depth: Array
    thrust: Array


# One tick: its time, what came in, and the wrench that had been sent, with the attitude then.
Moment = tuple[float, Sequence[Sample], Floats, Quaternion]


class Corrections(NamedTuple):
    """Errors that have been found, and are taken off every sample from then on."""

    yaw: float = 0.0  # rad, of the autopilot's attitude
    gyro: Vector = (0.0, 0.0, 0.0)  # rad/s
    pose_clock: float = 0.0  # s


class History:
    def __init__(self, depth_sensor: Vector) -> None:
        self.tables = Past(*(np.zeros((2 * _KEPT, width)) for width in _WIDTHS))
        self.counts = np.zeros(len(_WIDTHS), int)
        self._depth_sensor = depth_sensor

    def add(
        self, moments: list[Moment], corrections: Corrections, undo_resets: bool, manoeuvre: bool
    ) -> float:
        """Adds these ticks to the tables.

        With `undo_resets`, a jump of the yaw that the gyro did not see is removed. Its size is
        returned, rad.
        """
        batch, (pack_depth, pack_attitude, pack) = bytearray(), _PACK
        for now, samples, wrench, (w, x, y, z) in moments:
            fx, fy, fz, mx, my, mz = wrench
            batch += pack(_THRUST, now, fx, fy, fz, mx, my, mz, w, x, y, z)
            for sample in samples:
                if type(sample) is CameraSample:
                    stamp, (a, b, c), (var_x, _, var_z), (w, x, y, z), var_heading = sample
                    batch += pack(_POSE, stamp, a, b, var_x, var_heading, w, x, y, z, c, var_z)
                elif type(sample) is AttitudeSample:
                    (w, x, y, z), (p, q, r) = sample[1], sample[2]
                    batch += pack_attitude(_ATTITUDE, sample[0], w, x, y, z, p, q, r)
                elif type(sample) is DepthSample:
                    batch += pack_depth(_DEPTH, sample[0], sample[1])
        return _add(
            *self.tables,
            self.counts,
            np.frombuffer(batch),
            *corrections,
            self._depth_sensor,
            undo_resets,
            manoeuvre,
        )

    def heading_stamp(self) -> float:
        """The stamp of the camera's last heading, s."""
        count = self.counts.item(_HEADING)
        return self.tables.heading.item(count - 1, 0) if count else -math.inf

    def forget_poses(self) -> None:
        self.counts[_POSE] = self.counts[_HEADING] = 0


@inlinable
def _grown(table: Array, counts: Array, kind: int, stamp: float) -> Array:
    """Adds a row with that stamp, and returns all rows; or none if the last row is too recent."""
    count = counts[kind]
    if count and stamp < table[count - 1, 0] + _SPACING:
        if stamp > table[count - 1, 0] - _STEPPED_BACK:
            return table[:0]
        count = 0
    if count == 2 * _KEPT:
        for row in range(_KEPT):
            for column in range(table.shape[1]):
                table[row, column] = table[_KEPT + row, column]
        count = _KEPT
    for column in range(table.shape[1]):
        table[count, column] = 0.0
    table[count, 0], counts[kind] = stamp, count + 1
    return table[: count + 1]


@compiled
def _add(
    attitude: Array,
    pose: Array,
    heading: Array,
    depth: Array,
    thrust: Array,
    counts: Array,
    batch: Array,
    yaw: float,
    gyro: Vector,
    pose_clock: float,
    arm: Vector,
    undo_resets: bool,
    manoeuvre: bool,
) -> float:
    now = reset = 0.0
    for first in range(0, len(batch), _ENTRY):
        entry = batch[first : first + _ENTRY]
        kind, stamp = int(entry[0]), entry[1] - (pose_clock if entry[0] == _POSE else 0.0)
        attitudes = attitude[: counts[_ATTITUDE]]
        if kind == _THRUST:
            now, rows = stamp, _grown(thrust, counts, kind, stamp)
            if len(rows):
                put(rows[-1], FORCE, rotate(quaternion_at(entry, 8), vector_at(entry, 2)))
                put(rows[-1], MOMENT, vector_at(entry, 5))
                rows[-1, MANOEUVRE] = manoeuvre
        elif not EARLIEST <= now - stamp <= OLDEST_SAMPLE:
            continue
        elif kind == _ATTITUDE:
            q, rates = quaternion_at(entry, 2), subtract(vector_at(entry, 6), gyro)
            if is_rotation(q) and math.isfinite(norm(rates)):
                rows = _grown(attitude, counts, kind, stamp)
                if len(rows):
                    reset += _fill_attitude(
                        rows, yawed(normalised(q), -yaw - reset), rates, undo_resets
                    )
        elif kind == _DEPTH and len(attitudes) and math.isfinite(entry[2]):
            rows = _grown(depth, counts, kind, stamp)
            if len(rows):
                rows[-1, SENSOR_DEPTH] = entry[2]
                rows[-1, ORIGIN_DEPTH] = entry[2] - rotate(_attitude_at(attitudes, stamp), arm)[2]
        elif kind == _POSE:
            if 0.0 <= entry[4] < SEEN and math.isfinite(entry[2] + entry[3]):
                rows = _grown(pose, counts, kind, stamp)
                if len(rows):
                    put(rows[-1], X, vector_at(entry, 2))
                    rows[-1, SOURCE_Z] = entry[10] if 0.0 <= entry[11] < SEEN else math.nan
            if 0.0 <= entry[5] < SEEN and len(attitudes) and is_rotation(quaternion_at(entry, 6)):
                rows = _grown(heading, counts, int(_HEADING), stamp)
                if len(rows):
                    _fill_heading(rows, attitudes, normalised(quaternion_at(entry, 6)))
    return reset


@inlinable
def _fill_attitude(rows: Array, q: Quaternion, rates: Vector, undo_reset: bool) -> float:
    row, reset = rows[-1], 0.0
    if len(rows) > 1:
        last = rows[-2]
        span, before = row[0] - last[0], quaternion_at(last, QUATERNION)
        rates_before = vector_at(last, RATES)
        expected = turned(before, scale(add(rates, rates_before), span / 2))
        # The gyro cannot be integrated across a gap, so only a very large difference counts.
        if span > _LONGEST_GAP and norm(difference(q, expected)) < 0.1 + _GAP_SPIN * span**2:
            expected = q
        lead = heading_between(q, expected)
        jumped = abs(lead) > _LEAST_RESET + span * norm(subtract(rates, rates_before))
        if undo_reset and jumped and abs(lead) > 8 * noise_of(rows[:-1], COMPASS_LEAD):
            q, reset, lead = yawed(q, -lead), lead, 0.0
        put(row, TURN, add(vector_at(last, TURN), difference(q, before)))
        put(row, MISMATCH, add(vector_at(last, MISMATCH), difference(yawed(q, -lead), expected)))
        row[GYRO_HEADING] = last[GYRO_HEADING] + heading_between(expected, before)
        row[COMPASS_LEAD] = last[COMPASS_LEAD] + lead
    put(row, RATES, rates)
    put(row, QUATERNION, q)
    return reset


@inlinable
def _attitude_at(attitudes: Array, stamp: float) -> Quaternion:
    later = min(index_at(attitudes, stamp), len(attitudes) - 1)
    a, b = attitudes[max(later - 1, 0)], attitudes[later]
    share = min(max((stamp - a[0]) / max(b[0] - a[0], 1e-6), 0.0), 2.0)
    return slerp(quaternion_at(a, QUATERNION), quaternion_at(b, QUATERNION), share)


@inlinable
def _fill_heading(rows: Array, attitudes: Array, q: Quaternion) -> None:
    row = rows[-1]
    put(row, _SEEN_QUATERNION, q)
    row[OFF_COMPASS] = heading_between(q, _attitude_at(attitudes, row[0]))
    row[OFF_GYRO] = row[OFF_COMPASS] + value_at(attitudes, COMPASS_LEAD, row[0])
    if len(rows) > 1:
        last = rows[-2]
        turn = heading_between(q, quaternion_at(last, _SEEN_QUATERNION))
        row[CAMERA_HEADING] = last[CAMERA_HEADING] + turn
        for column in (OFF_COMPASS, OFF_GYRO):
            row[column] = last[column] + wrap(row[column] - last[column])
