"""What the size and the pattern of the gyro's prediction errors tell, axis by axis."""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths._state import packed
from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array, clip

KNOCK = 3.5  # standard deviations beyond which one error is put down to a knock or a tug
_NOISE_TIME = 4.0  # s over which the two noise levels adapt
_TURBULENCE = 0.04, 0.5  # N m, the least and the most
_CALM = 0.055  # N m
_LEAST_NOISE, _MOST_NOISE = 0.0035, 0.05  # rad/s; a quieter gyro is dithered up to the least
_MULTIPLIER, _MODULUS = 16807, 2**31 - 1  # Park and Miller's random numbers
_MISFIT_TIME = 0.5  # s over which squared errors are averaged
_MISFIT = 3.0  # an average above this means that the vehicle has changed; 1 is a perfect fit


@dataclass
class Surprise:
    turbulence: Array  # N m, the eddies' standard deviation
    gyro_variance: Array  # (rad/s)², of the gyro's own noise
    last_error: Array  # in standard deviations
    misfit: Array  # the recent mean of its square
    seed: float  # of the dither; it always starts alike, so that a replay is exact


def new_surprise() -> Surprise:
    return packed(Surprise(np.full(3, 0.15), np.full(3, 0.002**2), np.zeros(3), np.zeros(3), 1.0))


@inlinable
def noise_variance(surprise: Surprise, i: int) -> float:
    """(rad/s)², of a sample with its dither."""
    return float(max(surprise.gyro_variance[i], _LEAST_NOISE**2))


@inlinable
def dither(surprise: Surprise, i: int) -> float:
    """Noise to add to a quiet gyro's sample, rad/s.

    Without it, small faults in the thrusters' model would be the largest errors, and they are not
    white. Feedback would then make the vehicle seem much lighter than it is.
    """
    surprise.seed = surprise.seed * _MULTIPLIER % _MODULUS
    missing = noise_variance(surprise, i) - surprise.gyro_variance[i]
    return math.sqrt(12.0 * missing) * (surprise.seed / _MODULUS - 0.5)


@inlinable
def adapt_noise(surprise: Surprise, i: int, error: float, span: float) -> None:
    """Large errors raise both levels. Those that keep their sign are eddies, and the rest noise."""
    error = clip(error, KNOCK)
    excess, persistence = error**2 - 1.0, 3.0 * error * surprise.last_error[i]
    surprise.last_error[i] = error
    step = 0.5 * span / _NOISE_TIME
    turbulence = surprise.turbulence[i] * math.exp(step * (excess + persistence))
    change = noise_variance(surprise, i) * math.expm1(2.0 * step * (excess - persistence))
    surprise.turbulence[i] = min(max(turbulence, _TURBULENCE[0]), _TURBULENCE[1])
    surprise.gyro_variance[i] = min(max(surprise.gyro_variance[i] + change, 0.0), _MOST_NOISE**2)


@inlinable
def is_calm(surprise: Surprise) -> bool:
    """Whether the water may be stiller than the least turbulence that the filter assumes."""
    x, y, z = surprise.turbulence
    return bool(x + y + z < 3 * _CALM)


@inlinable
def excess_misfit(surprise: Surprise, i: int, error: float, span: float) -> float:
    """Above zero once errors stay large. Each is capped, so that one knock does not count."""
    surprise.misfit[i] += (clip(error, KNOCK) ** 2 - surprise.misfit[i]) * span / _MISFIT_TIME
    return float(max(surprise.misfit[i] - _MISFIT, 0.0))
