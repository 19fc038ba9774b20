"""A Kalman filter with states, then slowly changing parameters within bounds, then spare states.

A parameter can be held. Measurements then leave it as it is, but its uncertainty still counts.
The spare states are for what only some flights meet, and cost no time until they are in use.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aismc_control.laws.gains import Gains
from aismc_control.maths.jit import inlinable
from aismc_control.maths.kalman import correct, forget
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats


class Prior(NamedTuple):
    """What is assumed of three states at the start. Each field is one number or three."""

    mean: Floats
    deviation: Floats
    walk: Floats = 0.0  # per √s: the random walk by which they may change
    low: Floats = -math.inf
    high: Floats = math.inf
    projected: Floats = 0.0  # 1 for one that others can stand in for; see `_keep_within_bounds`


@dataclass
class KalmanFilter:
    x: Array
    P: Array  # the covariance of x
    prior_mean: Array
    prior_variance: Array
    walk: Array  # this and the next three are as in `Prior`
    low: Array
    high: Array
    projected: Array
    is_free: Array  # 1 for a state that measurements may change, and 0 for one that is held
    first_parameter: float  # its index in x. The first three parameters are inverse masses
    first_spare: float  # likewise
    used: float  # how many values of x are in use
    is_learning: float  # 1 or 0. While it is 0, all the parameters are held
    F: Array  # the first rows of the transition's Jacobian. The other rows are the identity's
    h: Array  # the present measurement is h·x
    is_corrected: Array  # 1 for each state that it changes
    FP: Array  # working space


def new_filter(
    states: Sequence[Prior], parameters: Sequence[Prior], spare: int, moving: int, gains: Gains
) -> KalmanFilter:
    """The model moves the first `moving` values of x. The others change only by a random walk."""
    doubt, pace = gains["learning.doubt"], gains["learning.pace"]
    scaled = [p._replace(deviation=doubt * p.deviation, walk=pace * p.walk) for p in parameters]
    mean, deviation, walk, low, high, projected = (
        np.concatenate([np.zeros(3) + value for value in column])
        for column in zip(*states, *scaled, *[Prior(0.0, 0.0)] * (spare // 3), strict=True)
    )
    return packed(
        KalmanFilter(
            x=np.clip(mean, low, high),
            P=np.diag(deviation**2),
            prior_mean=np.clip(mean, low, high),
            prior_variance=deviation**2,
            walk=walk,
            low=low,
            high=high,
            projected=projected,
            is_free=np.ones(len(mean)),
            first_parameter=3 * len(states),
            first_spare=len(mean) - spare,
            used=len(mean) - spare,
            is_learning=False,
            F=np.zeros((moving, len(mean))),
            h=np.zeros(len(mean)),
            is_corrected=np.zeros(len(mean)),
            FP=np.zeros((moving, len(mean))),
        )
    )


def inherit(ekf: KalmanFilter, previous: KalmanFilter) -> None:
    """Take over the states and the parameters that both filters have, but no spare states."""
    both = np.flatnonzero(ekf.prior_variance * previous.prior_variance)
    ekf.x[both], ekf.P[np.ix_(both, both)] = previous.x[both], previous.P[np.ix_(both, both)]


@inlinable
def relative_variance(ekf: KalmanFilter, i: int) -> float:
    """(σ / x)² of one state."""
    return float(ekf.P[i, i] / ekf.x[i] ** 2)


@inlinable
def remaining_doubt(ekf: KalmanFilter, i: int) -> float:
    """A state's standard deviation, as a share of its prior's."""
    return math.sqrt(ekf.P[i, i] / ekf.prior_variance[i])


@inlinable
def add_variance(ekf: KalmanFilter, i: int, variance: float) -> None:
    """Raise one state's variance, but not above its prior's, so that P cannot wind up."""
    ekf.P[i, i] = max(min(ekf.P[i, i] + variance, ekf.prior_variance[i]), ekf.P[i, i])


@inlinable
def restart(ekf: KalmanFilter, i: int, value: float, variance: float) -> None:
    """Start one state afresh, unrelated to the others."""
    ekf.x[i] = value
    forget(ekf.P[:], i, variance)


@inlinable
def propagate(ekf: KalmanFilter) -> None:
    """P ← F P Fᵀ, as loops that skip the many zeros of F."""
    F, P, FP, rows, size = ekf.F, ekf.P, ekf.FP, len(ekf.F), int(ekf.used)
    for i in range(rows):
        for j in range(size):
            FP[i, j] = 0.0
        for k in range(size):
            if F[i, k] != 0.0:
                for j in range(size):
                    FP[i, j] += F[i, k] * P[k, j]
    for i in range(rows):
        for j in range(i + 1):
            FPF = 0.0
            for k in range(size):
                FPF += FP[i, k] * F[j, k]
            P[i, j] = P[j, i] = FPF
        for j in range(rows, size):
            P[i, j] = P[j, i] = FP[i, j]


@inlinable
def add_random_walk(ekf: KalmanFilter, span: float) -> None:
    """P ← P + Q, for `span` seconds. A parameter that is held is not forgotten either."""
    for i in range(int(ekf.first_spare if ekf.is_learning else ekf.first_parameter)):
        # The walk of an inverse mass is given as a share of its value.
        scale = ekf.x[i] if 0 <= i - ekf.first_parameter < 3 else 1.0
        add_variance(ekf, i, ekf.is_free[i] * (ekf.walk[i] * scale) ** 2 * span)


@inlinable
def measure(ekf: KalmanFilter, innovation: float, R: float) -> None:
    """Take in a measurement of h·x whose variance is R. Afterwards h is zero again."""
    x = ekf.x[: int(ekf.used)]
    for i in range(len(x)):
        is_held = ekf.first_parameter <= i < ekf.first_spare and not ekf.is_learning
        ekf.is_corrected[i] = 0.0 if is_held else ekf.is_free[i]
    # Views have no size in their type, so filters of all sizes share one compilation.
    correct(x, ekf.P[:], ekf.h[:], innovation, R, math.inf, ekf.is_corrected[:])
    _keep_within_bounds(ekf)
    for i in range(len(x)):
        ekf.h[i] = 0.0


@inlinable
def _keep_within_bounds(ekf: KalmanFilter) -> None:
    """A projected state i goes back to its bound by x ← x − P eᵢ (xᵢ − bound) / Pᵢᵢ.

    That is the likeliest x on the bound. A correction often trades two parameters against each
    other. Clipping would undo only one half of that trade, and the other half would run away.
    """
    x, P, size = ekf.x, ekf.P, int(ekf.used)
    for i in range(size):
        excess = x[i] - min(max(x[i], ekf.low[i]), ekf.high[i])
        if excess and ekf.projected[i]:
            for j in range(size):
                x[j] -= ekf.is_corrected[j] * P[j, i] / P[i, i] * excess
    for i in range(size):
        x[i] = min(max(x[i], ekf.low[i]), ekf.high[i])
