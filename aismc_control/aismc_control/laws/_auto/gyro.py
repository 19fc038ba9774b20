"""Learns how the vehicle turns, by predicting each gyro sample from the commands sent.

It is an extended Kalman filter on the model in rotation.py. As the eddies are in that model, the
prediction errors are white at the true parameters, so feedback does not bias them.
"""

import math

import numpy as np

from aismc_control.laws._auto.belief import (
    Belief,
    correct,
    drift,
    propagate,
    relative_variance,
    wander,
)
from aismc_control.laws._auto.rotation import (
    CENTRE,
    EDDY,
    EDDY_TIME,
    LINEAR,
    OFFSET,
    QUADRATIC,
    RATES,
    RESPONSE,
    SIZE,
    STEADY,
    TIMING,
    Rotation,
    damping,
    rate_gain,
    rates_after,
    thrust_moment,
    timing_of,
)
from aismc_control.laws._auto.surprise import (
    KNOCK,
    adapt_noise,
    dither,
    excess_misfit,
    noise_variance,
)
from aismc_control.laws._auto.thrust import Timing, deliver
from aismc_control.maths._vec import Vec, unit, vec
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at, turned, unrotate
from aismc_control.maths.vector import Array, Vector, cross, put
from aismc_control.model.dynamics import resistance
from aismc_control.model.vehicle import THRUSTER_COUNT

_NUDGE = 0.01  # s by which a time is lengthened to find its effect
_THRUST_ERROR = 0.03  # share of a change of thrust by which one thruster differs from the rest
_PRODUCT_ERROR = 4.0  # weight of the error that linearising b × moment leaves out
_LARGEST_KNOCK = 2.0  # N m
_DELAY_CHANGE = 0.05  # s of change that is as likely as a doubling of b


@inlinable
def _deliver_all(rotation: Rotation, stamp: float) -> tuple[Vec, Array]:
    """The thrusters' mean moment since the last sample, and its slope in each of the times."""
    x, commands, start = rotation.belief.x, rotation.commands, rotation.stamp
    wrench = deliver(commands, timing_of(x), rotation.thrust[0], start, stamp)
    put(rotation.mean_force, 0, wrench[0])
    moment, slopes = thrust_moment(x, wrench), np.empty((3, 3))
    for j in range(3):
        delay, lag, start_delay = vec(x, TIMING) + _NUDGE * unit(j)
        nudged = Timing(delay, lag, start_delay)
        wrench = deliver(commands, nudged, rotation.thrust[1 + j], start, stamp)
        put(slopes[j], 0, (thrust_moment(x, wrench) - moment) / _NUDGE)
    return moment, slopes


@inlinable
def _jacobian(x: Array, after: Vec, g: Vec, lift: Vec, force: Vec, slopes: Array) -> Array:
    """Of the rates `after` a span whose rate gain is `g`. The rows of d are left for the caller."""
    J, omega = np.zeros((STEADY, SIZE)), 0.5 * (vec(x, RATES) + after)
    for i in range(3):
        # Damping leaves the share exp(−z) of a change in the first rate, and hides some of b.
        kept = max(1.0 - g[i] * damping(x, omega)[i], 1e-9)
        shown = math.log(kept) * kept / (kept - 1.0) if kept < 0.999 else 1.0  # z / (exp(z) − 1)
        J[i, RATES + i] = kept
        J[i, EDDY + i] = J[i, STEADY + i] = g[i]
        J[i, RESPONSE + i] = shown * (after[i] - x[RATES + i]) / x[RESPONSE + i]
        J[i, LINEAR + i] = -g[i] * omega[i]
        J[i, QUADRATIC + i] = -g[i] * omega[i] * abs(omega[i])
        put(J[i], CENTRE, g[i] * vec(cross(lift, unit(i))))
        put(J[i], OFFSET, g[i] * vec(cross(force, unit(i))))
        put(J[i], TIMING, g[i] * Vec(slopes[0, i], slopes[1, i], slopes[2, i]))
    return J


@inlinable
def _add_moment_noise(belief: Belief, i: int, state: int, g: float, variance: float) -> None:
    """A moment that changed by an unknown amount, at an unknown time since the last sample."""
    P = belief.P
    P[i, i] += variance * g * g / 3
    P[i, state] += variance * g / 2
    P[state, i] += variance * g / 2
    P[state, state] += variance


@inlinable
def _thrust_variance(rotation: Rotation, i: int, before: Array) -> float:
    """(N m)² about axis i, since no two thrusters are quite alike."""
    variance = 0.0
    for j in range(THRUSTER_COUNT):
        change = rotation.commands.matrix[3 + i, j] * (rotation.thrust[0, j] - before[j])
        variance += (_THRUST_ERROR * change) ** 2
    return variance


