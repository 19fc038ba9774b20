"""Each measurement as a model would have predicted it, from the commands and earlier measurements.

In closed loop the thrust answers the turbulence, so regressing acceleration on thrust is biased.
Here the turbulence is a state of an extended Kalman filter. What that fails to predict is new, and
so owes nothing to the commands before it (Ljung's direct prediction-error method).

The attitude is taken as known. Travel has one filter, of position (tank), velocity (body) and
three eddies; each axis of rotation has its own, of its rate and its eddy. An eddy is the
turbulence on one body axis over its standard deviation.

A smoothed sample already holds some of the samples to come, so predicting the next one would fit
the smoothing and not the vehicle. There the filter is corrected only once a second, and predicts
all the samples in between.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.jit import compiled, inlinable, record
from aismc_control.maths.rotation import Quaternion, quaternion_at, rotate, turned, unrotate
from aismc_control.maths.vector import Array, Vector, add, cross, put, scale, subtract, vector_at
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import GRAVITY
from aismc_sim.identification.measurements import DEPTH, ROLL_RATE, SURGE_SPEED, Measurements
from aismc_sim.identification.thrust import wrenches
from aismc_sim.identification.unknowns import Values

WILD = 3.5  # standard deviations, beyond which a measurement counts for less and less
HORIZON = 1.0  # s between corrections, on smoothed data

_LONGEST_STEP = 0.0251  # s
_SAME_TIME = 1e-6  # s
_VELOCITY, _EDDY = 3, 6  # in the state of travel


class Prediction(NamedTuple):
    """For each row of the measurements."""

    error: Array  # measured less predicted
    variance: Array  # that the model expects of it
    velocity: Array  # m/s or rad/s in body axes, on the axis of that row's channel


class Predictor:
    def __init__(self, data: Measurements, vehicle: Vehicle) -> None:
        self._data, self._vehicle = data, vehicle
        times = data.time[np.diff(data.time, prepend=-1.0) > _SAME_TIME]
        self._grid = data.grid(times, _LONGEST_STEP)
        self._steps = np.searchsorted(self._grid, data.time, side="right").astype(np.int64) - 1
        self._restart = np.diff(data.stretch_at(data.time), prepend=-1) > 0
        self._blind = np.zeros(len(data.time), bool)
        if data.smoothed:
            begun = np.maximum.accumulate(np.where(self._restart, data.time, -np.inf))
            window = np.column_stack([begun, (data.time - begun + 1e-3) // HORIZON, data.channel])
            self._blind[:] = True
            self._blind[np.unique(window, axis=0, return_index=True)[1]] = False

    def predict(self, values: Values, hidden: NDArray[np.bool_] | None = None) -> Prediction:
        """Rows that are `hidden` are predicted, but the filter does not learn from them."""
        return Prediction(*self._filtered(values, self._blind if hidden is None else hidden)[:3])

    def velocities(self, values: Values) -> Array:
        """The filter's estimate of u, v and w, at each attitude sample."""
        every = np.zeros(len(self._blind), bool)
        return self._filtered(values, every)[3][self._data.channel == ROLL_RATE]

    def _filtered(self, values: Values, hidden: NDArray[np.bool_]) -> tuple[Array, ...]:
        data, weight = self._data, self._vehicle.mass * GRAVITY
        model = record(
            **{"speed_noise": np.zeros(1)} | values,
            weight=weight,
            buoyancy=weight + values["net_buoyancy"][0],
            depth_sensor=self._vehicle.depth_sensor,
            # After a second a large error is the model's, and the filter must follow the sample.
            wild=math.inf if data.smoothed else WILD,
        )
        rows = self._steps, data.channel, data.value, data.quaternion, hidden, self._restart
        thrust, effort = wrenches(values, data, self._grid, self._vehicle.thrusters)
        return _filter(model, self._grid, thrust, effort, *rows)


