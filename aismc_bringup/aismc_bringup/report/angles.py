"""Attitudes as three angles that can be read off a plot, at any pitch."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from aismc_control.maths.rotation import EULER_PITCH_LIMIT, wrap
from aismc_control.maths.rotation_arrays import euler_angles
from aismc_control.maths.vector import Array


def pitch_last_angles(quaternions: Array) -> Array:
    """Roll, pitch and yaw of R = Rz(yaw) Rx(roll) Ry(pitch), which has no singularity in pitch."""
    w, x, y, z = quaternions.T
    return np.column_stack(
        [
            np.arcsin(np.clip(2 * (w * x + y * z), -1.0, 1.0)),
            np.arctan2(2 * (w * y - x * z), 1 - 2 * (x * x + y * y)),
            np.arctan2(2 * (w * z - x * y), 1 - 2 * (x * x + z * z)),
        ]
    )


def needs_pitch_last(attitudes: Iterable[Array]) -> bool:
    """Whether the usual Euler angles come near their singularity while the others do not."""
    every = np.vstack([np.empty((0, 4)), *attitudes])
    limit = EULER_PITCH_LIMIT + 1e-9
    steep = np.abs(euler_angles(every)[:, 1]) > limit
    return bool(steep.any() and not (np.abs(pitch_last_angles(every)[:, 0]) > limit).any())


def continuous(angles: Array) -> Array:
    """The angles unwrapped, with no jumps of a full turn. NaN stays NaN."""
    known = np.isfinite(angles).all(axis=1)
    result = angles.copy()
    result[known] = np.unwrap(angles[known], axis=0)
    return result


def nearest(angles: Array, guide: Array) -> Array:
    """The angles, each shifted by whole turns to lie nearest to its guide, if that is known."""
    offset: Any = angles - guide
    return np.where(np.isfinite(guide), guide + wrap(offset), angles)
