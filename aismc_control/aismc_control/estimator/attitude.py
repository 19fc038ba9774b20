"""Attitude in the tank's frame: the autopilot's tilt, and a heading from gyro, compass and camera.

The gyro carries a frame of its own, level but turned about the vertical. A Kalman filter finds
that turn, its drift, the compass's offset from the tank, and the compass's slow error. Headings
are turns about the vertical rather than yaw angles, so nothing is singular at 90° of pitch.
"""

import math
from typing import Any

import numpy as np

from aismc_control.estimator.kalman import correct, couple, forget
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.maths.jit import compiled, inlinable, record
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
from aismc_control.maths.vector import Vector, add, norm, put, scale, subtract

_TURN, _BIAS, _OFFSET, _DRIFT = range(4)
_HISTORY = 256  # samples kept, to meet a late camera frame at its own stamp
_DRIFT_TIME = 20.0  # s, over which the compass's slow error forgets itself
_BIAS_SPREAD = 0.002  # rad/s; the autopilot has already removed most of the gyro's bias
_BIAS_WALK = 1e-4  # rad/s/√s
_TILT_GATE = 0.15  # rad from where the gyro says it should be
_LONGEST_COAST = 0.15  # s for which the last rates are trusted
_LEAST_HEADING_NOISE = 0.002**2  # rad²
_AGREEMENT = 0.15  # rad, between rejected headings that tell of one real jump
# After this many rejections in a row, the world has changed rather than the sensor.
_TILT_PATIENCE, _COMPASS_PATIENCE, _CAMERA_PATIENCE = 2, 10, 15
_SIGHTINGS_TO_ALIGN = 5


def attitude_filter(settings: EstimatorSettings) -> Any:
    given = settings.heading_offset is not None
    return record(
        x=(0.0, 0.0, settings.heading_offset or 0.0, 0.0),
        p=np.diag([0.0, _BIAS_SPREAD**2, 0.0, settings.compass_drift**2]),
        tilt_variance=settings.tilt_noise**2,
        tilt_noise=settings.tilt_noise**2,
        rate_noise=settings.rate_noise,
        compass_noise=settings.compass_noise**2,
        drift=settings.compass_drift**2,
        gate=settings.gate,
        given=given,
        count=0,
        stamps=np.zeros(_HISTORY),
        frames=np.tile(IDENTITY, (_HISTORY, 1)),  # body to the gyro's frame
        rates=np.zeros(3),
        sightings=0,  # camera headings accepted since the last realignment
        sighted_at=-math.inf,
        tilt_rejections=0,
        compass_rejections=np.zeros(2),  # how many in a row, and the last one's innovation
        camera_rejections=np.zeros(2),
    )


@inlinable
def _newest(state: Any) -> int:
    return int(state["count"] - 1) % _HISTORY


@inlinable
def _frame_at(state: Any, time: float) -> Quaternion:
    stamps, frames, later = state["stamps"], state["frames"], _newest(state)
    if time >= stamps[later]:
        ahead = min(time - stamps[later], _LONGEST_COAST)
        return turned(frames[later], scale(state["rates"], ahead))
    for _ in range(int(min(state["count"], _HISTORY)) - 1):
        earlier = (later - 1) % _HISTORY
        if stamps[earlier] <= time:
            share = (time - stamps[earlier]) / (stamps[later] - stamps[earlier])
            return slerp(frames[earlier], frames[later], share)
        later = earlier
    return quaternion_at(frames[later], 0)


@inlinable
def attitude_at(state: Any, time: float) -> Quaternion:
    """Body to tank."""
    return yawed(_frame_at(state, time), state["x"][_TURN])


@inlinable
def heading_offset(state: Any) -> float:
    """rad, compass heading of the tank's x axis; NaN until it is known."""
    known = state["given"] or state["sightings"] >= _SIGHTINGS_TO_ALIGN
    return wrap(state["x"][_OFFSET]) if known else math.nan


def _restart_heading(state: Any) -> None:
    """Forgets the heading, and what a gyro with a large bias had made the filter believe."""
    state["x"][_BIAS] = state["x"][_DRIFT] = 0.0
    forget(state["p"], _TURN, 0.3**2)
    forget(state["p"], _BIAS, (2 * _BIAS_SPREAD) ** 2)
    forget(state["p"], _DRIFT, state["drift"])