@inlinable
def _slopes(model: Any, q: Quaternion, v: Vector, w: Vector, push: Array) -> tuple[Vector, Vector]:
    """The rates of change of the body's velocity and rates."""
    drag, torque = resistance(model, q, v, w)
    pull = unrotate(q, (model["pull"][0], model["pull"][1], 0.0))
    f = subtract(add(vector_at(push, 0), pull), drag)
    m = subtract(add(vector_at(push, 3), cross(model["attachment"], pull)), torque)
    mass = model["mass"]
    return (
        (f[0] / mass[0], f[1] / mass[1], f[2] / mass[2]),
        (m[0] / mass[3], m[1] / mass[4], m[2] / mass[5]),
    )


@inlinable
def _carry(spread: Array, drift: Array, keep: Array, reach: Array, memory: float) -> None:
    """P becomes F P Fᵀ, for the few entries of F that travel has."""
    for column in range(9):
        for axis in range(3):
            for other in range(3):
                spread[axis, column] += drift[axis, other] * spread[_VELOCITY + other, column]
        for axis in range(3):
            spread[_VELOCITY + axis, column] *= keep[axis]
            spread[_VELOCITY + axis, column] += reach[axis] * spread[_EDDY + axis, column]
            spread[_EDDY + axis, column] *= memory
    for row in range(9):
        for axis in range(3):
            for other in range(3):
                spread[row, axis] += drift[axis, other] * spread[row, _VELOCITY + other]
        for axis in range(3):
            spread[row, _VELOCITY + axis] *= keep[axis]
            spread[row, _VELOCITY + axis] += reach[axis] * spread[row, _EDDY + axis]
            spread[row, _EDDY + axis] *= memory


@inlinable
def _correct(
    state: Array, spread: Array, at: int, error: float, variance: float, column: Array
) -> None:
    """The Kalman update for a measurement of one state, whose error has this variance."""
    for row in range(len(state)):
        column[row] = spread[row, at]
    for row in range(len(state)):
        gain = column[row] / variance
        state[row] += gain * error
        for other in range(len(state)):
            spread[row, other] -= gain * column[other]


@inlinable
def _stir(spread: Array, speed: int, eddy: int, reach: float, fresh: float, jolt: float) -> None:
    """Add the part of an eddy that is new in this step, and the doubt about the thrust's timing."""
    spread[eddy, eddy] += fresh
    spread[speed, eddy] += fresh * reach / 2
    spread[eddy, speed] += fresh * reach / 2
    spread[speed, speed] += fresh * reach**2 / 3 + jolt


@inlinable
def _forget(travel: Array, travel_spread: Array, turn: Array, turn_spread: Array) -> None:
    """Start afresh, knowing nothing of the motion."""
    travel.fill(0.0)
    travel_spread.fill(0.0)
    turn.fill(0.0)
    turn_spread.fill(0.0)
    for axis in range(3):
        travel_spread[axis, axis], travel_spread[_VELOCITY + axis, _VELOCITY + axis] = 1e4, 0.25
        travel_spread[_EDDY + axis, _EDDY + axis] = 1.0
        turn_spread[axis, 0, 0] = turn_spread[axis, 1, 1] = 1.0


