"""One tick of the estimator: the order in which the samples go into the two filters.

A call into compiled code costs more than the filters do. So a tick's samples are copied into
tables, and the whole tick is one call.
"""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from aismc_control.estimator.attitude import (
    AttitudeFilter,
    attitude_at,
    heading_offset,
    use_autopilot,
    use_camera_heading,
)
from aismc_control.estimator.position import (
    PositionFilter,
    bring_to_present,
    note_thrust,
    use_position,
    use_velocity,
)
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at, to_world
from aismc_control.maths.vector import Array, Floats, Vector, vec, vector_at
from aismc_control.model.dynamics import RigidBody
from aismc_control.samples import SEEN, is_rotation

# The columns of each table. The first is always the stamp.
ATTITUDE_COLUMNS = 8  # then the quaternion and the rates
DEPTH_COLUMNS = 2  # then the depth
POSE_COLUMNS = 16  # then the rest of an OdometrySample; a negative last column means no velocity
POSITION, VARIANCE, QUATERNION, HEADING_VARIANCE = 1, 4, 7, 11
_VELOCITY, _VELOCITY_VARIANCE = 12, 15
RATES = 5  # in an attitude's row
BROKEN = "", "attitude", "depth"  # the sensor that sent a value that is not finite, by its number

_DEPTH_PATIENCE, _CAMERA_PATIENCE = 3, 8  # rejections in a row after which a jump is believed


class Table:
    """Rows of floats, filled anew for each tick."""

    def __init__(self, columns: int) -> None:
        self.count = 0
        row = struct.Struct(f"{columns}d")
        self.write: Callable[..., None] = row.pack_into
        self._size = row.size
        self._use(np.zeros((8, columns)))

    def next_row(self) -> int:
        """Adds a row, and returns where in `memory` to `write` it."""
        count = self.count
        if count == len(self.rows):
            self._use(np.vstack([self.rows, self.rows]))
        self.count = count + 1
        return count * self._size

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """A copy starts empty, as every tick does. A memoryview cannot be copied."""
        return Table, (self.rows.shape[1],)

    def _use(self, rows: Array) -> None:
        self.rows, self.memory = rows, rows.data  # writing to the memory is the quickest way in


@dataclass
class Fusion:
    attitude: AttitudeFilter
    position: PositionFilter
    body: RigidBody
    depth_sensor: Floats  # m in body axes, from the body origin
    depth_variance: float  # m², of one sample
    time: float = math.inf  # s, of the last tick
    # s, the stamp of the newest sample of each kind that was used
    attitude_stamp: float = -math.inf
    depth_stamp: float = -math.inf
    camera_stamp: float = -math.inf


@compiled
def fuse(
    states: Sequence[Fusion],
    now: float,
    force: Vector,
    attitudes: Array,
    attitude_count: int,
    poses: Array,
    pose_count: int,
    depths: Array,
    depth_count: int,
) -> tuple[Vector, Quaternion, Vector, Vector, Vector, float, int]:
    """Returns p, q, v and ω, the three stamps, the heading offset, and an index into BROKEN."""
    state, broken = states[0], 0
    attitude, position = state.attitude, state.position
    dt, state.time = max(now - state.time, 0.0), now

    for row in range(attitude_count):
        if not _take_attitude(state, attitudes[row]):
            broken = 1
    if state.attitude_stamp > -math.inf:  # everything else needs an attitude
        note_thrust(position, state.body, dt, force, attitude_at(attitude, now - dt / 2))
        for row in range(pose_count):
            _take_pose(state, poses[row])
        for row in range(depth_count):
            if not _take_depth(state, depths[row, 0], depths[row, 1]):
                broken = 2
        bring_to_present(position)
    return (
        vector_at(position.position, 0),
        attitude_at(attitude, now),
        vector_at(position.velocity, 0),
        vector_at(attitude.rates, 0),
        (state.attitude_stamp, state.depth_stamp, state.camera_stamp),
        heading_offset(attitude),
        broken,
    )


@inlinable
def _take_attitude(state: Fusion, row: Array) -> bool:
    """Returns False for a broken sample."""
    stamp, q, omega = row[0], quaternion_at(row, 1), vec(row, RATES)
    if not (is_rotation(q) and math.isfinite(omega.x + omega.y + omega.z)):
        return False
    if stamp > state.attitude_stamp:
        use_autopilot(state.attitude, stamp, q, omega)
        state.attitude_stamp = stamp
    return True


@inlinable
def _take_depth(state: Fusion, stamp: float, depth: float) -> bool:
    """Returns False for a broken sample."""
    if not math.isfinite(depth):
        return False
    if stamp > state.depth_stamp:
        q = attitude_at(state.attitude, stamp)
        z = depth - to_world(q, vec(state.depth_sensor)).z  # of the body origin
        age, patience = state.time - stamp, _DEPTH_PATIENCE
        if use_position(state.position, 2, age, z, state.depth_variance, patience):
            state.depth_stamp = stamp
    return True


@inlinable
def _take_pose(state: Fusion, row: Array) -> None:
    """Motion capture marks a lost body with NaN, so here NaN only means "not seen"."""
    stamp, q, age = row[0], quaternion_at(row, QUATERNION), state.time - row[0]
    if stamp > state.camera_stamp:
        if 0.0 <= row[HEADING_VARIANCE] < SEEN and is_rotation(q):
            use_camera_heading(state.attitude, stamp, q, row[HEADING_VARIANCE])
        level_axes_used = 0
        for axis in range(3):
            seen, variance = row[POSITION + axis], row[VARIANCE + axis]
            if 0.0 <= variance < SEEN and math.isfinite(seen):
                used = use_position(state.position, axis, age, seen, variance, _CAMERA_PATIENCE)
                level_axes_used += used and axis < 2
        if level_axes_used == 2:
            state.camera_stamp = stamp
    if row[_VELOCITY_VARIANCE] >= 0.0:
        for axis in range(2):
            use_velocity(state.position, axis, age, row[_VELOCITY + axis], row[_VELOCITY_VARIANCE])
