"""Statistics of the innovations on each axis. They adapt the noise and detect a change.

An innovation is a sample less the filter's prediction of it. Here ε is an innovation divided by its
expected standard deviation, so with a right model ε is white and has a variance of 1.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, clip

OUTLIER = 3.5  # an |ε| above this is put down to a knock or a tug on the tether
_GROSS = 15.0  # standard deviations of the gyro's noise
_NOISE_TIME = 4.0  # s over which the noise levels adapt
_LEAST_TURBULENCE, _MOST_TURBULENCE = 0.04, 0.5  # N m
_CALM = 0.055  # N m of turbulence, below which the water counts as calm
ATTITUDE = 3  # where its three axes begin among the six channels, after the gyro's
# rad/s for the gyro, and rad for the attitude. A quieter sensor is dithered up to the least.
_LEAST_NOISE, _MOST_NOISE = (0.0035, 0.0005), 0.05
_MULTIPLIER, _MODULUS = 16807, 2**31 - 1  # of Park and Miller's random numbers
_AVERAGING_TIME = 0.5  # s, for ε²
_CHANGED = 3.0  # a mean ε² above this says that the vehicle has changed


@dataclass
class Innovations:
    turbulence: Array  # N m, the standard deviation of the eddies' moment
    variance: Array  # of each channel's own noise
    last: Array  # ε of the last sample
    mean_square: Array  # the recent mean of ε²
    misses: Array  # by axis: how many gross ones in a row have alternated, with the last's sign
    thrust_error: Array  # by axis: the share of a change of thrust that the model may miss
    seed: float  # of the dither. It starts at the same value in every flight, so a replay is exact


def new_innovations() -> Innovations:
    variance = np.square([0.002, 0.002, 0.002, 0.001, 0.001, 0.003])
    return packed(
        Innovations(
            turbulence=np.full(3, 0.15),
            variance=variance,
            last=np.zeros(6),
            mean_square=np.zeros(6),
            misses=np.zeros(3),
            thrust_error=np.zeros(3),
            seed=1.0,
        )
    )


@inlinable
def measurement_variance(innovations: Innovations, i: int) -> float:
    """R of a sample on the channel i, with its dither."""
    return float(max(innovations.variance[i], _LEAST_NOISE[i // 3] ** 2))


@inlinable
def dither(innovations: Innovations, i: int) -> float:
    """Noise to add to a quiet sensor's sample.

    Without it, small faults in the thrusters' model would dominate the innovations, and those are
    not white. Feedback would then make the vehicle seem much lighter than it is.
    """
    innovations.seed = innovations.seed * _MULTIPLIER % _MODULUS
    missing = measurement_variance(innovations, i) - innovations.variance[i]
    return math.sqrt(12.0 * missing) * (innovations.seed / _MODULUS - 0.5)


@inlinable
def adapt_noise(innovations: Innovations, i: int, epsilon: float, span: float) -> None:
    """Move the turbulence and a channel's noise towards the levels at which ε is white.

    Large innovations raise both. If they keep their sign from one sample to the next, eddies are
    the cause. If they alternate, the sensor's noise is.
    """
    epsilon = clip(epsilon, OUTLIER)
    excess, correlation = epsilon**2 - 1.0, 3.0 * epsilon * innovations.last[i]
    innovations.last[i] = epsilon
    step, R = 0.5 * span / _NOISE_TIME, measurement_variance(innovations, i)
    turbulence = innovations.turbulence[i % 3] * math.exp(step * (excess + correlation))
    variance = innovations.variance[i] + R * math.expm1(2.0 * step * (excess - correlation))
    innovations.turbulence[i % 3] = min(max(turbulence, _LEAST_TURBULENCE), _MOST_TURBULENCE)
    innovations.variance[i] = min(max(variance, 0.0), _MOST_NOISE**2)


@inlinable
def adapt_thrust_error(innovations: Innovations, i: int, miss: float, span: float) -> None:
    """Distrust the thrusters' model when gross misses keep alternating in sign.

    A knock explains two, at its start and its end. More are the feedback's own overshoot: the
    thrusters are stronger than the model's, so the answer to one miss makes the next.
    `miss` is the innovation over the gyro's noise. ε would hide it, as each knock widens its scale.
    """
    sign = math.copysign(1.0, miss) if abs(miss) > _GROSS else 0.0
    earlier = max(-sign * innovations.misses[i], 0.0)
    innovations.misses[i] = sign * (earlier + 1.0)
    faded = innovations.thrust_error[i] * math.exp(-span / _NOISE_TIME)
    innovations.thrust_error[i] = 1.0 if earlier >= 2.0 else faded


@inlinable
def is_calm(innovations: Innovations) -> bool:
    """Whether the water may be stiller than the least turbulence that the filter assumes."""
    turbulence = innovations.turbulence
    return bool(turbulence[0] + turbulence[1] + turbulence[2] < 3 * _CALM)


@inlinable
def detect_change(innovations: Innovations, i: int, epsilon: float, span: float) -> float:
    """Above zero once the innovations stay large. Each is capped, so one knock does not count."""
    mean_square = innovations.mean_square
    mean_square[i] += (clip(epsilon, OUTLIER) ** 2 - mean_square[i]) * span / _AVERAGING_TIME
    return float(max(mean_square[i] - _CHANGED, 0.0))
