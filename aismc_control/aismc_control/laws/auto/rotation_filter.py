"""Learns how the vehicle turns: an extended Kalman filter on the model in rotation_model.py.

It predicts each gyro sample from the commands sent, and corrects by the innovation, which is the
sample minus that prediction. The eddies are part of the model, so at the true parameters the
innovations are white noise, and feedback causes no bias.
"""

import math

from aismc_control.laws.auto.innovations import (
    ATTITUDE,
    OUTLIER,
    adapt_noise,
    adapt_thrust_error,
    detect_change,
    dither,
    measurement_variance,
)
from aismc_control.laws.auto.kalman import (
    KalmanFilter,
    add_random_walk,
    add_variance,
    measure,
    propagate,
    relative_variance,
    restart,
)
from aismc_control.laws.auto.rotation_model import (
    ANGLE,
    CENTRE,
    EDDY,
    EDDY_TIME,
    INVERSE_INERTIA,
    KICK,
    LINEAR,
    OFFSET,
    QUADRATIC,
    RATES,
    STEADY,
    TIMING,
    Rotation,
    copy_of_thrust,
    drag_slope,
    rate_gain,
    rates_after,
    signed_root,
    thrust_moment,
    timing_of,
)
from aismc_control.maths.jit import inlinable
from aismc_control.maths.kalman import couple
from aismc_control.maths.rotation import Quaternion, quaternion_at, to_body, turned
from aismc_control.maths.vector import Array, Vec, cross, put, unit, vec
from aismc_control.model.dynamics import model_wrench
from aismc_control.model.thrust import Timing, advance_thrust, wrench_of
from aismc_control.model.vehicle import THRUSTER_COUNT

_TIME_STEP = 0.01  # s, of the finite differences that give the effect of each part of the Timing
_THRUST_ERROR = 0.03  # share of a change of thrust by which one thruster differs from the rest
_PRODUCT_ERROR = 4.0  # weight of the error that linearising b × moment leaves out
_LARGEST_KNOCK = 2.0  # N m
_KICK_ERROR = 0.2  # share of a propeller's kick by which the model may miss it
_DISTRUST = 2.0  # R over the vibration's peak power, since a tone is not white noise
_TILT_WALK, _COMPASS_WALK = 0.001, 0.008  # rad/√s, by which the autopilot's attitude may wander
_ATTITUDE_JUMP = 7.0  # standard deviations beyond which it has jumped, as when a compass is upset
_DELAY_CHANGE = 0.05  # s; a change of the delay by this much is as likely as a doubling of b


@inlinable
def predict_rotation(rotation: Rotation, stamp: float, v: Vec) -> Vec:
    """The filter's prediction of the sample at `stamp`. `v` is the velocity in body axes.

    Returns the angular acceleration, rad/s², that the model expects with no disturbance.
    """
    ekf, span, f_before = rotation.ekf, stamp - rotation.stamp, copy_of_thrust(rotation)
    x, decay = ekf.x, math.exp(-span / EDDY_TIME)
    omega, d, d0 = vec(x, RATES), vec(x, EDDY), vec(x, STEADY)
    # q comes from the last sample. The new one's attitude shares its noise, which would bias n.
    q = turned(quaternion_at(rotation.q, 0), omega * (span / 2))

    m = _advance_thrusters(rotation, stamp)
    m = m + _kick(rotation, f_before, span)
    _integrate_rates(ekf, span / 2)
    _, n = model_wrench(rotation.body, q, v, omega)
    omega_next = rates_after(x, m + d + d0 - n, span)

    g = rate_gain(x, (omega + omega_next) * 0.5, span)
    _set_jacobian(rotation, q, omega_next, g, decay)
    put(x, RATES, omega_next)
    put(x, EDDY, d * decay)

    last_variance = Vec(ekf.P[0, 0], ekf.P[1, 1], ekf.P[2, 2])
    propagate(ekf)
    for i in range(3):
        eddies = rotation.innovations.turbulence[i] ** 2 * (1.0 - decay**2)
        changes = _thrust_changes(rotation, i, f_before)
        _add_moment_noise(ekf, i, EDDY + i, g[i], eddies + _THRUST_ERROR**2 * changes)
        _add_linearisation_error(ekf, i, g[i], omega_next[i] - omega[i], last_variance[i])
        ekf.P[i, i] += _kick_variance(rotation, i)
        ekf.P[i, i] += (rotation.innovations.thrust_error[i] * g[i]) ** 2 * changes
    add_random_walk(ekf, span)
    _integrate_rates(ekf, span / 2)
    return vec(x, INVERSE_INERTIA) * (m - n)