@compiled
def _filter(
    models: Any,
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
    model, count = models[0], len(value)
    errors, variances, velocities = np.zeros(count), np.zeros(count), np.zeros(count)
    travel, travel_spread = np.zeros(9), np.zeros((9, 9))
    turn, turn_spread = np.zeros((3, 2)), np.zeros((3, 2, 2))
    estimates = np.zeros((count, 3))
    push, keep, reach, jolt = np.zeros(6), np.zeros(6), np.zeros(6), np.zeros(6)
    drift, column = np.zeros((3, 3)), np.zeros(9)
    q, spin_up, step = quaternion_at(attitude[0], 0), (0.0, 0.0, 0.0), 0

    for row in range(count):
        if restart[row]:
            _forget(travel, travel_spread, turn, turn_spread)
            q, spin_up, step = quaternion_at(attitude[row], 0), (0.0, 0.0, 0.0), steps[row]
        while step < steps[row]:
            span, before = grid[step + 1] - grid[step], max(step - 1, 0)
            fading = span / model["correlation_time"][0]
            memory = math.exp(-fading)
            # A command that comes late leaves a change of speed, built up over the lag.
            timing = model["jitter"][0] ** 2 * (2 * model["lag"][0] + span) * span
            timing /= ((grid[step + 1] - grid[before]) / 2) ** 2
            v, w = vector_at(travel, _VELOCITY), (turn[0, 0], turn[1, 0], turn[2, 0])
            for axis in range(6):
                part, mass = axis // 3, model["mass"][axis]
                speed = turn[axis - 3, 0] if part else travel[_VELOCITY + axis]
                eddy = turn[axis - 3, 1] if part else travel[_EDDY + axis]
                size = math.sqrt(
                    model["calm"][part] ** 2 + (model["wake"][part] * effort[step]) ** 2
                )
                size *= (1.0 - memory) / fading
                drag = (model["linear"][axis] + 2 * model["quadratic"][axis] * abs(speed)) / mass
                push[axis] = thrust[step, axis] + size * eddy
                keep[axis] = 1.0 / (1.0 + drag * span * (1.0 + drag * span / 2))
                reach[axis] = size / mass * span * (1.0 + keep[axis]) / 2
                jolt[axis] = timing * ((thrust[step, axis] - thrust[before, axis]) / mass) ** 2

            speed_up, spin_up = _slopes(model, q, v, w, push)
            half_v, half_w = add(v, scale(speed_up, span / 2)), add(w, scale(spin_up, span / 2))
            half_q = turned(q, scale(w, span / 2))
            speed_up, spin_up = _slopes(model, half_q, half_v, half_w, push)
            q = turned(q, scale(half_w, span))
            put(travel, 0, add(vector_at(travel, 0), scale(rotate(half_q, half_v), span)))
            put(travel, _VELOCITY, add(v, scale(speed_up, span)))

            for axis in range(3):
                along = (span * (axis == 0), span * (axis == 1), span * (axis == 2))
                drift[0, axis], drift[1, axis], drift[2, axis] = rotate(half_q, along)
            _carry(travel_spread, drift, keep, reach, memory)
            fresh = 1.0 - memory**2
            for axis in range(3):
                travel[_EDDY + axis] *= memory
                _stir(travel_spread, _VELOCITY + axis, _EDDY + axis, reach[axis], fresh, jolt[axis])
                turn[axis, 0] += spin_up[axis] * span
                turn[axis, 1] *= memory
                p, a, b = turn_spread[axis], keep[3 + axis], reach[3 + axis]
                p[0, 0] = a * a * p[0, 0] + 2 * a * b * p[0, 1] + b * b * p[1, 1]
                p[0, 1] = p[1, 0] = memory * (a * p[0, 1] + b * p[1, 1])
                p[1, 1] *= memory**2
                _stir(p, 0, 1, b, fresh, jolt[3 + axis])
            step += 1

        if channel[row] >= SURGE_SPEED:
            state, spread, at = travel, travel_spread, _VELOCITY + channel[row] - SURGE_SPEED
            expected = velocities[row] = travel[at]
            noise = model["speed_noise"][0] ** 2
        elif channel[row] >= ROLL_RATE:
            axis = channel[row] - ROLL_RATE
            state, spread, at = turn[axis], turn_spread[axis], 0
            expected = velocities[row] = state[0]
            noise = model["noise"][2] ** 2 + (model["jitter"][1] * spin_up[axis]) ** 2
            if not hidden[row]:
                q = quaternion_at(attitude[row], 0)
        else:
            state, spread, at = travel, travel_spread, channel[row]
            sensor, moving = int(at == DEPTH), vector_at(travel, _VELOCITY)
            arm = scale(model["depth_sensor"], float(sensor))
            moving = add(moving, cross((turn[0, 0], turn[1, 0], turn[2, 0]), arm))
            shift = subtract(arm, scale(moving, model["lateness"][sensor]))
            expected, velocities[row] = travel[at] + rotate(q, shift)[at], travel[_VELOCITY + at]
            noise = model["noise"][sensor] ** 2
        errors[row], variances[row] = value[row] - expected, spread[at, at] + noise
        if not hidden[row]:
            doubt = max(variances[row], (errors[row] / model["wild"]) ** 2)
            _correct(state, spread, at, errors[row], doubt, column)
        for axis in range(3):
            estimates[row, axis] = travel[_VELOCITY + axis]
    return errors, variances, velocities, estimates
