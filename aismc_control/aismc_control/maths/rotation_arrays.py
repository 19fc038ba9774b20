"""Rotations of many attitudes at once. Each row of an array is a quaternion (w, x, y, z)."""

import numpy as np

from aismc_control.maths.rotation import conjugate, multiply, wrap
from aismc_control.maths.vector import Array


def euler_angles(quaternions: Array) -> Array:
    """Roll, pitch and yaw, rad, of each row."""
    w, x, y, z = quaternions.T
    roll_sine, roll_cosine = 2 * (w * x + y * z), 1 - 2 * (x * x + y * y)
    pitch_cosine = np.hypot(roll_sine, roll_cosine)
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    upright = pitch_cosine < 1e-8
    return np.column_stack(
        [
            np.where(upright, 0.0, np.arctan2(roll_sine, roll_cosine)),
            np.arctan2(2 * (w * y - x * z), pitch_cosine),
            np.where(upright, wrap(2 * np.arctan2(z, w)), yaw),
        ]
    )


def angles_between(a: Array, b: Array) -> Array:
    """The rotation angle, rad, between each pair of rows."""
    turn = np.array(multiply(conjugate(a.T), b.T))
    return 2 * np.arctan2(np.linalg.norm(turn[1:], axis=0), np.abs(turn[0]))


def turns_between(a: Array, b: Array) -> Array:
    """The rotation vector, rad, from each row of `a` to that of `b`, in the body's axes."""
    turn = np.array(multiply(conjugate(a.T), b.T))
    sine = np.linalg.norm(turn[1:], axis=0)
    angle = np.copysign(2 * np.arctan2(sine, np.abs(turn[0])), turn[0])
    return (turn[1:] * (angle / np.maximum(sine, 1e-12))).T