@inlinable
def _is_real_jump(rejections: Any, innovation: float, patience: int) -> bool:
    agrees = abs(wrap(innovation - rejections[1])) < _AGREEMENT
    rejections[0], rejections[1] = rejections[0] + 1 if agrees else 1.0, innovation
    return bool(rejections[0] > patience)


@inlinable
def _predict(state: Any, span: float, rate_change: float) -> None:
    x, p = state["x"], state["p"]
    fading = math.exp(-span / _DRIFT_TIME)
    couple(x, p, _TURN, _BIAS, span)
    couple(x, p, _DRIFT, _DRIFT, fading - 1.0)
    # Between two samples the rates do not change evenly; the longer the gap, the less so.
    error = span * (state["rate_noise"] + 0.1 * rate_change + max(span - 0.075, 0.0))
    p[_TURN, _TURN] += error**2
    state["tilt_variance"] += error**2
    p[_BIAS, _BIAS] += _BIAS_WALK**2 * span
    p[_DRIFT, _DRIFT] += state["drift"] * (1.0 - fading**2)


@inlinable
def _use_compass(state: Any, stamp: float, heading: float) -> None:
    x, p, rejections = state["x"], state["p"], state["compass_rejections"]
    innovation = wrap(heading - x[_TURN] - x[_OFFSET] - x[_DRIFT])
    if correct(x, p, (1.0, 0.0, 1.0, 1.0), innovation, state["compass_noise"], state["gate"]):
        rejections[0] = 0.0
    elif _is_real_jump(rejections, innovation, _COMPASS_PATIENCE):
        # While the camera vouches for the heading, it is the compass's north that has moved.
        moved = _OFFSET if stamp - state["sighted_at"] < 1.0 else _TURN
        x[moved] += innovation
        forget(p, moved, state["drift"])
        rejections[0] = 0.0


@compiled
def use_attitude(states: Any, stamp: float, measured: Quaternion, rates: Vector) -> None:
    """Stamps must rise from call to call."""
    state = states[0]
    frame = compass = normalised(measured)
    if state["count"] == 0:
        state["x"][_TURN] = -state["x"][_OFFSET]
        forget(state["p"], _TURN, state["drift"])
    else:
        span = stamp - state["stamps"][_newest(state)]
        mean_rates = scale(add(rates, state["rates"]), 0.5)
        expected = turned(state["frames"][_newest(state)], scale(mean_rates, span))
        _predict(state, span, norm(subtract(rates, state["rates"])))
        heading = heading_between(compass, expected)
        frame = yawed(compass, -heading)
        surprise = norm(difference(frame, expected))
        if surprise > _TILT_GATE + 10.0 * span**2 and state["tilt_rejections"] < _TILT_PATIENCE:
            state["tilt_rejections"] += 1
            frame = expected
        else:
            state["tilt_rejections"] = 0
            _use_compass(state, stamp, heading)
            # A tilt that noise cannot explain is believed outright.
            variance = max(state["tilt_variance"], (surprise / 4) ** 2 - state["tilt_noise"])
            trust = variance / (variance + state["tilt_noise"])
            frame = normalised(slerp(expected, frame, trust))
            state["tilt_variance"] = (1.0 - trust) * variance
    state["count"] += 1
    state["stamps"][_newest(state)] = stamp
    put(state["frames"][_newest(state)], 0, frame)
    put(state["rates"], 0, rates)


@compiled
def use_heading(states: Any, stamp: float, seen: Quaternion, variance: float) -> None:
    """`seen` is body to tank, from the camera. Only its turn about the vertical counts."""
    state = states[0]
    x, p, rejections = state["x"], state["p"], state["camera_rejections"]
    age = state["stamps"][_newest(state)] - stamp
    heading = heading_between(normalised(seen), _frame_at(state, stamp))
    innovation = wrap(heading - x[_TURN] + x[_BIAS] * age)
    noise = max(variance, _LEAST_HEADING_NOISE)
    first = state["sightings"] == 0 and not state["given"]
    if not first and correct(x, p, (1.0, -age, 0.0, 0.0), innovation, noise, state["gate"]):
        state["sightings"] += 1
    elif first or _is_real_jump(rejections, innovation, _CAMERA_PATIENCE):
        # Realign with the tank: the heading moves, and the compass's north stays where it was.
        x[_TURN] += innovation
        x[_OFFSET] -= innovation
        forget(p, _TURN, noise)
        forget(p, _OFFSET, state["drift"] + noise)
        state["sightings"] = max(state["sightings"], 1.0)
    else:
        return
    rejections[0] = 0.0
    state["sighted_at"] = stamp
