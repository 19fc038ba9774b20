"""Measures the moment of a thruster's pushes, in each direction, from the gyro.

Vehicles differ too much for one model. Inertia makes the rate of turn lag the push by a quarter of
a cycle, drag makes it follow at once, and the righting moment makes it lead. A model with the wrong
phase would see no response, or a reversed one. So each axis is fitted with the best of a family:

    lag · du/dt = push(t − delay) − u
    dω/dt = gain · u − decay · ω − stiffness · θ
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle

Push: TypeAlias = Callable[[float], float]  # 1, 0 or -1, at so many seconds into a test

# The rests tell the two directions apart. The order leaves the vehicle where it began.
_SIGNS = (1, -1, 0, -1, 1, 0) * 2
_SLOT = 0.3  # s
DURATION = len(_SIGNS) * _SLOT  # s

_DELAYS = np.linspace(0.0, 0.35, 8)  # s
_DECAYS, _STIFFNESSES = (0.5, 3.0, 10.0), (0.0, 6.0, 16.0)  # 1/s and 1/s²
_LAG = 0.05  # s
STEP = 0.01  # s
GRID = np.arange(0.0, 8.0, STEP)  # s, longer than any test
_DRIFT_TERMS = 5  # of the polynomial in time that stands for currents, and for a swing left over


class Response(NamedTuple):
    moments: Array  # N m in body axes: a row for each direction of push, as if it were positive
    residual: float  # rad/s, the size of what no model explains; a knock on a wall makes it large


def push(time: float) -> float:
    """A longer test repeats the same pushes."""
    return float(_SIGNS[int(time / _SLOT) % len(_SIGNS)]) if time >= 0.0 else 0.0


def fit(times: Array, rates: Array, vehicle: Vehicle, pushed: Push = push) -> Response:
    """The moments are those that would turn the vehicle of the file as much as this one turned."""
    at = np.clip(np.rint(times / STEP).astype(int), 0, len(GRID) - 1)
    lengths = max(round(times[-1] / DURATION), 1)
    drift = np.linalg.qr(np.vander(times[1:] - times.mean(), _DRIFT_TERMS * lengths))[0]

    def whitened(series: Array) -> Array:
        """Turbulence is slow, so it hides the changes of a rate far less than the rate itself."""
        changes = np.diff(series)
        return np.asarray(changes - changes @ drift @ drift.T)

    family = whitened(_family(pushed)[..., at])  # by delay, dynamics, direction and time
    measured = whitened(rates.T)
    gains, explained = _gains(family, measured)
    delay = explained.max(axis=1).sum(axis=1).argmax()  # the axes share their thruster's delay
    best, axes = explained[delay].argmax(axis=0), np.arange(3)
    fitted = np.linalg.norm(family[delay, best].sum(axis=1), axis=1)

    thrusters, inertias = vehicle.thrusters, vehicle.total_mass()[3:]
    pushes = np.array([pushed(time - thrusters.command_delay) for time in GRID])
    believed = rate_of(pushes, thrusters.lag, vehicle.linear_damping[3:] / inertias)
    expected = np.linalg.norm(whitened(believed[:, at]), axis=1) / inertias
    residual = math.sqrt(
        max(np.sum(measured**2) - explained[delay, best, axes].sum(), 1e-12) / lengths
    )
    return Response(gains[delay, best, :, axes].T * fitted / expected, residual)


def _gains(family: Array, measured: Array) -> tuple[Array, Array]:
    """Least squares for every model and axis: the two gains, and the squares that they explain.

    A thruster cannot turn the vehicle the same way with both pushes. Where the gains would say so,
    only the better direction is kept.
    """
    normal, seen = family @ family.swapaxes(-1, -2), family @ measured.T
    both = np.linalg.pinv(normal) @ seen
    alone = seen / np.maximum(np.diagonal(normal, axis1=-1, axis2=-2), 1e-12)[..., None]
    better = alone * seen == (alone * seen).max(axis=2, keepdims=True)
    gains = np.where(both.prod(axis=2, keepdims=True) < 0.0, alone * better, both)
    return gains, (gains * seen).sum(axis=2)


@lru_cache(maxsize=1)
def _family(pushed: Push) -> Array:
    pushes = np.array([[pushed(time - delay) for time in GRID] for delay in _DELAYS])
    directions = np.stack([pushes.clip(min=0.0), pushes.clip(max=0.0)], axis=1)
    decay, stiffness = np.array(list(product(_DECAYS, _STIFFNESSES))).T[..., None]
    return rate_of(directions[:, None], _LAG, decay, stiffness)


def rate_of(
    pushes: Array, lag: float, decay: Array | float, stiffness: Array | float = 0.0
) -> Array:
    """The model's ω for a gain of 1. Time is the last axis, along GRID."""
    u = rate = angle = np.zeros(np.broadcast_shapes(pushes.shape[:-1], np.shape(decay)))
    rates = []
    for wanted in np.moveaxis(pushes, -1, 0):
        u = u + (wanted - u) * STEP / max(lag, STEP)
        rate = rate + (u - decay * rate - stiffness * angle) * STEP
        angle = angle + rate * STEP
        rates.append(rate)
    return np.stack(rates, axis=-1)
