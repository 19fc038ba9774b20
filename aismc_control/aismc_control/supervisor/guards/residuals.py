"""Forms the residuals of one tick's samples, and passes each to its tests.

| channel | reading | prediction |
|---|---|---|
| POSITION, COURSE | x and y | what the thrust should have done |
| DEPTH | the depth | the same |
| ATTITUDE | the turns about each body axis | none but its own past |
| TILT, COMPASS | the autopilot's tilt and yaw | the gyro |
| HEADING | the camera's heading | the gyro |
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import cast

import numpy as np

from aismc_control.estimator import fusion
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.rotation import (
    difference,
    heading_between,
    normalised,
    quaternion_at,
    rotate,
    turned,
    wrap,
    yawed,
)
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, add, norm, put, scale, vector_at
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.samples import SEEN, UNSEEN, is_rotation
from aismc_control.supervisor.guards.cusum import GAIN, SAME, Test, weigh
from aismc_control.supervisor.guards.whitening import (
    COLUMNS,
    EARLY,
    LATE,
    PREDICTED,
    READING,
    UNIT_STEP,
    Channel,
    learn,
    recent_share,
    whiten,
    zeros,
)

POSITION, COURSE, DEPTH, ATTITUDE, TILT, COMPASS, HEADING = range(7)
WITHHELD = 2 * UNSEEN  # the variance of what is kept from the estimator, but still tested here
USUAL_AGE = 0.06  # s after its stamp at which a camera's pose arrives
LATENESS = 0.3  # s by which the column LATE trails the prediction
INPUTS = THRUSTER_COUNT + 5  # what `observe` is given: the forces, the attitude, and the time

_FLOOR, _GYRO_FLOOR = 0.0003, 0.001  # m or rad
# m. COURSE's filter leaves the water's push coloured. A camera's noise drowns that, and a quieter
# sensor is credited with as much, or each eddy would count many times over.
_COURSE_NOISE = 0.0028
_SURGE, _SPIN = 0.1, 0.5  # m/s² and rad/s²
_COARSEST = 0.01  # m, the step that a sensor is taken to have until it shows a finer one
# Real vehicles answer thrust far more slowly than the textbook's, so b is well below 1. Ripple
# shortens POSITION's τ until a slow runaway no longer shows, so COURSE has a fixed one.
# fmt: off
_CHANNELS = (
    #       axes  b     τ, s: first, shortest, longest
    Channel(2,    0.43, 0.14, 0.04, 1.0,  _FLOOR,      _SURGE, _COARSEST),  # POSITION
    Channel(2,    0.7,  0.15, 0.15, 0.15, _FLOOR,      _SURGE),  # COURSE
    Channel(1,    0.43, 0.45, 0.05, 0.7,  _FLOOR,      _SURGE, _COARSEST),  # DEPTH
    Channel(3,    0.0,  0.2,  0.06, 0.3,  _FLOOR,      _SPIN),  # ATTITUDE
    Channel(3,    1.0,  0.2,  0.05, 3.2,  _GYRO_FLOOR, _SPIN),  # TILT
    Channel(1,    1.0,  0.2,  0.05, 3.2,  _GYRO_FLOOR, _SPIN),  # COMPASS
    Channel(1,    1.0,  0.16, 0.05, 3.2,  _GYRO_FLOOR, _SPIN),  # HEADING
)
# fmt: on
_X, _Z = 1, 3  # columns of `Predictors.travel`
_GYRO, _LEVER = 1, 2  # columns of `Predictors.attitudes`
_DRAG = 1.0  # λ, 1/s, the rate at which the model's speed dies away
_STAMP_ERROR = 0.02  # s
_CLOSEST, _CLOSEST_COURSE = 0.024, 0.05  # s; of samples that come closer, only the first is used
_SPACINGS = 50.0  # samples over which their spacing is averaged
_LONGEST_GAP = 1.0  # s without a sample, after which a channel starts afresh
_FURTHEST = 3.0  # rows' spacings from the last but one, to which a history is carried on
_SUSPECT = 4.0  # evidence of a wrong answer, above which a channel's variance is not learned
_COMPASS_SHARE = 0.3  # of the yaw that ATTITUDE takes, so that its noise does not hide the tilt
_ABSURD = 1e4  # m or rad/s; such a value would swamp the filters, and NaN would stay in them
_KEPT = 256  # rows of each history


@dataclass
class Predictors:
    response: Array  # 3×8, m/s² in body axes for one newton from each thruster
    dead_band: float  # N
    delay: float  # s, from a command to the motor
    lag: float  # s, from there to the thrust
    depth_sensor: Floats  # m in body axes
    acceleration: Array = zeros(3)  # m/s² in body axes, after the lag
    velocity: Array = zeros(3)  # m/s in the tank's frame, the model's
    ticks: float = 0.0
    travel: Array = zeros(_KEPT, 4)  # a ring of rows: the time, and the integral of that velocity
    samples: float = 0.0
    attitudes: Array = zeros(_KEPT, 3)  # a ring: the stamp, the gyro's heading, and the lever
    q: Array = zeros(4)  # the last attitude sample
    rates: Array = zeros(3)
    lever: float = 0.0  # m, the depth sensor below the origin, at its last sample


def new_predictors(vehicle: Vehicle) -> Predictors:
    thrusters = vehicle.thrusters
    response = thrusters.matrix()[:3] / vehicle.total_mass()[:3, None]
    timing = thrusters.command_delay, max(thrusters.lag, SAME)
    return packed(Predictors(response, thrusters.dead_band, *timing, vehicle.depth_sensor))


def new_channels() -> Sequence[Channel]:
    return cast(Sequence[Channel], _packed_channels().copy())


@cache
def _packed_channels() -> Array:
    return np.array([packed(channel) for channel in _CHANNELS])


@compiled
def observe(
    states: Sequence[Predictors],
    channels: Sequence[Channel],
    tests: Sequence[Test],
    inputs: Array,
    attitudes: Array,
    attitude_count: int,
    poses: Array,
    pose_count: int,
    depths: Array,
    depth_count: int,
) -> bool:
    """Takes in the estimator's tables for one tick. Returns whether any test is above its gate."""
    state, now = states[0], inputs[INPUTS - 1]
    _drive(state, inputs, now)
    first_pose = attitude_count + depth_count
    for row in range(first_pose + pose_count):
        if row < attitude_count:
            _read_attitude(state, channels, attitudes[row])
        elif row < first_pose and state.samples:
            _read_depth(state, channels[DEPTH], depths[row - attitude_count])
        elif state.samples:
            _read_pose(state, channels, poses[row - first_pose], now)
        for index in range(len(channels)):
            if channels[index].due > channels[index].stamp:
                _take(channels[index], index, tests)
    is_open = False
    for index in range(len(tests)):
        is_open |= tests[index].evidence > tests[index].gate
    return is_open


