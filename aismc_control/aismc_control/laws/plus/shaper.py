"""A copy of the reference that the thrusters can follow: after a jump it closes the gap fast."""

import math
from typing import Any

from aismc_control.allocation.allocator import sharing_matrix
from aismc_control.maths.jit import inlinable, record
from aismc_control.maths.rotation import (
    IDENTITY,
    conjugate,
    difference,
    multiply,
    normalised,
    rotate,
    turned,
)
from aismc_control.maths.vector import (
    ZERO,
    Floats,
    Vector,
    add,
    dot,
    norm,
    put,
    scale,
    subtract,
    times,
    vector_at,
)
from aismc_control.model.vehicle import THRUSTER_COUNT, Thrusters

_TRAVEL_SHARE = 0.1  # of the thrust limit; walls are near, and attitude comes first
_TRAVEL_SETTLE = 0.25  # s
_LEAST_PUSH = 0.1  # of the braking rate, even when the model says that nothing is left


def shaper_record(thrusters: Thrusters) -> Any:
    return record(
        sharing=sharing_matrix(thrusters) / thrusters.limit,
        position=ZERO,
        velocity=ZERO,
        acceleration=ZERO,
        quaternion=IDENTITY,
        rates=ZERO,
        spin_up=ZERO,
    )


@inlinable
def place(shaper: Any, position: Floats, q: Floats, velocity: Floats, rates: Floats) -> None:
    put(shaper["position"], 0, position)
    put(shaper["quaternion"], 0, q)
    put(shaper["velocity"], 0, velocity)
    put(shaper["rates"], 0, rates)


@inlinable
def ahead(
    span: float, position: Floats, q: Floats, velocity: Floats, rates: Floats, a: Floats, b: Floats
) -> tuple[Vector, Floats, Vector, Vector]:
    """A pose and its velocities after `span`, s, of linear and angular accelerations a and b."""
    return (
        add(position, scale(add(velocity, scale(a, span / 2)), span)),
        normalised(turned(q, scale(add(rates, scale(b, span / 2)), span))),
        add(velocity, scale(a, span)),
        add(rates, scale(b, span)),
    )


@inlinable
def _room(shaper: Any, first: int, load: Floats, extra: Floats, share: float) -> float:
    """How many times `extra` fits on top of `load`: forces if `first` is 0, moments if 3."""
    most = 1e6
    for thruster in range(THRUSTER_COUNT):
        row = vector_at(shaper["sharing"][thruster], first)
        more = dot(row, extra)
        if abs(more) > 1e-9:
            most = min(most, (math.copysign(share, more) - dot(row, load)) / more)
    return max(most, 0.0)


@inlinable
def _direction(v: Floats) -> Vector:
    length = norm(v)
    return scale(v, 1.0 / length) if length > 1e-12 else (1.0, 0.0, 0.0)


@inlinable
def _closing(gap: Vector, gap_rate: Vector, brake: float, settle: float) -> Vector:
    """The acceleration that meets the braking parabola, and ends without chatter (Han's form)."""
    next_gap = add(gap, scale(gap_rate, settle))
    distance = norm(next_gap)
    speed = distance / settle
    if distance > brake * settle**2:
        speed = (math.sqrt((brake * settle) ** 2 + 8 * brake * distance) - brake * settle) / 2
    return scale(add(gap_rate, scale(_direction(next_gap), speed)), -1.0 / settle)


@inlinable
def shape_travel(
    shaper: Any, mass: float, dt: float, position: Floats, velocity: Floats, acceleration: Floats
) -> None:
    most = _room(shaper, 0, ZERO, (mass, 0.0, 0.0), _TRAVEL_SHARE)
    gap, gap_rate = subtract(shaper["position"], position), subtract(shaper["velocity"], velocity)
    extra = _closing(gap, gap_rate, most, max(_TRAVEL_SETTLE, dt))
    extra = scale(_direction(extra), min(norm(extra), most))
    put(shaper["acceleration"], 0, add(acceleration, extra))


@inlinable
def shape_turn(
    shaper: Any,
    gains: Any,
    inertia: Vector,
    load: Vector,
    dt: float,
    q: Floats,
    rates: Floats,
    spin_up: Floats,
) -> None:
    """`load` is the moment, N m, that the shaped motion takes without speeding up."""
    into_shaped = multiply(conjugate(shaper["quaternion"]), q)
    gap = difference(shaper["quaternion"], q)
    gap_rate = subtract(shaper["rates"], rotate(into_shaped, rates))
    brake = _room(shaper, 3, ZERO, times(inertia, _direction(gap)), gains["brake"])
    extra = _closing(gap, gap_rate, brake, max(gains["settle"], dt))
    along = _direction(extra)
    most = max(_room(shaper, 3, load, times(inertia, along), gains["share"]), _LEAST_PUSH * brake)
    extra = scale(along, min(norm(extra), most))
    put(shaper["spin_up"], 0, add(rotate(into_shaped, spin_up), extra))
