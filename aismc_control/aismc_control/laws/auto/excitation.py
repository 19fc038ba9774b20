"""The gentle excitation before a task: a few sines on each axis, sized for the learned vehicle.

The turns are added to the reference, because feedback would cancel a moment added to the wrench.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array

# Hz. No two are alike, so that each axis's effect on the others can be told apart.
_TRAVEL_FREQUENCIES = (0.42, 0.53, 0.34)
_TURN_FREQUENCIES = ((0.45, 1.3, 2.9), (0.57, 1.1, 2.5), (0.68, 1.5, 2.2))
# A regulator needs better masses than fixed gains do. Quicker, harder pushes stand out more from
# the eddies and from long waves, for the same travel. Hz, and N from one thruster.
_BRISK_FREQUENCIES, _BRISK_THRUST = (0.66, 0.6, 0.63), 3.0
_ANGLES = (0.018, 0.012, 0.004)  # rad, the largest amplitude of each of an axis's three sines
_TRAVEL = 0.02  # m, the largest amplitude along an axis
_TRAVEL_THRUST, _TURN_THRUST = 2.0, 1.2  # N, the most that one sine asks of one thruster
_FADE_IN, _FADE_OUT = 2.0, 0.5  # s. It grows slowly, as the vehicle may be lighter than its file
_REST = 1.8  # s before the task at which it begins to fade, so that the vehicle settles
_LEAST_ROOM, _FULL_ROOM = 0.06, 0.12  # m to the nearest edge, for no strength and for all of it
_FULL_ERROR, _MOST_ERROR = 0.02, 0.05  # rad of attitude error, for all the strength and for none


@dataclass
class Excitation:
    reach: Array  # N and N m on each of the six axes when its busiest thruster gives 1 N
    strength: float  # from 0 to 1
    is_brisk: float  # 1 or 0
    frequencies: Array  # Hz, of the travel
    thrust: float  # N, the most that the travel asks of one thruster
    force: Array  # N, added to the wrench
    travel: Array  # m in body axes, added to the reference if it is brisk: what that force gives
    speed: Array  # m/s, likewise
    angle: Array  # rad, added to the shaped attitude
    rate: Array  # rad/s
    acceleration: Array  # rad/s²


def new_excitation(sharing: Array, commanded: Array, is_brisk: bool) -> Excitation:
    reach = commanded / np.maximum(np.abs(sharing).max(axis=0), 1e-3)
    frequencies = np.array(_BRISK_FREQUENCIES if is_brisk else _TRAVEL_FREQUENCIES)
    thrust = _BRISK_THRUST if is_brisk else _TRAVEL_THRUST
    return packed(Excitation(reach, 0.0, is_brisk, frequencies, thrust, *np.zeros((6, 3))))


def allowed_strength(time_left: float, room: float, error: float) -> float:
    """From 0 to 1: less near an edge or off the wanted attitude, and none just before the task."""
    by_room = (room - _LEAST_ROOM) / (_FULL_ROOM - _LEAST_ROOM)
    by_error = (_MOST_ERROR - error) / (_MOST_ERROR - _FULL_ERROR)
    return max(min(by_room, by_error, float(time_left > _REST)), 0.0)


def fades_out(excitation: Excitation, dt: float) -> bool:
    """Whether no strength will be left after a tick in which none is allowed."""
    return bool(excitation.strength <= dt / _FADE_OUT)


@inlinable
def excite(excitation: Excitation, mass: Array, time: float, dt: float, allowed: float) -> None:
    """Set the sines for `time`. `mass` is the learned diagonal of M."""
    excitation.strength += min(max(allowed - excitation.strength, -dt / _FADE_OUT), dt / _FADE_IN)
    strength, reach = excitation.strength, excitation.reach
    for i in range(3):
        w = 2 * math.pi * excitation.frequencies[i]
        amplitude = min(mass[i] * _TRAVEL * w * w, excitation.thrust * reach[i])
        excitation.force[i] = strength * amplitude * math.sin(w * time)
        top_speed = excitation.is_brisk * strength * amplitude / (mass[i] * w)
        excitation.travel[i] = -top_speed / w * math.sin(w * time)
        excitation.speed[i] = -top_speed * math.cos(w * time)
        angle = rate = acceleration = 0.0
        for j in range(3):
            w = 2 * math.pi * _TURN_FREQUENCIES[i][j]
            amplitude = min(_ANGLES[j], _TURN_THRUST * reach[3 + i] / (mass[3 + i] * w * w))
            amplitude *= strength
            angle += amplitude * math.sin(w * time)
            rate += amplitude * w * math.cos(w * time)
            acceleration -= amplitude * w * w * math.sin(w * (time + dt / 2))
        excitation.angle[i], excitation.rate[i] = angle, rate
        excitation.acceleration[i] = acceleration