@inlinable
def correct_rotation(
    rotation: Rotation, stamp: float, q: Quaternion, omega: Vec, trusted: bool
) -> None:
    """Take in the gyro's sample `omega`, which `predict_rotation` has just predicted."""
    ekf, span = rotation.ekf, stamp - rotation.stamp
    x, g = ekf.x, rate_gain(ekf.x, omega, span)
    vibration, adapts = rotation.vibration, trusted and not rotation.in_fast_turn
    for i in range(3):
        innovation = omega[i] + dither(rotation.innovations, i) - x[RATES + i]
        R = max(measurement_variance(rotation.innovations, i), _DISTRUST * vibration.variance)
        S = ekf.P[i, i] + R
        # In a fast turn, a poor fit does not mean that the noise or the vehicle has changed.
        if adapts and not vibration.variance:
            _adapt(rotation, i, innovation / math.sqrt(S), span)
        adapt_thrust_error(rotation.innovations, i, innovation / math.sqrt(R), span)
        if innovation**2 > OUTLIER**2 * S:
            # It is a knock. Raising the variance of d₀ keeps it out of the parameters.
            knock = min(3.0 * (innovation**2 - OUTLIER**2 * S) / g[i] ** 2, _LARGEST_KNOCK**2)
            _add_moment_noise(ekf, i, STEADY + i, g[i], knock)
        ekf.h[RATES + i] = 1.0
        measure(ekf, innovation, R)
    _correct_by_attitude(rotation, q, span, adapts)
    rotation.stamp = stamp
    put(rotation.q, 0, q)
    for i in range(3):
        rotation.body.mass[3 + i] = 1.0 / x[INVERSE_INERTIA + i]
        rotation.body.linear[3 + i] = x[LINEAR + i]
        rotation.body.quadratic[3 + i] = x[QUADRATIC + i]
        rotation.body.centre[i] = x[CENTRE + i]


@inlinable
def restart_rotation(rotation: Rotation, stamp: float, q: Quaternion, omega: Vec) -> None:
    """For the first sample, and for one after a gap. What has been learned stays."""
    rotation.stamp = stamp
    put(rotation.q, 0, q)
    put(rotation.ekf.x, RATES, omega)


@inlinable
def _correct_by_attitude(rotation: Rotation, q: Quaternion, span: float, adapts: bool) -> None:
    """While the gyro vibrates, take in the autopilot's attitude too, as a measurement of ε = 0."""
    ekf, vibration, innovations = rotation.ekf, rotation.vibration, rotation.innovations
    was_used, down = ekf.used > ANGLE, to_body(q, (0.0, 0.0, 1.0))
    ekf.used = ANGLE + 3 if vibration.variance else ANGLE if rotation.has_kick else KICK
    for i in range(int(ekf.used) - ANGLE):
        ekf.x[ANGLE + i] -= vibration.turn[i]
        ekf.P[ANGLE + i, ANGLE + i] += (_TILT_WALK**2 + (_COMPASS_WALK * down[i]) ** 2) * span
        innovation = dither(innovations, ATTITUDE + i) - ekf.x[ANGLE + i]
        R = measurement_variance(innovations, ATTITUDE + i)
        S = ekf.P[ANGLE + i, ANGLE + i] + R
        if was_used and adapts:
            _adapt(rotation, ATTITUDE + i, innovation / math.sqrt(S), span)
        if was_used and innovation**2 < _ATTITUDE_JUMP**2 * S:
            ekf.h[ANGLE + i] = 1.0
            measure(ekf, innovation, R)
        else:
            restart(ekf, ANGLE + i, 0.0, R)


@inlinable
def _integrate_rates(ekf: KalmanFilter, span: float) -> None:
    """ε ← ε + ω · span, if ε is in use."""
    for i in range(int(ekf.used) - ANGLE):
        couple(ekf.x[:], ekf.P[:], ANGLE + i, RATES + i, span)


@inlinable
def _kick(rotation: Rotation, f_before: Array, span: float) -> Vec:
    """The mean of −Ḣ, N m, since the last sample. Also sets `spin_up`."""
    kick, B = Vec(0.0, 0.0, 0.0), rotation.commands.matrix
    for j in range(THRUSTER_COUNT if rotation.has_kick else 0):
        spin_up = (signed_root(rotation.thrust[0, j]) - signed_root(f_before[j])) / span
        kick = kick - Vec(B[0, j], B[1, j], B[2, j]) * (rotation.ekf.x[KICK + j] * spin_up)
        rotation.spin_up[j] = spin_up
    return kick


@inlinable
def _advance_thrusters(rotation: Rotation, stamp: float) -> Vec:
    """The mean of m + r × F since the last sample. Also sets its slopes by T_d, T_l and T_s."""
    x, commands, start = rotation.ekf.x, rotation.commands, rotation.stamp
    f_mean = advance_thrust(commands, timing_of(x), rotation.thrust[0], start, stamp)
    wrench = wrench_of(commands, f_mean)
    put(rotation.mean_force, 0, wrench[0])
    m, slopes = thrust_moment(x, wrench), rotation.timing_slopes
    for j in range(3):
        T_d, T_l, T_s = vec(x, TIMING) + unit(j) * _TIME_STEP
        longer = Timing(T_d, T_l, T_s)
        f_mean = advance_thrust(commands, longer, rotation.thrust[1 + j], start, stamp)
        wrench = wrench_of(commands, f_mean)
        slopes[0, j], slopes[1, j], slopes[2, j] = (thrust_moment(x, wrench) - m) / _TIME_STEP
    return m


