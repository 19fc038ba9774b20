"""Attitude in the tank's frame: the autopilot's tilt, and a heading from gyro, compass and camera.

Integrating the gyro gives an attitude in the "gyro frame". The autopilot's tilt keeps that frame
level, but it is turned about the vertical by an unknown angle ψ. A Kalman filter estimates

    x = (ψ, b, o, d)

where b is the gyro's bias about the vertical, so that ψ̇ = b, o is the compass's offset from the
tank's x axis, and d is the compass's slow drift. The compass measures ψ + o + d, and the camera
measures ψ. Headings are turns about the vertical, not yaw angles, so 90° of pitch is no problem.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.jit import inlinable
from aismc_control.maths.kalman import correct, couple, forget
from aismc_control.maths.rotation import (
    IDENTITY,
    Quaternion,
    difference,
    heading_between,
    normalised,
    quaternion_at,
    slerp,
    turned,
    wrap,
    yawed,
)
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, norm, put, vec

_PSI, _BIAS, _OFFSET, _DRIFT = range(4)  # the places of ψ, b, o and d in x
_HISTORY = 256  # attitudes kept, so that a late camera frame is compared with its own moment
_DRIFT_TIME = 20.0  # s, the correlation time of the compass's drift
_BIAS_SPREAD = 0.002  # rad/s; the autopilot has already removed most of the gyro's bias
_BIAS_WALK = 1e-4  # rad/s/√s
_TILT_GATE = 0.15  # rad; a tilt this far from the gyro's prediction is an outlier
_LONGEST_COAST = 0.15  # s for which the last rates are trusted
_LEAST_HEADING_NOISE = 0.002**2  # rad²
_AGREEMENT = 0.15  # rad; rejected headings that are this close to each other show a real jump
# After this many rejections in a row, the sensor is believed and the filter is moved to it.
_TILT_PATIENCE, _COMPASS_PATIENCE, _CAMERA_PATIENCE = 2, 10, 15
_SIGHTINGS_TO_ALIGN = 5


@dataclass
class AttitudeFilter:
    x: Array  # ψ, b, o, d
    p: Array  # P, the covariance of x
    tilt_variance: float  # rad², of the estimated tilt
    tilt_noise: float  # rad², of one sample of tilt
    rate_noise: float  # rad/s, of one gyro sample
    compass_noise: float  # rad²
    drift: float  # rad², the steady variance of d
    gate: float  # standard deviations
    given: float  # 1 if the settings gave o, so that the camera need not
    count: float  # attitudes so far
    stamps: Array  # s; this and `frames` are ring buffers
    frames: Array  # quaternions, body to the gyro frame
    rates: Array  # rad/s, ω of the newest sample
    sightings: float  # camera headings accepted
    sighted_at: float  # s, the stamp of the last one
    tilt_rejections: float  # how many in a row
    compass_rejections: Array  # how many in a row, and the last one's innovation
    camera_rejections: Array


def new_attitude_filter(settings: EstimatorSettings) -> AttitudeFilter:
    return packed(
        AttitudeFilter(
            x=np.array([0.0, 0.0, settings.heading_offset or 0.0, 0.0]),
            p=np.diag([0.0, _BIAS_SPREAD**2, 0.0, settings.compass_drift**2]),
            tilt_variance=settings.tilt_noise**2,
            tilt_noise=settings.tilt_noise**2,
            rate_noise=settings.rate_noise,
            compass_noise=settings.compass_noise**2,
            drift=settings.compass_drift**2,
            gate=settings.gate,
            given=settings.heading_offset is not None,
            count=0,
            stamps=np.zeros(_HISTORY),
            frames=np.tile(IDENTITY, (_HISTORY, 1)),
            rates=np.zeros(3),
            sightings=0,
            sighted_at=-math.inf,
            tilt_rejections=0,
            compass_rejections=np.zeros(2),
            camera_rejections=np.zeros(2),
        )
    )


@inlinable
def attitude_at(state: AttitudeFilter, time: float) -> Quaternion:
    """Body to tank."""
    return yawed(_in_gyro_frame(state, time), state.x[_PSI])


@inlinable
def heading_offset(state: AttitudeFilter) -> float:
    """o, rad: the compass heading of the tank's x axis. NaN until it is known."""
    known = state.given or state.sightings >= _SIGHTINGS_TO_ALIGN
    return wrap(state.x[_OFFSET]) if known else math.nan


@inlinable
def use_autopilot(state: AttitudeFilter, stamp: float, measured: Quaternion, omega: Vec) -> None:
    """Takes in the autopilot's attitude and the gyro's rates. Each stamp must be a later one."""
    q = normalised(measured)
    if state.count == 0:
        state.x[_PSI] = -state.x[_OFFSET]
        forget(state.p, _PSI, state.drift)
    else:
        last, last_omega = _newest(state), vec(state.rates)
        dt = stamp - state.stamps[last]
        predicted = turned(quaternion_at(state.frames[last], 0), (omega + last_omega) * 0.5 * dt)
        _predict(state, dt, norm(omega - last_omega))
        heading = heading_between(q, predicted)  # the compass's reading of ψ + o + d
        tilt = yawed(q, -heading)
        error = norm(difference(tilt, predicted))
        if error > _TILT_GATE + 10.0 * dt**2 and state.tilt_rejections < _TILT_PATIENCE:
            state.tilt_rejections += 1
            q = predicted
        else:
            state.tilt_rejections = 0
            _use_compass(state, stamp, heading)
            # A scalar Kalman filter for the tilt. An error that noise cannot explain raises P,
            # so that the sample is believed at once.
            R = state.tilt_noise
            P = max(state.tilt_variance, (error / 4) ** 2 - R)
            K = P / (P + R)
            q = normalised(slerp(predicted, tilt, K))
            state.tilt_variance = (1.0 - K) * P
    state.count += 1
    state.stamps[_newest(state)] = stamp
    put(state.frames[_newest(state)], 0, q)
    put(state.rates, 0, omega)


