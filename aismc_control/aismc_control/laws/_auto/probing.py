"""The gentle excitation before a task: a few sines on each axis, sized for the learned vehicle."""

import math

import numpy as np

from aismc_control.maths.jit import compiled
from aismc_control.maths.vector import Array

# Hz. No two are alike, so that each axis's effect on the others can be told apart.
_TRAVEL_FREQUENCIES = (0.42, 0.53, 0.34)
_TURN_FREQUENCIES = ((0.55, 1.3, 2.9), (0.7, 1.1, 2.5), (0.62, 1.5, 2.2))
_ANGLES = (0.012, 0.009, 0.004)  # rad, the most that each of an axis's sines may turn it
_TRAVEL = 0.02  # m
_THRUST = 1.0  # N, the most that one sine asks of one thruster
_FADE_IN, _FADE_OUT, _REST = 2.0, 1.0, 1.5  # s; at rest the vehicle settles for the task
_LEAST_ROOM, _FULL_ROOM = 0.06, 0.12  # m to the nearest edge
_FULL_ERROR, _MOST_ERROR = 0.05, 0.08  # rad from the wanted attitude


def strength(time: float, duration: float, room: float, error: float) -> float:
    """From 0 to 1. It grows slowly, as the vehicle may be much lighter than is believed."""
    shares = (
        time / _FADE_IN,
        (duration - _REST - time) / _FADE_OUT,
        (room - _LEAST_ROOM) / (_FULL_ROOM - _LEAST_ROOM),
        (_MOST_ERROR - error) / (_MOST_ERROR - _FULL_ERROR),
    )
    return max(min(*shares, 1.0), 0.0)


@compiled
def probe(time: float, mass: Array, reach: Array) -> Array:
    """The wrench at full strength. `reach` is each axis's when its busiest thruster gives 1 N."""
    wrench = np.zeros(6)
    for i in range(3):
        w = 2 * math.pi * _TRAVEL_FREQUENCIES[i]
        wrench[i] = min(mass[i] * _TRAVEL * w * w, 2 * _THRUST * reach[i]) * math.sin(w * time)
        for j in range(3):
            w = 2 * math.pi * _TURN_FREQUENCIES[i][j]
            size = min(mass[3 + i] * _ANGLES[j] * w * w, _THRUST * reach[3 + i])
            wrench[3 + i] += size * math.sin(w * time)
    return wrench