@inlinable
def _set_jacobian(rotation: Rotation, q: Quaternion, omega_next: Vec, g: Vec, decay: float) -> None:
    """The derivatives of the next ω and d by the state x. `g` is the span's `rate_gain`."""
    x, J = rotation.ekf.x, rotation.ekf.F
    omega = (vec(x, RATES) + omega_next) * 0.5
    D, buoyancy = drag_slope(x, omega), to_body(q, (0.0, 0.0, -1.0)) * rotation.body.buoyancy
    for i in range(3):
        # With z = b D · span, drag leaves the share exp(−z) of a change in the first rate.
        # It also cuts the effect of b to the share z / (exp(z) − 1).
        rate_share = max(1.0 - g[i] * D[i], 1e-9)
        b_share = 1.0
        if rate_share < 0.999:
            b_share = math.log(rate_share) * rate_share / (rate_share - 1.0)
        b, change = x[INVERSE_INERTIA + i], omega_next[i] - x[RATES + i]
        J[i, RATES + i] = rate_share
        J[i, EDDY + i] = J[i, STEADY + i] = g[i]
        J[i, INVERSE_INERTIA + i] = b_share * change / b
        J[i, LINEAR + i] = -g[i] * omega[i]
        J[i, QUADRATIC + i] = -g[i] * omega[i] * abs(omega[i])
        by_centre, by_offset = cross(buoyancy, unit(i)), cross(vec(rotation.mean_force), unit(i))
        for j in range(3):
            J[i, CENTRE + j] = g[i] * by_centre[j]
            J[i, OFFSET + j] = g[i] * by_offset[j]
            J[i, TIMING + j] = g[i] * rotation.timing_slopes[i, j]
        for j in range(THRUSTER_COUNT):
            J[i, KICK + j] = -g[i] * rotation.commands.matrix[i, j] * rotation.spin_up[j]
        J[EDDY + i, EDDY + i] = decay


@inlinable
def _add_moment_noise(ekf: KalmanFilter, i: int, state: int, g: float, variance: float) -> None:
    """Process noise for a moment that changed by an unknown amount at some time in the span."""
    P = ekf.P
    P[i, i] += variance * g * g / 3
    P[i, state] += variance * g / 2
    P[state, i] += variance * g / 2
    P[state, state] += variance


@inlinable
def _thrust_changes(rotation: Rotation, i: int, f_before: Array) -> float:
    """(N m)², the sum of the squared changes in each thruster's moment about axis i."""
    squares = 0.0
    for j in range(THRUSTER_COUNT):
        change = rotation.commands.matrix[3 + i, j] * (rotation.thrust[0, j] - f_before[j])
        squares += change**2
    return squares


@inlinable
def _add_linearisation_error(
    ekf: KalmanFilter, i: int, g: float, change: float, last_variance: float
) -> None:
    """Second-order terms: an uncertain b times an uncertain moment, and the curvature of drag."""
    P = ekf.P
    growth = max(P[i, i] - last_variance, 0.0)
    P[i, i] += _PRODUCT_ERROR * relative_variance(ekf, INVERSE_INERTIA + i) * growth
    curvature = ekf.x[QUADRATIC + i] ** 2 + P[QUADRATIC + i, QUADRATIC + i]
    P[i, i] += curvature * (g * change**2 / 2) ** 2


@inlinable
def _kick_variance(rotation: Rotation, i: int) -> float:
    """(rad/s)² of process noise about axis i. A propeller's speed near zero is poorly known."""
    ekf, variance = rotation.ekf, 0.0
    for j in range(THRUSTER_COUNT):
        variance += (_KICK_ERROR * ekf.F[i, KICK + j] * ekf.x[KICK + j]) ** 2
    return variance


@inlinable
def _adapt(rotation: Rotation, channel: int, epsilon: float, span: float) -> None:
    """Adapt the noise levels to the normalised innovation. After a change, relearn b and T_d."""
    ekf, i = rotation.ekf, channel % 3
    if rotation.adapts_noise:
        adapt_noise(rotation.innovations, channel, epsilon, span)
    change = detect_change(rotation.innovations, channel, epsilon, span) * span
    change *= rotation.detects_change * ekf.is_free[INVERSE_INERTIA + i]
    add_variance(ekf, INVERSE_INERTIA + i, change * ekf.x[INVERSE_INERTIA + i] ** 2)
    # The lag is left alone. An oscillation shows one gain and one phase, so it fixes two values.
    add_variance(ekf, TIMING, change * _DELAY_CHANGE**2)
