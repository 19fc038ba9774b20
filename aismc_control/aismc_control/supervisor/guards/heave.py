"""Whether a depth reading is too still for a vehicle that thrust and water are pushing on.

Two explanations of the last few seconds are compared. If the sensor is frozen, the readings are a
constant plus noise. If it is healthy, they follow the heave of a typical vehicle:

    m z̈ + d ż = g F + w + b

F is the commanded thrust, and g is how much of it acts. w is the water's random push, and b is the
net buoyancy. A Kalman filter on that model gives the likelihood of the readings. How hard the water
pushes is measured on x and y, so in calm water a still depth is no evidence.
"""

import math

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array, norm, subtract, vector_at
from aismc_control.supervisor.guards.history import (
    FORCE,
    ORIGIN_DEPTH,
    SENSOR_DEPTH,
    SOURCE_Z,
    TURN,
    Past,
    X,
)
from aismc_control.supervisor.guards.repeats import resolution
from aismc_control.supervisor.guards.series import index_at, mean_between, noise_of
from aismc_control.supervisor.guards.stillness import SPAN_RATIO, variances

# The typical vehicle. It is not read from the vehicle file, which may be far too light.
_MASS, _DAMPING, _THRUST_DELAY = 45.0, 35.0, 0.12  # kg, N s/m and s
_LEAST_GAIN, _MOST_GAIN = 0.5, 2.0  # the range of g
_GUST_TIME = 1.0  # s, the correlation time of w
_BUOYANCY, _BUOYANCY_DRIFT = 2.0, 0.1  # N and N/√s: the standard deviation of b, and its change
_Z, _SPEED, _GUST, _LOAD = range(4)  # the filter's state: z, ż, w and b
_RUN_IN = 8.0  # s before the stillness, in which the filter learns b

_GLITCH, _LEAST_GLITCH = 7.0, 0.018  # times the noise, and m, from one reading to the next

SHORTEST = 1.9  # s; a shorter stillness is never enough evidence
_LONGEST = 7.9  # s; over a longer time, even calm water would add up to enough
_WHITE = 1.5  # the most variance, over that of the noise, in a window that counts as still
_WORTH_MEASURING = 5.0  # the evidence in usual water, below which the water is not measured
_USUAL_GUST, _MOST_GUST = 2.0, 3.0  # N, standard deviations of w
_GUST_PER_STIR = 120.0  # N of w for each m/s² of stirring, fitted to healthy simulated flights
_CALM = 0.008  # m/s² of stirring (see `_stirring`), below which the water is calm
# A long flight gives a healthy depth many chances to rest. It also gives the check in stillness.py
# a past to compare with. So after this time, s, we ask for rougher water and for more evidence.
_YOUNG, _CALM_LATER = 60.0, 0.014
_STEP = 0.3  # s between the positions from which the stirring is measured

_LEAST_CLIMB = 0.008  # m that a pose source's z must move in each third of the stillness
_MOST_TURN = 0.15  # rad; in a larger turn, a wrong lever arm could move that z


@inlinable
def too_still(past: Past, lasted: float, since: float) -> float:
    """The log-likelihood ratio of "frozen" to "healthy".

    The depth has been nearly still for `lasted`, s. The flight began at `since`.
    """
    depth = past.depth
    if lasted < SHORTEST or len(past.pose) == 0:
        return 0.0
    end, noise = depth[-1, 0], 0.0
    # A glitch would upset the filter, so only what came after the last one is used.
    steady_since = last_glitch(depth, max(end - lasted - _RUN_IN, since))
    lasted = min(lasted, end - steady_since, _LONGEST)
    while lasted >= SHORTEST:
        variance, noise = variances(depth, SENSOR_DEPTH, index_at(depth, end - lasted), len(depth))
        if variance < _WHITE * noise:
            break
        lasted /= SPAN_RATIO
    if lasted < SHORTEST:
        return 0.0
    evidence = _evidence(past, lasted, steady_since, noise, _USUAL_GUST)
    # A coarse sensor hides small motion, so its stillness says little.
    if evidence < _WORTH_MEASURING or noise < (resolution(depth, SENSOR_DEPTH) / 2) ** 2:
        return 0.0
    # One tug is not rough water, and rough water may calm down. So each part must be stirred too.
    start, lately = max(end - 15.0, since), max(end - max(lasted, 5.0), since)
    stirring = min(_stirring(past, start, end), 1.2 * _stirring(past, lately, end))
    for stop in (end, end - 3.5, end - 7.0, end - 10.5):
        stirring = min(stirring, 1.6 * _stirring(past, max(stop - 4.5, since), stop))
    chances = max((end - since) / _YOUNG, 1.0)
    if not (_CALM_LATER if chances > 1.0 else _CALM) < stirring < math.inf:
        return 0.0
    gust = min(_GUST_PER_STIR * stirring, _MOST_GUST)
    return _evidence(past, lasted, steady_since, noise, gust) - 1.5 * math.log(chances)


