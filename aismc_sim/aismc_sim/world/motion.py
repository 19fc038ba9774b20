"""The vehicle's equations of motion, and one Runge-Kutta step of them.

The state is position (tank, north-east-down), quaternion, body velocity and body rates.
"""

import math
from typing import Any

from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import multiply, normalised, quaternion_at, rotate, unrotate
from aismc_control.maths.vector import (
    ZERO,
    Array,
    Floats,
    Vector,
    add,
    cross,
    dot,
    norm,
    put,
    scale,
    subtract,
    times,
    vector_at,
)
from aismc_control.model.dynamics import resistance
from aismc_control.model.workspace import gaps, is_round

POSITION, QUATERNION, VELOCITY, RATES, STATE_SIZE = 0, 3, 7, 10, 13

# At each corner of the hull. Stiff enough to keep it out of a wall, soft enough for the step.
_STIFFNESS = 2000.0  # N/m
_DAMPING = 60.0  # N s/m
_FRICTION = 0.3


@inlinable
def _wall_force(depth: float, normal: Vector, velocity: Vector) -> Vector:
    """On a corner that is `depth` into a wall whose normal points into the water."""
    if depth <= 0.0:
        return ZERO
    leaving = dot(velocity, normal)
    push = max(0.0, _STIFFNESS * depth - _DAMPING * leaving)
    sliding = subtract(velocity, scale(normal, leaving))
    grip = min(_DAMPING, _FRICTION * push / (norm(sliding) + 1e-9))
    return subtract(scale(normal, push), scale(sliding, grip))


@inlinable
def _walls(x: float, y: float, extent: Floats) -> tuple[tuple[float, Vector], tuple[float, Vector]]:
    """How far a point is into each of the two nearest walls, m, with that wall's normal."""
    if is_round(extent):
        radius = max(math.sqrt(x * x + y * y), 1e-9)
        return (radius - extent[0] / 2, (-x / radius, -y / radius, 0.0)), (0.0, ZERO)
    return (
        (abs(x) - extent[0] / 2, (-math.copysign(1.0, x), 0.0, 0.0)),
        (abs(y) - extent[1] / 2, (0.0, -math.copysign(1.0, y), 0.0)),
    )


@inlinable
def _contact(body: Any, extent: Floats, state: Array) -> tuple[Vector, Vector]:
    """Walls and floor push on the corners; a corner above the surface loses its buoyancy."""
    quaternion, hull = quaternion_at(state, QUATERNION), vector_at(body["hull"], 0)
    force, moment = ZERO, ZERO
    if min(gaps(state, quaternion, hull, extent)) > 0.0:
        return force, moment
    for corner in range(8):
        arm = times(hull, (corner % 2 - 0.5, corner // 2 % 2 - 0.5, corner // 4 - 0.5))
        x, y, z = add(state, rotate(quaternion, arm))
        spin = cross(vector_at(state, RATES), arm)
        velocity = rotate(quaternion, add(vector_at(state, VELOCITY), spin))
        push = (0.0, 0.0, body["buoyancy"] * min(max(-z, 0.0) / hull[2] / 4, 1 / 8))
        first, second = _walls(x, y, extent)
        for depth, normal in (first, second, (z - extent[2], (0.0, 0.0, -1.0))):
            push = add(push, _wall_force(depth, normal, velocity))
        push = unrotate(quaternion, push)
        force, moment = add(force, push), add(moment, cross(arm, push))
    return force, moment


@inlinable
def _derivative(body: Any, plant: Any, state: Array, wrench: Array, out: Array) -> None:
    quaternion = quaternion_at(state, QUATERNION)
    velocity, rates = vector_at(state, VELOCITY), vector_at(state, RATES)
    force, moment = _contact(body, plant["extent"], state)
    pull = unrotate(quaternion, plant["tether_force"])
    drag, torque = resistance(body, quaternion, velocity, rates)
    force = subtract(add(force, pull), drag)
    moment = subtract(add(moment, cross(plant["tether_attachment"], pull)), torque)
    put(out, POSITION, rotate(quaternion, velocity))
    put(out, QUATERNION, multiply(quaternion, (0.0, rates[0] / 2, rates[1] / 2, rates[2] / 2)))
    for axis in range(3):
        out[VELOCITY + axis] = (wrench[axis] + force[axis]) / body["mass"][axis]
        out[RATES + axis] = (wrench[3 + axis] + moment[axis]) / body["mass"][3 + axis]


@inlinable
def runge_kutta(
    body: Any, plant: Any, state: Array, wrenches: Array, step: float, scratch: Array
) -> None:
    """`wrenches` is the applied wrench at the step's start, middle and end; `scratch` is 3×13."""
    trial, slope, total = scratch[0], scratch[1], scratch[2]
    for index in range(STATE_SIZE):
        trial[index], total[index] = state[index], 0.0
    for when, weight, ahead in ((0, 1.0, 0.5), (1, 2.0, 0.5), (1, 2.0, 1.0), (2, 1.0, 0.0)):
        _derivative(body, plant, trial, wrenches[when], slope)
        for index in range(STATE_SIZE):
            total[index] += weight * slope[index]
            trial[index] = state[index] + ahead * step * slope[index]
    for index in range(STATE_SIZE):
        state[index] += step / 6 * total[index]
    put(state, QUATERNION, normalised(quaternion_at(state, QUATERNION)))
