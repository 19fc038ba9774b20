"""The sensors' and the link's random errors, as endless streams with a value for each sample."""

import cmath
import math
import struct
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import TypeAlias

import numpy as np

from aismc_control.maths.vector import Vector
from aismc_sim.tanks.spec import Camera, Imu

Noise: TypeAlias = Sequence[float]  # seven draws from the standard normal distribution

_BLOCK = 256  # samples for which the random numbers are drawn at once
_RIPPLE_DAMPING = 0.05  # the damping ratio of the surface, which rings for about three periods
_JITTER_DIGITS = 4  # arrivals fall on whole tenths of a millisecond, which a ROS stamp holds
_JITTER_SLOT = 0.01  # s for which a delay holds


def draws(random: np.random.Generator, dropout: float) -> Iterator[tuple[bool, Noise]]:
    """Whether the sample is lost, and its white noise."""

    def block() -> Iterator[tuple[bool, Noise]]:
        lost = (random.random(_BLOCK) < dropout).tolist()
        noise = random.standard_normal((_BLOCK, 7)).tobytes()
        return zip(lost, struct.iter_unpack("7d", noise), strict=True)

    return chain.from_iterable(block() for _ in repeat(None))


def delays(jitter: float, random: np.random.Generator) -> Iterator[float]:
    """s, spread evenly from zero to `jitter`."""
    while True:
        yield from random.uniform(0.0, jitter, _BLOCK).round(_JITTER_DIGITS).tolist()


class DelayAt:
    """`delays` by the time of sending, so that they do not depend on what was sent before."""

    def __init__(self, jitter: float, random: np.random.Generator) -> None:
        self._delays, self._slot, self._delay = delays(jitter, random), -1, 0.0

    def __call__(self, time: float) -> float:
        while self._slot < time // _JITTER_SLOT:
            self._slot, self._delay = self._slot + 1, next(self._delays)
        return self._delay


def wandering_tilt(spec: Imu, random: np.random.Generator) -> Iterator[Vector]:
    """rad, about each of the tank's level axes."""
    memory = math.exp(-1 / (spec.rate * spec.tilt_drift_time))
    for x, y in _correlated(spec.tilt_drift, memory, 2, random):
        yield x, y, 0.0


def wandering_turn(spec: Camera, random: np.random.Generator) -> Iterator[list[float]]:
    """The camera's error about each axis, of unit variance."""
    return _correlated(1.0, math.exp(-1 / (spec.rate * spec.heading_noise_time)), 3, random)


def ripple(spec: Camera, random: np.random.Generator) -> Iterator[tuple[float, float]]:
    """m, along x and y: a narrow band of noise round the ripple's frequency."""
    angle = 2 * math.pi * spec.ripple_frequency / spec.rate
    memory = cmath.exp((1j - _RIPPLE_DAMPING) * angle)
    kick = spec.ripple * math.sqrt(1 - abs(memory) ** 2)
    x, y = (spec.ripple * random.standard_normal(4).view(complex)).tolist()
    while True:
        for x_noise, y_noise in random.standard_normal((_BLOCK, 4)).view(complex).tolist():
            yield x.real, y.real
            x, y = memory * x + kick * x_noise, memory * y + kick * y_noise


def _correlated(
    spread: float, memory: float, count: int, random: np.random.Generator
) -> Iterator[list[float]]:
    """`count` Ornstein-Uhlenbeck processes, which each sample multiplies by `memory`."""
    kick = spread * math.sqrt(1 - memory**2)
    errors = (spread * random.standard_normal(count)).tolist()
    while True:
        for kicks in (kick * random.standard_normal((_BLOCK, count))).tolist():
            yield errors
            errors = [memory * error + new for error, new in zip(errors, kicks, strict=True)]