@inlinable
def _add_linearising_error(
    belief: Belief, i: int, g: float, change: float, last_variance: float
) -> None:
    """What the Jacobian misses: a doubtful b times a doubtful moment, and the curvature of drag."""
    P = belief.P
    growth = max(P[i, i] - last_variance, 0.0)
    P[i, i] += _PRODUCT_ERROR * relative_variance(belief, RESPONSE + i) * growth
    curvature = belief.x[QUADRATIC + i] ** 2 + P[QUADRATIC + i, QUADRATIC + i]
    P[i, i] += curvature * (g * change**2 / 2) ** 2


@inlinable
def advance_rotation(rotation: Rotation, stamp: float, v: Vector) -> None:
    """The filter's prediction for the sample at `stamp`. `v` is the body velocity."""
    belief, span = rotation.belief, stamp - rotation.stamp
    x, P, before = belief.x, belief.P, rotation.thrust[0].copy()
    omega, fading = vec(x, RATES), math.exp(-span / EDDY_TIME)
    # Not the new sample's attitude: it shares that sample's error, which would bias the buoyancy.
    q = turned(quaternion_at(rotation.q, 0), span / 2 * omega)
    m, slopes = _deliver_all(rotation, stamp)
    net = m + vec(x, EDDY) + vec(x, STEADY) - resistance(rotation.body, q, v, omega)[1]
    after = rates_after(x, net, span)
    g = rate_gain(x, 0.5 * (omega + after), span)
    lift = vec(unrotate(q, (0.0, 0.0, -1.0))) * rotation.body["buoyancy"]
    J = _jacobian(x, after, g, lift, vec(rotation.mean_force), slopes)
    J[EDDY, EDDY] = J[EDDY + 1, EDDY + 1] = J[EDDY + 2, EDDY + 2] = fading
    put(x, RATES, after)
    put(x, EDDY, fading * vec(x, EDDY))

    last_variance = Vec(P[0, 0], P[1, 1], P[2, 2])
    propagate(belief, J)
    for i in range(3):
        eddies = rotation.surprise.turbulence[i] ** 2 * (1.0 - fading**2)
        _add_moment_noise(belief, i, EDDY + i, g[i], eddies + _thrust_variance(rotation, i, before))
        _add_linearising_error(belief, i, g[i], after[i] - omega[i], last_variance[i])
    drift(belief, span, rotation.learning > 0.0)


@inlinable
def _heed_surprise(rotation: Rotation, i: int, error: float, span: float) -> None:
    """`error` is in standard deviations. If errors stay large, b and the delay are in doubt."""
    belief = rotation.belief
    if rotation.adapts_noise:
        adapt_noise(rotation.surprise, i, error, span)
    change = excess_misfit(rotation.surprise, i, error, span) * span
    change *= rotation.detects_change * belief.learns[RESPONSE + i]
    wander(belief, RESPONSE + i, change * belief.x[RESPONSE + i] ** 2)
    # Not the lag: ringing at one frequency shows only a gain and a phase.
    wander(belief, TIMING, change * _DELAY_CHANGE**2)


@inlinable
def correct_rotation(
    rotation: Rotation, stamp: float, q: Quaternion, rates: Vector, trusted: bool
) -> None:
    """Take in the sample that `advance_rotation` predicted."""
    belief, span = rotation.belief, stamp - rotation.stamp
    x, g = belief.x, rate_gain(belief.x, vec(rates), span)
    for i in range(3):
        error = rates[i] + dither(rotation.surprise, i) - x[RATES + i]
        noise = noise_variance(rotation.surprise, i)
        S = belief.P[i, i] + noise
        if trusted and not rotation.hurrying:
            _heed_surprise(rotation, i, error / math.sqrt(S), span)
        if error**2 > KNOCK**2 * S:  # it goes to d₀, and not to the parameters
            knock = 3.0 * (error**2 - KNOCK**2 * S) / g[i] ** 2
            _add_moment_noise(belief, i, STEADY + i, g[i], min(knock, _LARGEST_KNOCK**2))
        h = np.zeros(SIZE)
        h[RATES + i] = 1.0
        correct(belief, h, error, noise, rotation.learning > 0.0)
    rotation.stamp = stamp
    put(rotation.q, 0, q)
    put(rotation.body["mass"], 3, 1.0 / vec(x, RESPONSE))
    put(rotation.body["linear"], 3, vec(x, LINEAR))
    put(rotation.body["quadratic"], 3, vec(x, QUADRATIC))
    put(rotation.body["centre"], 0, vec(x, CENTRE))


@inlinable
def restart_rotation(rotation: Rotation, stamp: float, q: Quaternion, rates: Vector) -> None:
    """For the first sample, and one after a gap. What has been learned stays."""
    rotation.stamp = stamp
    put(rotation.q, 0, q)
    put(rotation.belief.x, RATES, rates)
