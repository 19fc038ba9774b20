"""Learns how the vehicle travels, by predicting each camera and depth sample.

    v̇ = R β (F + d + Rᵀ d₀ − n(q, v))

β = 1/M is each body axis's response, F the thrusters' force, d the eddies' and d₀ a steady one.
Position, velocity and d₀ are in the tank's frame, and R turns body axes into it. It reads the raw
samples, since the estimator's position already follows the vehicle file's mass.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws._auto.belief import (
    Belief,
    Prior,
    correct,
    drift,
    new_belief,
    propagate,
    relative_variance,
)
from aismc_control.laws._auto.rotation import EDDY_TIME, LONGEST_GAP, RATES, Rotation
from aismc_control.laws.gains import Gains
from aismc_control.maths._state import packed
from aismc_control.maths._vec import Vec, unit, vec
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at, rotate, turned, unrotate
from aismc_control.maths.vector import ZERO, Array, Vector, put
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import Vehicle

# Where each group of three begins in the state. The parameters begin at RESPONSE.
POSITION, VELOCITY, EDDY, STEADY, RESPONSE, LINEAR, SIZE = range(0, 19, 3)

_DOWN = 2
_TURBULENCE = 2.0  # N
_DEPTH_NOISE = 0.004  # m
_LEAST_NOISE = 0.002  # m
_SEEN = 1.0  # m²; a larger variance means "not measured"
_JUMP = 5.0  # standard deviations beyond which a sample moves the position and teaches nothing
_SURE = 0.3  # relative deviation of β below which the law flies by it


@dataclass
class Translation:
    belief: Belief
    depth_sensor: Array  # m, body
    learning: float  # 1 while samples may change the parameters, and otherwise 0


def new_translation(vehicle: Vehicle, gains: Gains, commanded: Array) -> Translation:
    """`commanded` is 1 for each body axis that the thrusters can push along, and otherwise 0."""
    beta = 1.0 / vehicle.total_mass()[:3]
    states = [Prior(0.0, 1e-3), Prior(0.0, 0.1), Prior(0.0, _TURBULENCE), Prior(0.0, 3.0, 0.05)]
    parameters = [
        Prior(beta, 0.7 * beta, 0.003, beta / 6, beta * 4),
        Prior(vehicle.linear_damping[:3], 25.0, 0.1, 0.0, 300.0),
    ]
    belief = new_belief(states, parameters, gains)
    belief.learns[RESPONSE:] = np.tile(commanded, 2)
    return packed(Translation(belief, np.array(vehicle.depth_sensor), False))


@inlinable
def _acceleration_slopes(x: Array, q: Quaternion, v: Vec, net: Vec, damping: Vec) -> Array:
    """∂v̇/∂x. `v`, the `net` force and the slope of the drag are in body axes."""
    G = np.zeros((3, SIZE))
    for i in range(3):
        axis, beta = rotate(q, unit(i)), x[RESPONSE + i]
        for row in range(3):
            G[row, EDDY + i] = axis[row] * beta
            G[row, RESPONSE + i] = axis[row] * net[i]
            G[row, LINEAR + i] = -axis[row] * beta * v[i]
            for column in range(3):
                G[row, STEADY + column] += axis[row] * beta * axis[column]
                G[row, VELOCITY + column] -= axis[row] * beta * axis[column] * damping[i]
    return G


@inlinable
def advance_translation(translation: Translation, rotation: Rotation, span: float) -> None:
    """Move the belief on by `span`, to the stamp that `rotation` has just reached."""
    belief, body, q = translation.belief, rotation.body, quaternion_at(rotation.q, 0)
    x, fading = belief.x, math.exp(-span / EDDY_TIME)
    v = vec(unrotate(q, vec(x, VELOCITY)))
    put(body["linear"], 0, vec(x, LINEAR))
    net = vec(rotation.mean_force) + vec(x, EDDY) + unrotate(q, vec(x, STEADY))
    net = net - resistance(body, q, v, ZERO)[0]
    damping = vec(x, LINEAR) + 2.0 * vec(body["quadratic"]) * Vec(abs(v.x), abs(v.y), abs(v.z))
    G, J = _acceleration_slopes(x, q, v, net, damping), np.zeros((STEADY, SIZE))
    for i in range(3):
        for j in range(SIZE):
            J[POSITION + i, j] = (j == POSITION + i) + span * (j == VELOCITY + i)
            J[POSITION + i, j] += span**2 / 2 * G[i, j]
            J[VELOCITY + i, j] = (j == VELOCITY + i) + span * G[i, j]
        J[EDDY + i, EDDY + i] = fading
    change = span * vec(rotate(q, vec(x, RESPONSE) * net))
    put(x, POSITION, vec(x, POSITION) + span * (vec(x, VELOCITY) + 0.5 * change))
    put(x, VELOCITY, vec(x, VELOCITY) + change)
    put(x, EDDY, fading * vec(x, EDDY))
    propagate(belief, J)
    drift(belief, span, translation.learning > 0.0)
    for i in range(3):
        belief.P[EDDY + i, EDDY + i] += _TURBULENCE**2 * (1.0 - fading**2)
        if relative_variance(belief, RESPONSE + i) < _SURE**2:
            body["mass"][i] = 1.0 / x[RESPONSE + i]


@inlinable
def _use_position(
    translation: Translation, axis: int, age: float, measured: float, variance: float
) -> None:
    """`age` is how much older the sample is than the belief, s."""
    if not (abs(age) < LONGEST_GAP and 0.0 <= variance < _SEEN and math.isfinite(measured)):
        return
    belief, h = translation.belief, np.zeros(SIZE)
    h[POSITION + axis], h[VELOCITY + axis] = 1.0, -age
    error, noise = measured - float(h @ belief.x), max(variance, _LEAST_NOISE**2)
    if error**2 > _JUMP**2 * (belief.P[axis, axis] + noise):
        belief.x[POSITION + axis] += error
        belief.P[VELOCITY + axis, VELOCITY + axis] += 0.05**2
    else:
        correct(belief, h, error, noise, translation.learning > 0.0)


@inlinable
def use_camera(translation: Translation, age: float, position: Vector, variance: Vector) -> None:
    for axis in range(3):
        _use_position(translation, axis, age, position[axis], variance[axis])


@inlinable
def use_depth(translation: Translation, rotation: Rotation, stamp: float, depth: float) -> None:
    age = rotation.stamp - stamp
    q = turned(quaternion_at(rotation.q, 0), -age * vec(rotation.belief.x, RATES))
    origin = depth - rotate(q, vec(translation.depth_sensor))[2]
    _use_position(translation, _DOWN, age, origin, _DEPTH_NOISE**2)
