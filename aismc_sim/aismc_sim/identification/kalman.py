"""The extended Kalman filter behind each prediction. Vectors are in body axes unless stated.

    M ν̇ = τ + σ w + τ_tether − n(q, ν)        ẇ = −w / T + white noise

τ is the thrust, and n is the model's wrench. w is the turbulence on each of the six axes, divided
by its standard deviation σ. It has the correlation time T.

The attitude q is taken as known, so the filter falls into four independent ones. Translation has
the position (in the tank's frame), v and three values of w. Each axis of rotation has ω and w.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.kalman import correct
from aismc_control.maths.rotation import Quaternion, quaternion_at, to_body, to_world, turned
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, Vec, cross, put, unit, vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import GRAVITY
from aismc_sim.identification.measurements import DEPTH, ROLL_RATE, SURGE_SPEED
from aismc_sim.identification.unknowns import Values

_VELOCITY, _EDDY, _SIZE = 3, 6, 9  # where v and w begin in the state of translation, and its size
_GYRO = 2  # its place in `noise`


@dataclass
class _Model:
    """The values of the unknowns. unknowns.py has their meanings."""

    body: RigidBody
    pull: Array
    attachment: Array
    calm: Array
    wake: Array
    correlation_time: float
    lag: float
    noise: Array
    speed_noise: float
    lateness: Array
    command_jitter: float
    gyro_jitter: float
    depth_sensor: Floats  # m, its place in body axes


@dataclass
class _Step:
    """The model, linearised over one step of time. Each array but `shift` has one value an axis."""

    wrench: Array  # τ + σ w
    speed_share: Array  # the share of a change in speed that drag leaves after the step
    eddy_gain: Array  # the speed that a unit of w adds
    timing_variance: Array  # of the speed, from not knowing just when a command takes effect
    shift: Array  # 3×3: how far a unit of v moves the vehicle in the tank's frame


@dataclass
class Filter:
    model: _Model
    outlier: float  # standard deviations, beyond which a measurement counts for less and less
    x: Array  # the state of translation
    P: Array  # its covariance
    rotation_x: Array  # 3×2, ω and w of each axis
    rotation_P: Array  # 3×2×2
    q: Array  # body to tank
    omega_dot: Array  # rad/s², over the last step
    step: _Step


def new_filter(vehicle: Vehicle, values: Values, outlier: float) -> Filter:
    weight, six = vehicle.mass * GRAVITY, np.zeros(6)
    body = RigidBody(
        mass=values["mass"],
        linear=values["linear"],
        quadratic=values["quadratic"],
        weight=weight,
        buoyancy=weight + values["net_buoyancy"][0],
        centre=values["centre"],
        hull=vehicle.hull,
    )
    model = _Model(
        body=packed(body),
        pull=values["pull"],
        attachment=values["attachment"],
        calm=values["calm"],
        wake=values["wake"],
        correlation_time=values["correlation_time"][0],
        lag=values["lag"][0],
        noise=values["noise"],
        speed_noise=values.get("speed_noise", [0.0])[0],
        lateness=values["lateness"],
        command_jitter=values["jitter"][0],
        gyro_jitter=values["jitter"][1],
        depth_sensor=vehicle.depth_sensor,
    )
    return packed(
        Filter(
            model=packed(model),
            outlier=outlier,
            x=np.zeros(_SIZE),
            P=np.zeros((_SIZE, _SIZE)),
            rotation_x=np.zeros((3, 2)),
            rotation_P=np.zeros((3, 2, 2)),
            q=np.zeros(4),
            omega_dot=np.zeros(3),
            step=packed(_Step(six, six, six, six, np.zeros((3, 3)))),
        )
    )


@compiled
def run_filter(
    filters: Sequence[Filter],
    grid: Array,
    thrust: Array,
    effort: Array,
    steps: NDArray[np.int64],
    channel: NDArray[np.int64],
    value: Array,
    attitude: Array,
    hidden: NDArray[np.bool_],
    restart: NDArray[np.bool_],
) -> tuple[Array, Array, Array, Array]:
    """For each measurement: the three fields of a Prediction, and v after the correction.

    `thrust` and `effort` have a row for each step of the `grid` of times. The arguments after them
    have a row for each measurement, and `steps` is its place on that grid.
    """
    ekf, count, step = filters[0], len(value), 0
    errors, variances, speeds = np.zeros(count), np.zeros(count), np.zeros(count)
    velocities, h = np.zeros((count, 3)), np.zeros(_SIZE)
    for row in range(count):
        if restart[row]:
            _restart(ekf, quaternion_at(attitude[row], 0))
            step = steps[row]
        while step < steps[row]:
            span = grid[step + 1] - grid[step]
            decay = _linearise(ekf, grid, thrust, effort[step], step)
            _advance_state(ekf, span, decay)
            _advance_covariance(ekf, decay)
            step += 1

        x, P, i = ekf.x[:], ekf.P[:], channel[row]  # as views, to have the type of those below
        if channel[row] >= SURGE_SPEED:
            i = _VELOCITY + channel[row] - SURGE_SPEED
            expected, speeds[row], R = x[i], x[i], ekf.model.speed_noise**2
        elif channel[row] >= ROLL_RATE:
            axis = channel[row] - ROLL_RATE
            x, P, i = ekf.rotation_x[axis], ekf.rotation_P[axis], 0
            expected = speeds[row] = x[0]
            R = ekf.model.noise[_GYRO] ** 2 + (ekf.model.gyro_jitter * ekf.omega_dot[axis]) ** 2
            if not hidden[row]:
                put(ekf.q, 0, quaternion_at(attitude[row], 0))
        else:
            expected, R = _expected_position(ekf, i)
            speeds[row] = x[_VELOCITY + i]

        errors[row], variances[row] = value[row] - expected, P[i, i] + R
        if not hidden[row]:
            # An outlier is taken to be so noisy that it is no longer one.
            R = max(R, (errors[row] / ekf.outlier) ** 2 - P[i, i])
            h[i] = 1.0
            correct(x, P, h, errors[row], R, math.inf)
            h[i] = 0.0
        put(velocities[row], 0, vec(ekf.x, _VELOCITY))
    return errors, variances, speeds, velocities


@inlinable
def _restart(ekf: Filter, q: Quaternion) -> None:
    """Start afresh, knowing nothing of the motion."""
    ekf.x.fill(0.0)
    ekf.P.fill(0.0)
    ekf.rotation_x.fill(0.0)
    ekf.rotation_P.fill(0.0)
    ekf.omega_dot.fill(0.0)
    put(ekf.q, 0, q)
    for i in range(3):
        ekf.P[i, i], ekf.P[_VELOCITY + i, _VELOCITY + i] = 1e4, 0.25
        ekf.P[_EDDY + i, _EDDY + i] = ekf.rotation_P[i, 0, 0] = ekf.rotation_P[i, 1, 1] = 1.0


@inlinable
def _rates(ekf: Filter) -> Vec:
    return Vec(ekf.rotation_x[0, 0], ekf.rotation_x[1, 0], ekf.rotation_x[2, 0])


@inlinable
def _linearise(ekf: Filter, grid: Array, thrust: Array, effort: float, at: int) -> float:
    """Fill in `ekf.step` for step `at` of the grid. Returns the share of w that outlasts it."""
    model, body, step = ekf.model, ekf.model.body, ekf.step
    span, before = grid[at + 1] - grid[at], max(at - 1, 0)
    fading = span / model.correlation_time
    decay = math.exp(-fading)
    # A command that comes late leaves a change of speed, which builds up over the lag.
    timing = model.command_jitter**2 * (2 * model.lag + span) * span
    timing /= ((grid[at + 1] - grid[before]) / 2) ** 2
    for i in range(6):
        part, mass = i // 3, body.mass[i]  # part 0 is translation, and part 1 is rotation
        speed = ekf.rotation_x[i - 3, 0] if part else ekf.x[_VELOCITY + i]
        w = ekf.rotation_x[i - 3, 1] if part else ekf.x[_EDDY + i]
        sigma = math.sqrt(model.calm[part] ** 2 + (model.wake[part] * effort) ** 2)
        sigma *= (1.0 - decay) / fading  # w fades during the step, so its mean is smaller
        drag = (body.linear[i] + 2 * body.quadratic[i] * abs(speed)) / mass
        step.wrench[i] = thrust[at, i] + sigma * w
        step.speed_share[i] = 1.0 / (1.0 + drag * span * (1.0 + drag * span / 2))
        step.eddy_gain[i] = sigma / mass * span * (1.0 + step.speed_share[i]) / 2
        step.timing_variance[i] = timing * ((thrust[at, i] - thrust[before, i]) / mass) ** 2
    return decay


@inlinable
def _accelerations(ekf: Filter, q: Quaternion, v: Vec, omega: Vec) -> tuple[Vec, Vec]:
    """v̇ and ω̇."""
    model, tau, M = ekf.model, ekf.step.wrench, ekf.model.body.mass
    n_force, n_moment = model_wrench(model.body, q, v, omega)
    pull = to_body(q, (model.pull[0], model.pull[1], 0.0))
    v_dot = (vec(tau) + pull - n_force) / vec(M)
    omega_dot = (vec(tau, 3) + cross(model.attachment, pull) - n_moment) / vec(M, 3)
    return v_dot, omega_dot


@inlinable
def _advance_state(ekf: Filter, span: float, decay: float) -> None:
    """One step of the midpoint rule."""
    p, q, v, omega = vec(ekf.x), quaternion_at(ekf.q, 0), vec(ekf.x, _VELOCITY), _rates(ekf)
    v_dot, omega_dot = _accelerations(ekf, q, v, omega)
    v_half, omega_half = v + v_dot * (span / 2), omega + omega_dot * (span / 2)
    q_half = turned(q, omega * (span / 2))
    v_dot, omega_dot = _accelerations(ekf, q_half, v_half, omega_half)

    put(ekf.q, 0, turned(q, omega_half * span))
    put(ekf.x, 0, p + to_world(q_half, v_half) * span)
    put(ekf.x, _VELOCITY, v + v_dot * span)
    put(ekf.x, _EDDY, vec(ekf.x, _EDDY) * decay)
    put(ekf.omega_dot, 0, omega_dot)
    shift = ekf.step.shift
    for i in range(3):
        ekf.rotation_x[i, 0] += omega_dot[i] * span
        ekf.rotation_x[i, 1] *= decay
        shift[0, i], shift[1, i], shift[2, i] = to_world(q_half, unit(i) * span)


@inlinable
def _advance_covariance(ekf: Filter, decay: float) -> None:
    """P ← F P Fᵀ + Q, written out for the few entries of F that are not zero."""
    step = ekf.step
    _transition(ekf.P, step, decay)
    _transition(ekf.P.T, step, decay)
    for i in range(3):
        _add_noise(ekf.P, _VELOCITY + i, _EDDY + i, step, i, decay)
        P, a, b = ekf.rotation_P[i], step.speed_share[3 + i], step.eddy_gain[3 + i]
        P[0, 0] = a * a * P[0, 0] + 2 * a * b * P[0, 1] + b * b * P[1, 1]
        P[0, 1] = P[1, 0] = decay * (a * P[0, 1] + b * P[1, 1])
        P[1, 1] *= decay**2
        _add_noise(P, 0, 1, step, 3 + i, decay)


@inlinable
def _transition(P: Array, step: _Step, decay: float) -> None:
    """P ← F P, for translation."""
    for column in range(_SIZE):
        for i in range(3):
            for j in range(3):
                P[i, column] += step.shift[i, j] * P[_VELOCITY + j, column]
        for i in range(3):
            P[_VELOCITY + i, column] *= step.speed_share[i]
            P[_VELOCITY + i, column] += step.eddy_gain[i] * P[_EDDY + i, column]
            P[_EDDY + i, column] *= decay


@inlinable
def _add_noise(P: Array, speed: int, eddy: int, step: _Step, axis: int, decay: float) -> None:
    """Q of one axis: the part of w that is new in this step, and the thrust's uncertain timing."""
    new, gain = 1.0 - decay**2, step.eddy_gain[axis]
    P[eddy, eddy] += new
    P[speed, eddy] += new * gain / 2
    P[eddy, speed] += new * gain / 2
    P[speed, speed] += new * gain**2 / 3 + step.timing_variance[axis]


@inlinable
def _expected_position(ekf: Filter, axis: int) -> tuple[float, float]:
    """What the camera or the depth sensor should read, m, and the variance of its noise."""
    model, sensor = ekf.model, int(axis == DEPTH)
    arm = vec(model.depth_sensor) * float(sensor)
    velocity = vec(ekf.x, _VELOCITY) + cross(_rates(ekf), arm)
    offset = to_world(quaternion_at(ekf.q, 0), arm - velocity * model.lateness[sensor])
    return ekf.x[axis] + offset[axis], model.noise[sensor] ** 2