@inlinable
def last_glitch(depth: Array, start: float) -> float:
    """s: when the depth last stepped by far more than its noise, or else `start`."""
    most = _GLITCH * noise_of(depth, SENSOR_DEPTH)
    for row in range(len(depth) - 1, index_at(depth, start), -1):
        if abs(depth[row, SENSOR_DEPTH] - depth[row - 1, SENSOR_DEPTH]) > max(most, _LEAST_GLITCH):
            return float(depth[row, 0])
    return start


@inlinable
def _evidence(past: Past, lasted: float, since: float, noise: float, gust: float) -> float:
    """The best log-likelihood ratio of any onset within `lasted`, s. `noise` is a variance, m²."""
    depth = past.depth
    end, last = depth[-1, 0], len(depth)
    first = index_at(depth, max(end - lasted - _RUN_IN, since))
    sums, evidence = _filtered(past, first, noise, gust), 0.0
    while lasted >= SHORTEST:
        onset = max(index_at(depth, end - lasted), first)
        count, lasted = last - onset, lasted / SPAN_RATIO
        if count < 8:
            break
        # Twice the negative log-likelihood of each explanation. Both are given the first reading.
        variance = variances(depth, SENSOR_DEPTH, onset, last)[0]
        frozen = (count - 1) * variance / noise + math.log(count)
        now, then = sums[-1], sums[onset - first]
        free, mixed, forced = now[0] - then[0], now[1] - then[1], now[2] - then[2]
        g = min(max(mixed / (forced + 1e-12), _LEAST_GAIN), _MOST_GAIN)
        healthy = free - 2 * g * mixed + g * g * forced
        evidence = max(evidence, (healthy - frozen) / 2)
    return evidence


@inlinable
def _filtered(past: Past, first: int, noise: float, gust: float) -> Array:
    """Runs the filter from that row of the depths. Gives three running sums for each row.

    The innovation is e − g f, where e comes from the readings and f from the thrust. The filter
    keeps one state for each, so that g can be fitted afterwards. With S as the innovation's
    variance, the sums are of e²/S + ln(S/noise), of e f/S, and of f²/S.
    """
    depth, thrust = past.depth, past.thrust
    sums, x, P = np.zeros((len(depth) - first, 3)), np.zeros((4, 2)), np.zeros((4, 4))
    x[_Z, 0] = depth[first, ORIGIN_DEPTH]
    P[_Z, _Z], P[_SPEED, _SPEED] = noise, 0.05**2
    P[_GUST, _GUST], P[_LOAD, _LOAD] = gust**2, _BUOYANCY**2
    for row in range(first + 1, len(depth)):
        before, now = depth[row - 1, 0], depth[row, 0]
        F = mean_between(thrust, FORCE + 2, before - _THRUST_DELAY, now - _THRUST_DELAY)
        dt = now - before
        coasting, fading = math.exp(-_DAMPING / _MASS * dt), math.exp(-dt / _GUST_TIME)
        _predict(x, 0, 0.0, dt, coasting, fading)
        _predict(x, 1, F if math.isfinite(F) else 0.0, dt, coasting, fading)
        for _ in range(2):  # P ← A P Aᵀ, as twice P ← (A P)ᵀ
            for i in range(4):
                _predict(P, i, 0.0, dt, coasting, fading)
            for i in range(4):
                for j in range(i):
                    P[i, j], P[j, i] = P[j, i], P[i, j]
        P[_GUST, _GUST] += gust**2 * (1 - fading**2)
        P[_LOAD, _LOAD] += _BUOYANCY_DRIFT**2 * dt
        S, e, f = P[_Z, _Z] + noise, depth[row, ORIGIN_DEPTH] - x[_Z, 0], x[_Z, 1]
        for i in range(3, -1, -1):  # the row of z comes last, as the others read it
            K = P[i, _Z] / S
            x[i, 0], x[i, 1] = x[i, 0] + K * e, x[i, 1] - K * f
            for j in range(4):
                P[i, j] -= K * P[_Z, j]
        k = row - first
        sums[k, 0] = sums[k - 1, 0] + e * e / S + math.log(S / noise)
        sums[k, 1], sums[k, 2] = sums[k - 1, 1] + e * f / S, sums[k - 1, 2] + f * f / S
    return sums


