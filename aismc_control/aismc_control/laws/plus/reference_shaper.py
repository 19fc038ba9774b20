"""Reference shaping: a copy of the reference that the thrusters are able to follow.

After a step in the reference, the shaped motion speeds up with the thrust that is available, and
then brakes so that it arrives without overshoot.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.allocation.allocator import sharing_matrix
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import Motion
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import (
    IDENTITY,
    conjugate,
    difference,
    multiply,
    normalised,
    quaternion_at,
    to_world,
    turned,
)
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, norm, put, vec
from aismc_control.model.vehicle import THRUSTER_COUNT, Thrusters

_FORCE, _MOMENT = 0, 3  # where each begins in a wrench
_TRAVEL_SHARE = 0.1  # of the thrust limit. It is small since walls are near and attitude is first
_TRAVEL_SETTLE = 0.25  # s, the time constant with which a move ends
_LEAST_PUSH = 0.1  # share of the braking acceleration that is allowed even with no thrust to spare


@dataclass
class Shaper:
    sharing: Array  # 8×6: each thruster's force for a unit wrench, as a share of the thrust limit
    share: float  # of the thrust limit, that a turn may speed up with
    brake: float  # of the thrust limit, that a turn plans to stop with
    settle: float  # s, the time constant with which a turn ends
    # The shaped motion of the last tick, with the fields of Motion.
    p: Array
    q: Array
    v: Array
    omega: Array
    a: Array
    alpha: Array


def new_shaper(thrusters: Thrusters, gains: Gains) -> Shaper:
    sharing = sharing_matrix(thrusters) / thrusters.limit
    limits = gains["shaper.share"], gains["shaper.brake"], gains["shaper.settle"]
    return packed(Shaper(sharing, *limits, np.zeros(3), np.array(IDENTITY), *np.zeros((4, 3))))


@inlinable
def last_motion(shaper: Shaper) -> Motion:
    p, q = vec(shaper.p), quaternion_at(shaper.q, 0)
    return Motion(p, q, vec(shaper.v), vec(shaper.omega), vec(shaper.a), vec(shaper.alpha))


@inlinable
def keep_motion(shaper: Shaper, motion: Motion) -> None:
    put(shaper.p, 0, motion.p)
    put(shaper.q, 0, motion.q)
    put(shaper.v, 0, motion.v)
    put(shaper.omega, 0, motion.omega)
    put(shaper.a, 0, motion.a)
    put(shaper.alpha, 0, motion.alpha)


@inlinable
def extrapolated(motion: Motion, t: float) -> Motion:
    """The motion `t` seconds later, if its accelerations stay the same."""
    p, q, v, omega, a, alpha = motion
    p = p + (v + a * (t / 2)) * t
    q = normalised(turned(q, (omega + alpha * (t / 2)) * t))
    return Motion(p, q, v + a * t, omega + alpha * t, a, alpha)


@inlinable
def shaped_acceleration(
    shaper: Shaper, shaped: Motion, goal: Motion, mass: float, dt: float
) -> Vec:
    """a_s, m/s²: the goal's own acceleration, plus one that closes the gap to it."""
    most = _headroom(shaper, _FORCE, Vec(0.0, 0.0, 0.0), Vec(mass, 0.0, 0.0), _TRAVEL_SHARE)
    closing = _time_optimal(shaped.p - goal.p, shaped.v - goal.v, most, max(_TRAVEL_SETTLE, dt))
    return goal.a + _direction(closing) * min(norm(closing), most)


@inlinable
def shaped_angular_acceleration(
    shaper: Shaper, shaped: Motion, goal: Motion, inertia: Vec, load: Vec, dt: float
) -> Vec:
    """α_s, rad/s², likewise. `load` is the moment, N m, that only keeps the shaped motion going."""
    R = multiply(conjugate(shaped.q), goal.q)  # from the goal's axes to the shaped body's
    gap, gap_rate = vec(difference(shaped.q, goal.q)), shaped.omega - to_world(R, goal.omega)
    brake = _headroom(shaper, _MOMENT, Vec(0.0, 0.0, 0.0), inertia * _direction(gap), shaper.brake)
    closing = _time_optimal(gap, gap_rate, brake, max(shaper.settle, dt))
    axis = _direction(closing)
    most = max(_headroom(shaper, _MOMENT, load, inertia * axis, shaper.share), _LEAST_PUSH * brake)
    return to_world(R, goal.alpha) + axis * min(norm(closing), most)


@inlinable
def _time_optimal(gap: Vec, gap_rate: Vec, brake: float, settle: float) -> Vec:
    """The acceleration towards the highest speed from which `brake` still stops it at the goal.

    This is Han's discrete form of the braking parabola, which ends without chatter.
    """
    next_gap = gap + gap_rate * settle
    distance = norm(next_gap)
    speed = distance / settle
    if distance > brake * settle**2:
        speed = (math.sqrt((brake * settle) ** 2 + 8 * brake * distance) - brake * settle) / 2
    return (gap_rate + _direction(next_gap) * speed) * (-1.0 / settle)


@inlinable
def _headroom(shaper: Shaper, part: int, load: Vec, extra: Vec, share: float) -> float:
    """The largest x for which load + x · extra keeps every thruster within `share` of its limit."""
    x = 1e6
    for thruster in range(THRUSTER_COUNT):
        used = more = 0.0
        for i in range(3):
            used += shaper.sharing[thruster, part + i] * load[i]
            more += shaper.sharing[thruster, part + i] * extra[i]
        if abs(more) > 1e-9:
            x = min(x, (math.copysign(share, more) - used) / more)
    return max(x, 0.0)


@inlinable
def _direction(v: Vec) -> Vec:
    length = norm(v)
    return v * (1.0 / length) if length > 1e-12 else Vec(1.0, 0.0, 0.0)
