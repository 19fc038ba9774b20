"""The sensors' and the link's random errors, as endless streams of blocks with a row a sample."""

import cmath
import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from aismc_control.maths.jit import compiled
from aismc_control.maths.vector import Array
from aismc_sim.tanks.spec import Camera, Imu

BLOCK = 256  # samples for which the random numbers are drawn at once

_RIPPLE_DAMPING = 0.05  # the damping ratio of the surface, which rings for about three periods
_JITTER_DIGITS = 4  # arrivals fall on whole tenths of a millisecond, which a ROS stamp holds
_JITTER_SLOT = 0.01  # s for which a delay holds


def delays(jitter: float, random: np.random.Generator) -> Iterator[Array]:
    """s, spread evenly from zero to `jitter`."""
    while True:
        yield random.uniform(0.0, jitter, BLOCK).round(_JITTER_DIGITS)


class DelayAt:
    """`delays` by the time of sending, so that they do not depend on what was sent before."""

    def __init__(self, jitter: float, random: np.random.Generator) -> None:
        self._delays = chain.from_iterable(block.tolist() for block in delays(jitter, random))
        self._slot, self._delay = -1, 0.0

    def __call__(self, time: float) -> float:
        while self._slot < time // _JITTER_SLOT:
            self._slot, self._delay = self._slot + 1, next(self._delays)
        return self._delay


def wandering_tilt(spec: Imu, random: np.random.Generator) -> Iterator[Array]:
    """rad, about each of the tank's two level axes."""
    memory = math.exp(-1 / (spec.rate * spec.tilt_drift_time))
    return _correlated(spec.tilt_drift, memory, 2, random)


def wandering_turn(spec: Camera, random: np.random.Generator) -> Iterator[Array]:
    """The camera's error about each axis, of unit variance."""
    return _correlated(1.0, math.exp(-1 / (spec.rate * spec.heading_noise_time)), 3, random)


def ripple(spec: Camera, random: np.random.Generator) -> Iterator[Array]:
    """m, along x and y: a narrow band of noise round the ripple's frequency."""
    angle = 2 * math.pi * spec.ripple_frequency / spec.rate
    memory = cmath.exp((1j - _RIPPLE_DAMPING) * angle)
    kick = spec.ripple * math.sqrt(1 - abs(memory) ** 2)
    sway = spec.ripple * random.standard_normal(4).view(complex)
    while True:
        kicks = kick * random.standard_normal((BLOCK, 4)).view(complex)
        yield autoregression(sway, memory, kicks)[:-1].real


def _correlated(
    spread: float, memory: float, count: int, random: np.random.Generator
) -> Iterator[Array]:
    """`count` Ornstein-Uhlenbeck processes, which each sample multiplies by `memory`."""
    kick = spread * math.sqrt(1 - memory**2)
    errors = spread * random.standard_normal(count)
    while True:
        yield autoregression(errors, memory, kick * random.standard_normal((BLOCK, count)))[:-1]


@compiled
def autoregression(x: Array, memory: Any, kicks: Array) -> Array:
    """x ← memory · x + kick, in place, for each row of kicks. Returns x at first and after each."""
    series = np.empty((len(kicks) + 1, len(x)), x.dtype)
    for i in range(len(x)):
        series[0, i] = x[i]
        for row in range(len(kicks)):
            series[row + 1, i] = x[i] = memory * x[i] + kicks[row, i]
    return series
