"""Checks that the learned model predicts better than the first, and otherwise falls back to that.

The filter cannot judge this. Feedback answers a gyro's noise, and a wrong vehicle can then fit that
gyro best. So the check uses the autopilot's attitude alone. Each model drives an α-β-γ tracker of
it, and the one with the smaller residuals predicts better.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.kalman import restart
from aismc_control.laws.auto.rotation_model import (
    ANGLE,
    CENTRE,
    INVERSE_INERTIA,
    OFFSET,
    RATES,
    Rotation,
    timing_of,
)
from aismc_control.laws.auto.vibration import HARMFUL
from aismc_control.laws.gains import Gains
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import quaternion_at
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, put, vec
from aismc_control.model.dynamics import RigidBody, model_wrench
from aismc_control.model.thrust import advance_thrust, wrench_of
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle

# The ratio of the residuals at which it falls back. Thrust that cancels an eddy flatters a model
# that is too heavy, so a right model of a light vehicle can pass 1.
_WORSE = 2.0

_LEARNED, _FIRST = 0, 1  # the two models
_BANDWIDTH = 14.0  # rad/s, of the trackers
_AVERAGING_TIME = 3.0  # s
_LEAST_RESIDUAL = 0.001  # rad; a difference below this says nothing
_NEAR_BOUND, _LONGEST_AT_BOUND = 1.05, 3.0  # a factor, and s
_SUSPECTED_VIBRATION = 0.05  # rad/s, after a fall-back and until the detector has listened
_EARLY = 0.7  # share of the detector's average that the first five seconds fill


@dataclass
class ModelCheck:
    is_on: float  # 1 or 0
    body: RigidBody  # of the first model
    thrust: Array  # N, with that model's Timing
    trackers: Array  # by model and axis: the angle, rad, its rate, and the acceleration it misses
    mean_square: Array  # rad², of the residuals, by model and axis
    ratio: Array  # the learned model's RMS residual on each axis, over the first model's
    at_bound: Array  # s for which each inertia has been at a bound, less the time off it
    has_vibrated: float  # 1 or 0
    fall_backs: float  # how many there have been


def new_model_check(vehicle: Vehicle, gains: Gains) -> ModelCheck:
    return packed(
        ModelCheck(
            is_on=gains.get("use.fall_back", True),
            body=RigidBody.of(vehicle),
            thrust=np.zeros(THRUSTER_COUNT),
            trackers=np.zeros((2, 3, 3)),
            mean_square=np.zeros((2, 3)),
            ratio=np.ones(3),
            at_bound=np.zeros(3),
            has_vibrated=False,
            fall_backs=0,
        )
    )


@inlinable
def check_model(
    check: ModelCheck, rotation: Rotation, stamp: float, v: Vec, alpha: Vec, trusted: bool
) -> None:
    """Call it with the `alpha` that `predict_rotation` has just returned for `stamp` and `v`."""
    ekf, commands, span = rotation.ekf, rotation.commands, stamp - rotation.stamp
    first, vibration = ekf.prior_mean, rotation.vibration
    f_mean = advance_thrust(commands, timing_of(first), check.thrust, rotation.stamp, stamp)
    _, m = wrench_of(commands, f_mean)
    _, n = model_wrench(check.body, quaternion_at(rotation.q, 0), v, vec(ekf.x, RATES))
    weight = span / _AVERAGING_TIME if trusted and not rotation.in_fast_turn else 0.0
    for model, expected in enumerate((alpha, vec(first, INVERSE_INERTIA) * (m - n))):
        _track(check, model, expected, vec(vibration.turn), span, weight)

    has_failed = False
    for i in range(3):
        learned, other = check.mean_square[_LEARNED, i], check.mean_square[_FIRST, i]
        check.ratio[i] = math.sqrt((learned + _LEAST_RESIDUAL**2) / (other + _LEAST_RESIDUAL**2))
        b, low, high = (
            ekf.x[INVERSE_INERTIA + i],
            ekf.low[INVERSE_INERTIA + i],
            ekf.high[INVERSE_INERTIA + i],
        )
        is_inside = low * _NEAR_BOUND < b < high / _NEAR_BOUND
        check.at_bound[i] = max(check.at_bound[i] + (-span if is_inside else span), 0.0)
        # If an inertia comes back to its bound after a fall-back, the vehicle may well lie there.
        is_stuck = check.at_bound[i] > _LONGEST_AT_BOUND and not check.fall_backs
        has_failed = has_failed or is_stuck or check.ratio[i] > _WORSE
    if has_failed and check.is_on:
        check.fall_backs += 1
        vibration.least = HARMFUL
        vibration.level = vibration.variance = max(vibration.variance, _SUSPECTED_VIBRATION**2)
    # A vibration that was there from the start has spoilt all that was learned before it was found.
    was_misled = vibration.variance > 0.0 and not check.has_vibrated and vibration.filled < _EARLY
    check.has_vibrated = check.has_vibrated > 0.0 or vibration.variance > 0.0
    if (has_failed and check.is_on) or was_misled:
        _start_again(check, rotation)


@inlinable
def _track(
    check: ModelCheck, model: int, alpha: Vec, turn: Vec, span: float, weight: float
) -> None:
    """The model expects the angular acceleration `alpha`, and the attitude has made the `turn`."""
    pole, mean_square = math.exp(-_BANDWIDTH * span), check.mean_square[model]  # a triple pole
    for i in range(3):
        x = check.trackers[model, i]
        a = alpha[i] + x[2]
        residual = turn[i] - (x[0] + (x[1] + a * span / 2) * span)
        x[0] = -(pole**3) * residual  # the angle is counted from the last attitude
        x[1] += a * span + 1.5 * (1.0 - pole) ** 2 * (1.0 + pole) * residual / span
        x[2] += (1.0 - pole) ** 3 * residual / span**2
        mean_square[i] += weight * (residual**2 - mean_square[i])


@inlinable
def _start_again(check: ModelCheck, rotation: Rotation) -> None:
    """The steady moments stay, since the vehicle hangs on them and noise does not mislead them."""
    ekf = rotation.ekf
    for i in range(INVERSE_INERTIA, ANGLE):
        if not CENTRE <= i < OFFSET:
            restart(ekf, i, ekf.prior_mean[i], ekf.prior_variance[i])
    for i in range(3):
        check.mean_square[_LEARNED, i], check.at_bound[i] = check.mean_square[_FIRST, i], 0.0
        put(check.trackers[_LEARNED, i], 0, vec(check.trackers[_FIRST, i]))