@inlinable
def _drive(state: Predictors, inputs: Array, now: float) -> None:
    """Moves a plain model on to `now`, under the forces that were commanded: v̇ = F/M − λ v."""
    last, slot = int(state.ticks - 1) % _KEPT, int(state.ticks) % _KEPT
    dt = min(now - state.travel[last, 0], _LONGEST_GAP) if state.ticks else 0.0
    if state.ticks and dt <= 0.0:
        return
    a = state.acceleration
    for axis in range(3):
        commanded = 0.0
        for thruster in range(THRUSTER_COUNT):
            if abs(inputs[thruster]) >= state.dead_band:
                commanded += state.response[axis, thruster] * inputs[thruster]
        a[axis] += (commanded - a[axis]) * dt / (dt + state.lag)
    in_tank = rotate(quaternion_at(inputs, THRUSTER_COUNT), vector_at(a, 0))
    for axis in range(3):
        before = state.velocity[axis]
        state.velocity[axis] = (before + in_tank[axis] * dt) / (1 + _DRAG * dt)
        step = (before + state.velocity[axis]) / 2 * dt
        state.travel[slot, 1 + axis] = state.travel[last, 1 + axis] + step
    state.travel[slot, 0], state.ticks = now, state.ticks + 1


@inlinable
def _at(ring: Array, count: float, column: int, time: float) -> float:
    """A column of a history at `time`, along the line through the two nearest rows."""
    later, oldest = int(count) - 1, max(int(count) - _KEPT, 0)
    if later == oldest:
        return ring[later % _KEPT, column]
    while later > oldest + 1 and ring[(later - 1) % _KEPT, 0] > time:
        later -= 1
    a, b = (later - 1) % _KEPT, later % _KEPT
    share = min(max((time - ring[a, 0]) / (ring[b, 0] - ring[a, 0]), 0.0), _FURTHEST)
    return ring[a, column] + share * (ring[b, column] - ring[a, column])


@inlinable
def _read_attitude(state: Predictors, channels: Sequence[Channel], row: Array) -> None:
    stamp, q, omega = row[0], quaternion_at(row, 1), vector_at(row, fusion.RATES)
    if not (is_rotation(q) and norm(omega) < _ABSURD):
        return
    dt, q = stamp - channels[ATTITUDE].stamp, normalised(q)
    last, slot = int(state.samples - 1) % _KEPT, int(state.samples) % _KEPT
    before = quaternion_at(state.q, 0) if state.samples else q
    if dt <= _CLOSEST:
        return
    gyro = scale(add(omega, vector_at(state.rates, 0)), dt / 2 if dt < _LONGEST_GAP else 0.0)
    expected = turned(before, gyro)
    lead, gyro_turn = heading_between(q, expected), heading_between(expected, before)
    tilt_lead = difference(yawed(q, -lead), expected)
    turn = difference(yawed(q, -(lead + gyro_turn) * (1 - _COMPASS_SHARE)), before)
    for axis in range(3):
        channels[ATTITUDE].given[axis] += turn[axis]
        channels[TILT].given[axis] += gyro[axis] + tilt_lead[axis]
        channels[TILT].given[PREDICTED + axis] += gyro[axis]
        state.rates[axis] = omega[axis]
    channels[COMPASS].given[0] += gyro_turn + lead
    channels[COMPASS].given[PREDICTED] += gyro_turn
    state.attitudes[slot, 0], state.samples = stamp, state.samples + 1
    state.attitudes[slot, _GYRO] = state.attitudes[last, _GYRO] + gyro_turn
    state.attitudes[slot, _LEVER] = rotate(q, vector_at(state.depth_sensor, 0))[2]
    put(state.q, 0, q)
    channels[ATTITUDE].due = channels[TILT].due = channels[COMPASS].due = stamp


