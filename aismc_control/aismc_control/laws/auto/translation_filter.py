"""Learns how the vehicle travels: an extended Kalman filter on the camera's and depth samples.

    v̇ = R b (F + d + Rᵀ d₀ − n(q, v))

b = 1/M is each body axis's inverse mass. F is the thrusters' force, d the eddies', and d₀ a steady
one. Position, velocity and d₀ are in the tank's frame, and R turns body axes into that frame.
The filter reads the raw samples, because the estimator's position rests on the vehicle file's mass.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.kalman import (
    KalmanFilter,
    Prior,
    add_random_walk,
    measure,
    new_filter,
    propagate,
    relative_variance,
)
from aismc_control.laws.auto.rotation_model import EDDY_TIME, LONGEST_GAP, RATES, Rotation
from aismc_control.laws.gains import Gains
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at, to_body, to_world, turned
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, put, unit, vec
from aismc_control.model.dynamics import model_wrench
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import SEEN

# Where each group of three begins in the filter's state x. The last two are the parameters.
POSITION, VELOCITY, EDDY, STEADY, INVERSE_MASS, LINEAR, SIZE = range(0, 19, 3)

_DOWN = 2
_TURBULENCE = 2.0  # N, the standard deviation of d
_DEPTH_NOISE = 0.004  # m
_LEAST_NOISE = 0.002  # m
_JUMP = 5.0  # standard deviations beyond which a sample resets the position and changes no more
_KNOWN = 0.3  # σ/b below which the law uses the learned mass in place of the vehicle file's


@dataclass
class Translation:
    ekf: KalmanFilter
    depth_sensor: Array  # m, its place in body axes
    G: Array  # ∂v̇/∂x


def new_translation(vehicle: Vehicle, gains: Gains, commanded: Array) -> Translation:
    """`commanded` is 1 for each body axis that the thrusters can push along, and otherwise 0."""
    b = 1.0 / vehicle.total_mass()[:3]
    states = [Prior(0.0, 1e-3), Prior(0.0, 0.1), Prior(0.0, _TURBULENCE), Prior(0.0, 3.0, 0.05)]
    parameters = [
        Prior(b, 0.7 * b, 0.003, b / 6, b * 4),
        Prior(vehicle.linear_damping[:3], 25.0, 0.1, 0.0, 300.0),
    ]
    ekf = new_filter(states, parameters, STEADY, gains)
    ekf.is_free[INVERSE_MASS:] = np.tile(commanded, 2)
    return packed(Translation(ekf, np.array(vehicle.depth_sensor), np.zeros((3, SIZE))))


@inlinable
def predict_translation(translation: Translation, rotation: Rotation, span: float) -> None:
    """Move the filter on by `span`, to the stamp that `rotation` has just reached."""
    ekf, body, q = translation.ekf, rotation.body, quaternion_at(rotation.q, 0)
    x, decay = ekf.x, math.exp(-span / EDDY_TIME)
    p, v, d, d0 = vec(x, POSITION), vec(x, VELOCITY), vec(x, EDDY), vec(x, STEADY)
    b, D_l = vec(x, INVERSE_MASS), vec(x, LINEAR)
    F, v_body = vec(rotation.mean_force), to_body(q, v)
    put(body.linear, 0, D_l)

    n, _ = model_wrench(body, q, v_body, Vec(0.0, 0.0, 0.0))
    net = F + d + to_body(q, d0) - n
    v_dot = to_world(q, b * net)

    drag_slope = D_l + vec(body.quadratic) * 2.0 * abs(v_body)
    G, transition = translation.G, ekf.F
    _set_acceleration_jacobian(G, q, b, v_body, net, drag_slope)
    for i in range(3):
        for j in range(SIZE):
            transition[POSITION + i, j] = span**2 / 2 * G[i, j]
            transition[VELOCITY + i, j] = span * G[i, j]
        transition[POSITION + i, POSITION + i] += 1.0
        transition[POSITION + i, VELOCITY + i] += span
        transition[VELOCITY + i, VELOCITY + i] += 1.0
        transition[EDDY + i, EDDY + i] = decay
    put(x, POSITION, p + (v + v_dot * span * 0.5) * span)
    put(x, VELOCITY, v + v_dot * span)
    put(x, EDDY, d * decay)

    propagate(ekf)
    add_random_walk(ekf, span)
    for i in range(3):
        ekf.P[EDDY + i, EDDY + i] += _TURBULENCE**2 * (1.0 - decay**2)
        if relative_variance(ekf, INVERSE_MASS + i) < _KNOWN**2:
            body.mass[i] = 1.0 / b[i]


@inlinable
def correct_position(
    translation: Translation, axis: int, age: float, measured: float, variance: float
) -> None:
    """Take in one coordinate, m. `age` is how much older the sample is than the filter, s."""
    if not (abs(age) < LONGEST_GAP and 0.0 <= variance < SEEN and math.isfinite(measured)):
        return
    ekf, R = translation.ekf, max(variance, _LEAST_NOISE**2)
    innovation = measured - (ekf.x[POSITION + axis] - age * ekf.x[VELOCITY + axis])
    if innovation**2 > _JUMP**2 * (ekf.P[axis, axis] + R):
        ekf.x[POSITION + axis] += innovation
        ekf.P[VELOCITY + axis, VELOCITY + axis] += 0.05**2
    else:
        ekf.h[POSITION + axis], ekf.h[VELOCITY + axis] = 1.0, -age
        measure(ekf, innovation, R)


@inlinable
def correct_depth(translation: Translation, rotation: Rotation, age: float, depth: float) -> None:
    """`depth`, m, is that of the sensor, which does not sit at the body's origin."""
    q = turned(quaternion_at(rotation.q, 0), vec(rotation.ekf.x, RATES) * -age)
    origin = depth - to_world(q, vec(translation.depth_sensor)).z
    correct_position(translation, _DOWN, age, origin, _DEPTH_NOISE**2)


@inlinable
def _set_acceleration_jacobian(
    G: Array, q: Quaternion, b: Vec, v: Vec, net: Vec, drag_slope: Vec
) -> None:
    """G = ∂v̇/∂x. `v`, the `net` force and the slope of the drag are in body axes."""
    for row in range(3):
        for column in range(3):
            G[row, STEADY + column] = G[row, VELOCITY + column] = 0.0
    for i in range(3):
        axis = to_world(q, unit(i))
        for row in range(3):
            G[row, EDDY + i] = axis[row] * b[i]
            G[row, INVERSE_MASS + i] = axis[row] * net[i]
            G[row, LINEAR + i] = -axis[row] * b[i] * v[i]
            for column in range(3):
                G[row, STEADY + column] += axis[row] * b[i] * axis[column]
                G[row, VELOCITY + column] -= axis[row] * b[i] * axis[column] * drag_slope[i]
