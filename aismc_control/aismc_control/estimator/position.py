"""Position and velocity in the tank's frame.

Each axis has a Kalman filter of position, velocity and the acceleration that the model misses.
The commanded thrust drives it, so the velocity is smooth without being late. A measurement is
compared with where the filter says the vehicle was at that measurement's own stamp.
"""

import math
from typing import Any

import numpy as np

from aismc_control.estimator.kalman import correct, couple, forget
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.jit import inlinable, record
from aismc_control.maths.rotation import rotate, unrotate
from aismc_control.maths.vector import Floats, Vector, put, subtract
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import Vehicle

_HISTORY = 256  # ticks
_LEAST_NOISE = 0.001**2  # m²
_AGREEMENT = 0.05  # m, between rejected samples that tell of one real jump
_LONGEST_STEP = 0.25  # s; the drag's explicit step is not stable over a long gap


def position_filter(settings: EstimatorSettings, vehicle: Vehicle) -> Any:
    return record(
        x=np.zeros((3, 3)),
        p=np.zeros((3, 3, 3)),
        started=np.zeros(3),
        rejections=np.zeros((3, 2)),  # how many in a row, and the last one's innovation
        gate=settings.gate,
        jerk=(settings.force_drift / vehicle.total_mass()[:3]) ** 2,
        # Delay and lag as one lag: for motion this slow, only their sum matters.
        lag=max(vehicle.thrusters.command_delay + vehicle.thrusters.lag, 1e-6),
        force=np.zeros(3),
        count=0,
        spans=np.zeros(_HISTORY),
        accelerations=np.zeros((_HISTORY, 3)),
    )


@inlinable
def velocity_of(state: Any) -> Vector:
    return state["x"][0, 1], state["x"][1, 1], state["x"][2, 1]


@inlinable
def predict_position(
    state: Any, body: Any, span: float, commanded: Floats, quaternion: Floats
) -> None:
    """Move on by `span`, s, under the commanded body force, N."""
    span = min(span, _LONGEST_STEP)
    force, mass = state["force"], body["mass"]
    for axis in range(3):
        force[axis] += (commanded[axis] - force[axis]) * (1.0 - math.exp(-span / state["lag"]))
    velocity = unrotate(quaternion, velocity_of(state))
    # With no rates, as the turning of the body's axes moves nothing in the tank's.
    drag, _ = resistance(body, quaternion, velocity, (0.0, 0.0, 0.0))
    x, y, z = subtract(force, drag)
    acceleration = rotate(quaternion, (x / mass[0], y / mass[1], z / mass[2]))
    slot = int(state["count"]) % _HISTORY
    state["count"] += 1
    state["spans"][slot] = span
    put(state["accelerations"][slot], 0, acceleration)
    for axis in range(3):
        if state["started"][axis]:
            _predict_axis(state["x"][axis], state["p"][axis], span, acceleration[axis])
            state["p"][axis, 2, 2] += state["jerk"][axis] * span


@inlinable
def _predict_axis(x: Any, p: Any, span: float, acceleration: float) -> None:
    couple(x, p, 0, 1, span)
    couple(x, p, 0, 2, span * span / 2)
    couple(x, p, 1, 2, span)
    x[0] += acceleration * span * span / 2
    x[1] += acceleration * span
    x[1] = min(max(x[1], -1.0), 1.0)  # m/s; keeps a long blind spell from running away


@inlinable
def _position_before(state: Any, axis: int, age: float) -> float:
    position, velocity, missed = state["x"][axis]
    for back in range(1, int(min(state["count"], _HISTORY)) + 1):
        slot = int(state["count"] - back) % _HISTORY
        span = min(age, state["spans"][slot])
        acceleration = missed + state["accelerations"][slot, axis]
        position -= span * (velocity - acceleration * span / 2)
        velocity -= span * acceleration
        age -= span
        if age <= 0.0:
            break
    return float(position)


@inlinable
def use_position(
    state: Any, axis: int, age: float, measured: float, variance: float, patience: int
) -> bool:
    """Whether the sample was taken. After `patience` rejections that agree, it starts afresh."""
    x, p, rejections = state["x"][axis], state["p"][axis], state["rejections"][axis]
    innovation = measured - _position_before(state, axis, age)
    noise = max(variance, _LEAST_NOISE)
    h = (1.0, -age, age * age / 2)
    if not (state["started"][axis] and correct(x, p, h, innovation, noise, state["gate"])):
        agrees = abs(innovation - rejections[1]) < _AGREEMENT
        rejections[0], rejections[1] = rejections[0] + 1 if agrees else 1.0, innovation
        if state["started"][axis] and rejections[0] <= patience:
            return False
        x[0], x[2] = measured + x[1] * age, 0.0
        forget(p, 0, noise)
        forget(p, 1, 0.1**2)
        forget(p, 2, 0.1**2)
        state["started"][axis] = 1.0
    rejections[0] = 0.0
    return True