@inlinable
def _predict(state: AttitudeFilter, dt: float, rate_change: float) -> None:
    x, P = state.x, state.p
    decay = math.exp(-dt / _DRIFT_TIME)
    couple(x, P, _PSI, _BIAS, dt)  # ψ ← ψ + b dt
    couple(x, P, _DRIFT, _DRIFT, decay - 1.0)  # d ← decay · d
    # Integrating assumes that ω changes evenly between samples. That is less true when ω changes
    # much, or the gap is long, so both add to the gyro's own noise.
    sigma = dt * (state.rate_noise + 0.1 * rate_change + max(dt - 0.075, 0.0))
    P[_PSI, _PSI] += sigma**2
    P[_BIAS, _BIAS] += _BIAS_WALK**2 * dt
    P[_DRIFT, _DRIFT] += state.drift * (1.0 - decay**2)
    state.tilt_variance += sigma**2


@inlinable
def _use_compass(state: AttitudeFilter, stamp: float, heading: float) -> None:
    x, P, rejections = state.x, state.p, state.compass_rejections
    innovation = wrap(heading - x[_PSI] - x[_OFFSET] - x[_DRIFT])
    if correct(x, P, (1.0, 0.0, 1.0, 1.0), innovation, state.compass_noise, state.gate):
        rejections[0] = 0.0
    elif _is_real_jump(rejections, innovation, _COMPASS_PATIENCE):
        # If the camera has just confirmed the heading, it is the compass's north that has moved.
        moved = _OFFSET if stamp - state.sighted_at < 1.0 else _PSI
        x[moved] += innovation
        forget(P, moved, state.drift)
        rejections[0] = 0.0


@inlinable
def use_camera_heading(
    state: AttitudeFilter, stamp: float, seen: Quaternion, variance: float
) -> None:
    """`seen` is body to tank, from the camera. Only its turn about the vertical is used."""
    x, P, rejections = state.x, state.p, state.camera_rejections
    age = state.stamps[_newest(state)] - stamp
    heading = heading_between(normalised(seen), _in_gyro_frame(state, stamp))
    innovation = wrap(heading - x[_PSI] + x[_BIAS] * age)  # back then, ψ was ψ − b age
    R = max(variance, _LEAST_HEADING_NOISE)
    first = state.sightings == 0 and not state.given
    if not first and correct(x, P, (1.0, -age, 0.0, 0.0), innovation, R, state.gate):
        state.sightings += 1
    elif first or _is_real_jump(rejections, innovation, _CAMERA_PATIENCE):
        # Line up with the tank. ψ + o stays as it was, so the compass still agrees.
        x[_PSI] += innovation
        x[_OFFSET] -= innovation
        forget(P, _PSI, R)
        forget(P, _OFFSET, state.drift + R)
        state.sightings = max(state.sightings, 1.0)
    else:
        return
    rejections[0] = 0.0
    state.sighted_at = stamp


def restart_heading(state: AttitudeFilter) -> None:
    """Forgets ψ, b and d, all of which a gyro with a large bias will have spoilt."""
    state.x[_BIAS] = state.x[_DRIFT] = 0.0
    forget(state.p, _PSI, 0.3**2)
    forget(state.p, _BIAS, (2 * _BIAS_SPREAD) ** 2)
    forget(state.p, _DRIFT, state.drift)


@inlinable
def _is_real_jump(rejections: Array, innovation: float, patience: int) -> bool:
    """Counts this rejection. True once more than `patience` in a row have agreed."""
    agrees = abs(wrap(innovation - rejections[1])) < _AGREEMENT
    rejections[0], rejections[1] = rejections[0] + 1 if agrees else 1.0, innovation
    return bool(rejections[0] > patience)


@inlinable
def _newest(state: AttitudeFilter) -> int:
    return int(state.count - 1) % _HISTORY


@inlinable
def _in_gyro_frame(state: AttitudeFilter, time: float) -> Quaternion:
    """The attitude at `time`: interpolated in the past, and carried on by ω in the future."""
    stamps, later = state.stamps, _newest(state)
    q = quaternion_at(state.frames[later], 0)
    if time >= stamps[later]:
        return turned(q, vec(state.rates) * min(time - stamps[later], _LONGEST_COAST))
    for _ in range(int(min(state.count, _HISTORY)) - 1):
        earlier = (later - 1) % _HISTORY
        before = quaternion_at(state.frames[earlier], 0)
        if stamps[earlier] <= time:
            return slerp(before, q, (time - stamps[earlier]) / (stamps[later] - stamps[earlier]))
        later, q = earlier, before
    return q
