"""The gentle excitation before a task: a few sines on each axis, sized for the learned vehicle.

Turns are added to the reference, since feedback would cancel a moment that was only added on.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths._state import packed
from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array

# Hz. No two are alike, so that each axis's effect on the others can be told apart.
_TRAVEL_FREQUENCIES = (0.42, 0.53, 0.34)
_TURN_FREQUENCIES = ((0.45, 1.3, 2.9), (0.57, 1.1, 2.5), (0.68, 1.5, 2.2))
_ANGLES = (0.018, 0.012, 0.004)  # rad, the most that each of an axis's sines may turn it
_TRAVEL = 0.02  # m
_TRAVEL_THRUST, _TURN_THRUST = 2.0, 1.2  # N, the most that one sine asks of one thruster
_FADE_IN, _FADE_OUT = 2.0, 0.5  # s. It grows slowly, as the vehicle may be lighter than believed
_REST = 1.8  # s before the task at which it begins to fade, so that the vehicle settles
_LEAST_ROOM, _FULL_ROOM = 0.06, 0.12  # m to the nearest edge
_FULL_ERROR, _MOST_ERROR = 0.02, 0.05  # rad by which the vehicle misses the sines


@dataclass
class Probe:
    reach: Array  # N and N m on each of the six axes when its busiest thruster gives 1 N
    strength: float  # from 0 to 1
    force: Array  # N
    angle: Array  # rad
    rate: Array  # rad/s
    acceleration: Array  # rad/s²


def new_probe(sharing: Array, commanded: Array) -> Probe:
    reach = commanded / np.maximum(np.abs(sharing).max(axis=0), 1e-3)
    return packed(Probe(reach, 0.0, *np.zeros((4, 3))))


def allowed_strength(time_left: float, room: float, error: float) -> float:
    """From 0 to 1: less near an edge or off the wanted attitude, and none just before the task."""
    near = (room - _LEAST_ROOM) / (_FULL_ROOM - _LEAST_ROOM)
    astray = (_MOST_ERROR - error) / (_MOST_ERROR - _FULL_ERROR)
    return max(min(near, astray, float(time_left > _REST)), 0.0)


@inlinable
def sway(probe: Probe, mass: Array, time: float, dt: float, allowed: float) -> None:
    """Set the probe for `time`. `mass` is the learned diagonal of M."""
    probe.strength += min(max(allowed - probe.strength, -dt / _FADE_OUT), dt / _FADE_IN)
    for i in range(3):
        w = 2 * math.pi * _TRAVEL_FREQUENCIES[i]
        size = min(mass[i] * _TRAVEL * w * w, _TRAVEL_THRUST * probe.reach[i])
        probe.force[i] = probe.strength * size * math.sin(w * time)
        probe.angle[i] = probe.rate[i] = probe.acceleration[i] = 0.0
        for j in range(3):
            w = 2 * math.pi * _TURN_FREQUENCIES[i][j]
            size = min(_ANGLES[j], _TURN_THRUST * probe.reach[3 + i] / (mass[3 + i] * w * w))
            size *= probe.strength
            probe.angle[i] += size * math.sin(w * time)
            probe.rate[i] += size * w * math.cos(w * time)
            probe.acceleration[i] -= size * w * w * math.sin(w * (time + dt / 2))