@inlinable
def _predict(x: Array, column: int, F: float, dt: float, coasting: float, fading: float) -> None:
    """Moves the state in that column on by `dt`, s, under the thrust `F`, N."""
    final_speed = (F + x[_GUST, column] + x[_LOAD, column]) / _DAMPING
    speed = final_speed + coasting * (x[_SPEED, column] - final_speed)
    x[_Z, column] += dt * (x[_SPEED, column] + speed) / 2
    x[_SPEED, column] = speed
    x[_GUST, column] *= fading


@inlinable
def _stirring(past: Past, start: float, end: float) -> float:
    """m/s² RMS: the sideways acceleration that thrust, drag and noise do not explain.

    On each axis, a = α F + β v + c is fitted by least squares, so no mass need be known. It is
    infinite if the time from `start` to `end` is too short to tell.
    """
    pose, thrust, h = past.pose, past.thrust, 2 * _STEP
    end, total = min(end, pose[-1, 0]), 0.0
    for axis in range(2):
        n = sa = sf = sv = aa = af = av = ff = fv = vv = 0.0
        for back in range(int((end - start) / _STEP) - 5):
            t = end - (back + 2.5) * _STEP
            early = mean_between(pose, X + axis, t - h - _STEP / 2, t - h + _STEP / 2)
            middle = mean_between(pose, X + axis, t - _STEP / 2, t + _STEP / 2)
            late = mean_between(pose, X + axis, t + h - _STEP / 2, t + h + _STEP / 2)
            # A second difference weighs the force by a triangle, which these two means imitate.
            felt = t - _THRUST_DELAY
            wide = mean_between(thrust, FORCE + axis, felt - 0.9 * h, felt + 0.9 * h)
            f = (wide + mean_between(thrust, FORCE + axis, felt - 0.4 * h, felt + 0.4 * h)) / 2
            a, v = (early - 2 * middle + late) / h**2, (late - early) / (2 * h)
            if math.isfinite(a + f):
                n, sa, sf, sv = n + 1, sa + a, sf + f, sv + v
                aa, af, av = aa + a * a, af + a * f, av + a * v
                ff, fv, vv = ff + f * f, fv + f * v, vv + v * v
        if n < 8:
            return math.inf
        aa, af, av = aa - sa * sa / n, af - sa * sf / n, av - sa * sv / n
        ff, fv, vv = ff - sf * sf / n, fv - sf * sv / n, vv - sv * sv / n
        alpha = (af * vv - av * fv) / (ff * vv - fv * fv + 1e-30)
        beta = (av - alpha * fv) / vv
        poses_a_step = (index_at(pose, end) - index_at(pose, start)) * _STEP / (end - start)
        noise = 6 * noise_of(pose, X + axis) ** 2 / poses_a_step / h**4
        # The windows overlap, so the fit uses up about five of them.
        total += max((aa - alpha * af - beta * av) / (n - 5) - noise, 0.0)
    return math.sqrt(total / 2)


@inlinable
def unfelt_climb(past: Past, lasted: float) -> float:
    """m that a pose source's z has moved, up or down, while the depth was still; else zero.

    It must have moved the same way in each third of that time, so a jump of z does not count.
    """
    pose, attitude = past.pose, past.attitude
    if lasted < SHORTEST or len(pose) == 0 or len(attitude) == 0:
        return 0.0
    end = pose[-1, 0]
    if not math.isfinite(pose[-1, SOURCE_Z]):
        return 0.0
    for row in range(index_at(attitude, end - SHORTEST - 0.2), len(attitude)):
        turn = subtract(vector_at(attitude[-1], TURN), vector_at(attitude[row], TURN))
        if norm(turn) > _MOST_TURN:
            return 0.0
    least = _LEAST_CLIMB + 2 * noise_of(pose, SOURCE_Z) + noise_of(past.depth, SENSOR_DEPTH)
    climb = 0.0
    for third in range(3):
        late, early = end - third * (SHORTEST - 0.2) / 3, end - (third + 1) * (SHORTEST - 0.2) / 3
        step = mean_between(pose, SOURCE_Z, late - 0.2, late)
        step -= mean_between(pose, SOURCE_Z, early - 0.2, early)
        if not abs(step) > least or step * climb < 0.0:
            return 0.0
        climb += step
    return abs(climb)