@inlinable
def _read_depth(state: Predictors, channel: Channel, row: Array) -> None:
    stamp, depth = row[0], row[1]
    if abs(depth) < _ABSURD and stamp > channel.stamp + _CLOSEST:
        lever = _at(state.attitudes, state.samples, _LEVER, stamp)
        channel.given[PREDICTED] = _at(state.travel, state.ticks, _Z, stamp - state.delay)
        channel.given[0], channel.known, channel.due = depth, lever - state.lever, stamp
        state.lever = lever


@inlinable
def _read_pose(state: Predictors, channels: Sequence[Channel], row: Array, now: float) -> None:
    position, course, heading = channels[POSITION], channels[COURSE], channels[HEADING]
    stamp = row[0]
    if stamp <= position.stamp + _CLOSEST:
        return
    variance, x, y = row[fusion.VARIANCE], row[fusion.POSITION], row[fusion.POSITION + 1]
    if (0.0 <= variance < SEEN or variance == WITHHELD) and abs(x) + abs(y) < _ABSURD:
        for axis in range(2):
            travel = _at(state.travel, state.ticks, _X + axis, stamp - state.delay)
            position.given[axis] = course.given[axis] = row[fusion.POSITION + axis]
            position.given[PREDICTED + axis] = course.given[PREDICTED + axis] = travel
        position.stated, position.due = variance, stamp
        if stamp > course.stamp + _CLOSEST_COURSE:
            course.due = stamp
            course.floor = math.sqrt(max(_COURSE_NOISE**2 - position.variance, _FLOOR**2))
    variance, q = row[fusion.HEADING_VARIANCE], quaternion_at(row, fusion.QUATERNION)
    if (0.0 <= variance < SEEN or variance == WITHHELD) and is_rotation(q):
        seen = channels[COMPASS].given[0] + heading_between(q, quaternion_at(state.q, 0))
        heading.given[0] += wrap(seen - heading.given[0])
        heading.given[PREDICTED] = _at(state.attitudes, state.samples, _GYRO, stamp)
        heading.given[EARLY] = _at(state.attitudes, state.samples, _GYRO, now - USUAL_AGE)
        heading.given[LATE] = _at(state.attitudes, state.samples, _GYRO, stamp - LATENESS)
        heading.due = stamp


@inlinable
def _take(channel: Channel, index: int, tests: Sequence[Test]) -> None:
    """Whitens the channel's `given`, weighs it in each of its tests, and learns from it."""
    dt, axes, change = channel.due - channel.stamp, int(channel.axes), channel.change
    channel.stamp = channel.due
    for column in range(COLUMNS):
        change[column] = channel.given[column] - channel.last[column]
    if dt < _LONGEST_GAP:
        channel.count += 1
        channel.spacing += (dt - channel.spacing) / min(channel.count, _SPACINGS)
        for axis in range(axes):
            if abs(change[axis]) > SAME:
                channel.resolution = min(channel.resolution, abs(change[axis]))
            change[axis] -= channel.known + channel.gain * change[PREDICTED + axis]
        speed, is_suspect = 0.0, False
        for axis in range(axes):
            rate = channel.gain * change[PREDICTED + axis] / dt
            rate += channel.rate[axis] * (index < ATTITUDE)
            speed += rate * rate / axes
        channel.timing = max(speed * _STAMP_ERROR**2, channel.timing * (1 - recent_share(channel)))
        theta = math.exp(-dt / channel.tau)
        channel.square = whiten(channel, READING, READING, axes, dt, theta) / axes
        whiten(channel, PREDICTED, PREDICTED, UNIT_STEP - PREDICTED, dt, theta)
        for number in range(len(tests)):
            test = tests[number]
            if test.channel == index:
                weigh(test, channel, dt)
                is_suspect |= test.kind == GAIN and test.evidence > _SUSPECT
        learn(channel, dt, is_suspect)
    else:
        for row in range(len(channel.level)):
            channel.level[row] = channel.rate[row] = 0.0
    for column in range(COLUMNS):
        channel.last[column] = channel.given[column]
