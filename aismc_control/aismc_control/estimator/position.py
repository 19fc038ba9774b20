"""Position and velocity in the tank's frame.

Each axis has a Kalman filter of position, velocity and the acceleration that the model misses.
The commanded thrust drives it, so the velocity is smooth without being late. A filter waits at
the stamp of its last measurement; the present is its state rolled on over the ticks since.
"""

import math
from typing import Any

import numpy as np

from aismc_control.estimator.kalman import correct, couple, forget
from aismc_control.estimator.settings import OLDEST_SAMPLE, EstimatorSettings
from aismc_control.maths.jit import inlinable, record
from aismc_control.maths.rotation import rotate, unrotate
from aismc_control.maths.vector import ZERO, Floats, clip, put, subtract
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import Vehicle

_HISTORY = 256  # ticks
_LEAST_NOISE = 0.001**2  # m²
_AGREEMENT = 0.05  # m, between rejected samples that tell of one real jump or one real motion
_ONSET = 0.3  # s in which an unknown force is taken to have built up the speed that was missed
_LONGEST_STEP = 0.25  # s; the drag's explicit step is not stable over a long gap
_FASTEST = 1.0  # m/s; keeps a long blind spell from running away


def position_filter(settings: EstimatorSettings, vehicle: Vehicle) -> Any:
    return record(
        x=np.zeros((3, 3)),
        p=np.zeros((3, 3, 3)),
        behind=ZERO,  # s by which each filter's time trails the present
        position=ZERO,  # at present
        velocity=ZERO,
        started=ZERO,
        rejections=np.zeros((3, 3)),  # how many in a row, the last innovation, and its last change
        gate=settings.gate,
        jerk=(settings.force_drift / vehicle.total_mass()[:3]) ** 2,
        # Delay and lag as one lag: for motion this slow, only their sum matters.
        lag=max(vehicle.thrusters.command_delay + vehicle.thrusters.lag, 1e-6),
        force=ZERO,
        count=0,
        spans=np.zeros(_HISTORY),
        accelerations=np.zeros((_HISTORY, 3)),
    )


@inlinable
def note_thrust(state: Any, body: Any, span: float, commanded: Floats, quaternion: Floats) -> None:
    """The present moves on by `span`, s, under the commanded body force, N."""
    span = min(span, _LONGEST_STEP)
    force, mass = state["force"], body["mass"]
    for axis in range(3):
        force[axis] += (commanded[axis] - force[axis]) * (1.0 - math.exp(-span / state["lag"]))
    # With no rates, as the turning of the body's axes moves nothing in the tank's.
    drag, _ = resistance(body, quaternion, unrotate(quaternion, state["velocity"]), ZERO)
    x, y, z = subtract(force, drag)
    slot = int(state["count"]) % _HISTORY
    state["count"] += 1
    state["spans"][slot] = span
    acceleration = rotate(quaternion, (x / mass[0], y / mass[1], z / mass[2]))
    put(state["accelerations"][slot], 0, acceleration)
    for axis in range(3):
        if state["started"][axis]:
            state["behind"][axis] += span
            _catch_up(state, axis, OLDEST_SAMPLE)


@inlinable
def _rolled(state: Any, axis: int, age: float) -> tuple[float, float]:
    """The filter's position and velocity, rolled on to `age` seconds before the present."""
    position, velocity, missed = state["x"][axis]
    behind = state["behind"][axis]
    span = behind - age
    position += velocity * span + missed * span * span / 2
    velocity += missed * span
    newer = 0.0
    for back in range(1, int(min(state["count"], _HISTORY)) + 1):
        slot = int(state["count"] - back) % _HISTORY
        older = newer + state["spans"][slot]
        start, end = min(older, behind), max(newer, age)
        if start > end:
            kick = state["accelerations"][slot, axis] * (start - end)
            position += kick * ((start + end) / 2 - age)
            velocity += kick
        if older >= behind:
            break
        newer = older
    return position, clip(velocity, _FASTEST)


@inlinable
def _catch_up(state: Any, axis: int, age: float) -> None:
    x, p, span = state["x"][axis], state["p"][axis], state["behind"][axis] - age
    if span > 0.0:
        position, velocity = _rolled(state, axis, age)
        p[2, 2] += state["jerk"][axis] * span / 2
        couple(x, p, 0, 1, span)
        couple(x, p, 0, 2, span * span / 2)
        couple(x, p, 1, 2, span)
        p[2, 2] += state["jerk"][axis] * span / 2
        x[0], x[1], state["behind"][axis] = position, velocity, age


@inlinable
def bring_to_present(state: Any) -> None:
    for axis in range(3):
        state["position"][axis], state["velocity"][axis] = _rolled(state, axis, 0.0)


@inlinable
def use_velocity(state: Any, axis: int, age: float, measured: float, variance: float) -> None:
    """It follows a position of the same age, so the filter is already there."""
    x, p = state["x"][axis], state["p"][axis]
    if state["started"][axis] and abs(state["behind"][axis] - age) < 1e-6:
        correct(x, p, (0.0, 1.0, 0.0), measured - x[1], variance, state["gate"])


@inlinable
def use_position(
    state: Any, axis: int, age: float, measured: float, variance: float, patience: int
) -> bool:
    """Whether the sample was taken. After `patience` rejections that agree, it starts afresh."""
    x, p, rejections = state["x"][axis], state["p"][axis], state["rejections"][axis]
    span = state["behind"][axis] - age
    _catch_up(state, axis, age)
    late = age - state["behind"][axis]  # above zero when two sensors of depth overtake each other
    innovation = measured - (x[0] - x[1] * late)
    noise, h = max(variance, _LEAST_NOISE), (1.0, -late, 0.0)
    if not (state["started"][axis] and correct(x, p, h, innovation, noise, state["gate"])):
        # After a jump the innovation stays; under a tug on the tether it grows steadily.
        change = innovation - rejections[1] if rejections[0] else 0.0
        agrees = min(abs(change), abs(change - rejections[2])) < _AGREEMENT
        put(rejections, 0, (rejections[0] + 1 if agrees else 1.0, innovation, change))
        if state["started"][axis] and rejections[0] <= patience:
            return False
        x[0], state["behind"][axis], state["started"][axis] = measured, age, 1.0
        missed = clip(change / span, _FASTEST) if span > 0.0 else 0.0  # m/s
        x[1] += missed
        forget(p, 0, noise)
        forget(p, 1, 0.1**2 + missed**2)
        forget(p, 2, 0.1**2 + (missed / _ONSET) ** 2)
    rejections[0] = 0.0
    return True
