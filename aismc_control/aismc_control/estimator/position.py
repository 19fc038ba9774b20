"""Position and velocity in the tank's frame.

Each axis has a Kalman filter of x = (position, velocity, a), where a is the acceleration that the
model misses. The model's own acceleration under the commanded thrust is the filter's input, so the
velocity is smooth without being late.

Measurements arrive late. So each filter stays at the stamp of its last measurement, and the
present is found by integrating from there over the ticks since.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.estimator.settings import OLDEST_SAMPLE, EstimatorSettings
from aismc_control.maths.jit import inlinable
from aismc_control.maths.kalman import correct, couple, forget
from aismc_control.maths.rotation import to_body, to_world
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, Vec, clip, put, vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.vehicle import Vehicle

_HISTORY = 256  # ticks
_LEAST_NOISE = 0.001**2  # m²
_AGREEMENT = 0.05  # m; rejected samples that are this close to each other show real motion
_ONSET = 0.3  # s; a speed that the filter missed is taken to have built up in this time
_LONGEST_STEP = 0.25  # s; over a longer step, integrating the drag explicitly is unstable
_FASTEST = 1.0  # m/s; keeps the estimate from running away while nothing is measured


@dataclass
class PositionFilter:
    """The first index of each array is the tank's axis, unless its comment says otherwise."""

    x: Array  # m, m/s and m/s²
    p: Array  # P, the covariance of x
    behind: Array  # s by which the filter's time trails the present
    position: Array  # m, at present
    velocity: Array  # m/s, at present
    started: Array  # 1 once the axis has had a measurement
    rejections: Array  # how many in a row, the last innovation, and its last change
    gate: float  # standard deviations
    jerk: Array  # m²/s⁵, the process noise of a
    lag: float  # s, from a command to its thrust
    force: Array  # N in body axes, the thrust after that lag
    count: float  # ticks so far
    spans: Array  # s, the length of each tick, in a ring buffer
    accelerations: Array  # m/s², the model's; a row for each of those ticks


def new_position_filter(settings: EstimatorSettings, vehicle: Vehicle) -> PositionFilter:
    return packed(
        PositionFilter(
            x=np.zeros((3, 3)),
            p=np.zeros((3, 3, 3)),
            behind=np.zeros(3),
            position=np.zeros(3),
            velocity=np.zeros(3),
            started=np.zeros(3),
            rejections=np.zeros((3, 3)),
            gate=settings.gate,
            jerk=(settings.force_drift / vehicle.total_mass()[:3]) ** 2,
            # The vehicle moves so slowly that only the sum of delay and lag matters.
            lag=max(vehicle.thrusters.command_delay + vehicle.thrusters.lag, 1e-6),
            force=np.zeros(3),
            count=0,
            spans=np.zeros(_HISTORY),
            accelerations=np.zeros((_HISTORY, 3)),
        )
    )


@inlinable
def note_thrust(
    state: PositionFilter, body: RigidBody, span: float, commanded: Floats, quaternion: Floats
) -> None:
    """Moves the present on by `span`, s, under the commanded force, N in body axes."""
    dt, q, f = min(span, _LONGEST_STEP), quaternion, vec(state.force)
    f = f + (vec(commanded) - f) * (1.0 - math.exp(-dt / state.lag))
    # ω is left out: its term only turns the body's axes, and this filter works in the tank's.
    n, _ = model_wrench(body, q, to_body(q, vec(state.velocity)), Vec(0.0, 0.0, 0.0))
    acceleration = to_world(q, (f - n) / vec(body.mass))

    slot = int(state.count) % _HISTORY
    state.count += 1
    state.spans[slot] = dt
    put(state.accelerations[slot], 0, acceleration)
    put(state.force, 0, f)
    for axis in range(3):
        if state.started[axis]:
            state.behind[axis] += dt
            _predict(state, axis, OLDEST_SAMPLE)


@inlinable
def use_position(
    state: PositionFilter, axis: int, age: float, measured: float, variance: float, patience: int
) -> bool:
    """Returns whether the sample was used. After `patience` rejections that agree, it restarts."""
    x, P, rejections = state.x[axis], state.p[axis], state.rejections[axis]
    dt = state.behind[axis] - age
    _predict(state, axis, age)
    # With two sensors of depth, this sample may be older than the one that the filter is at.
    late = age - state.behind[axis]
    innovation = measured - (x[0] - x[1] * late)
    h, R = (1.0, -late, 0.0), max(variance, _LEAST_NOISE)
    if not (state.started[axis] and correct(x, P, h, innovation, R, state.gate)):
        # After a jump the innovation stays the same. Under a tug on the tether it grows steadily.
        change = innovation - rejections[1] if rejections[0] else 0.0
        agrees = min(abs(change), abs(change - rejections[2])) < _AGREEMENT
        put(rejections, 0, Vec(rejections[0] + 1 if agrees else 1.0, innovation, change))
        if state.started[axis] and rejections[0] <= patience:
            return False
        x[0], state.behind[axis], state.started[axis] = measured, age, 1.0
        missed_speed = clip(change / dt, _FASTEST) if dt > 0.0 else 0.0
        x[1] += missed_speed
        forget(P, 0, R)
        forget(P, 1, 0.1**2 + missed_speed**2)
        forget(P, 2, 0.1**2 + (missed_speed / _ONSET) ** 2)
    rejections[0] = 0.0
    return True


@inlinable
def use_velocity(
    state: PositionFilter, axis: int, age: float, measured: float, variance: float
) -> None:
    """Call it after `use_position` for the same sample, which brings the filter to that age."""
    x, P = state.x[axis], state.p[axis]
    if state.started[axis] and abs(state.behind[axis] - age) < 1e-6:
        correct(x, P, (0.0, 1.0, 0.0), measured - x[1], variance, state.gate)


@inlinable
def bring_to_present(state: PositionFilter) -> None:
    """Fills in `position` and `velocity`. The filters themselves stay where they are."""
    for axis in range(3):
        state.position[axis], state.velocity[axis] = _integrated(state, axis, 0.0)


@inlinable
def _predict(state: PositionFilter, axis: int, age: float) -> None:
    """Moves one filter on to `age` seconds before the present, unless it is already past that."""
    x, P, dt = state.x[axis], state.p[axis], state.behind[axis] - age
    if dt > 0.0:
        position, velocity = _integrated(state, axis, age)
        P[2, 2] += state.jerk[axis] * dt / 2  # half of the noise before the step, and half after
        couple(x, P, 0, 1, dt)
        couple(x, P, 0, 2, dt * dt / 2)
        couple(x, P, 1, 2, dt)
        P[2, 2] += state.jerk[axis] * dt / 2
        x[0], x[1], state.behind[axis] = position, velocity, age


@inlinable
def _integrated(state: PositionFilter, axis: int, age: float) -> tuple[float, float]:
    """One filter's position and velocity at `age` seconds before the present."""
    position, velocity, a = vec(state.x[axis])
    behind = state.behind[axis]
    dt = behind - age
    position += velocity * dt + a * dt * dt / 2
    velocity += a * dt
    # Add the model's acceleration, from the newest tick backwards. Times here are ages.
    newer = 0.0
    for back in range(1, int(min(state.count, _HISTORY)) + 1):
        slot = int(state.count - back) % _HISTORY
        older = newer + state.spans[slot]
        start, end = min(older, behind), max(newer, age)
        if start > end:
            dv = state.accelerations[slot, axis] * (start - end)
            position += dv * ((start + end) / 2 - age)
            velocity += dv
        if older >= behind:
            break
        newer = older
    return position, clip(velocity, _FASTEST)
