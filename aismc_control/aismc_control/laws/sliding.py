"""AISMC as Wang, Sha and Zhang published it, and the two simpler laws inside it. On each axis:

s = ė + c1 e + c2 ∫e
a = η̈_r − c1 ė − c2 e − γ s − k sgn(s)
k̇ = k̄ |s| sgn(|s| − λ k) while k > β, else β
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aismc_control.estimator.estimator import Estimate
from aismc_control.laws.base import Law
from aismc_control.laws.euler import (
    ACCELERATION,
    ERROR,
    ERROR_RATE,
    FEED_FORWARD,
    INTEGRAL,
    EulerLaw,
    per_axis,
    six,
)
from aismc_control.laws.gains import Gain, Gains
from aismc_control.maths.jit import compiled, inlinable
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_control.tasks.reference import Reference

# The published gains, for x, y, z, roll, pitch and yaw.
C1 = (1.4, 1.6, 2.0, 0.7, 0.85, 2.0)
C2 = (2.0, 2.0, 0.7, 1.0, 0.8, 1.5)
GAMMA = (0.2, 0.2, 0.2, 8.0, 8.0, 8.0)
K_BAR = (0.15, 0.1, 0.015, 0.15, 0.15, 0.025)
LAMBDA = (20.0,) * 6

_SURFACE = {
    **per_axis("c1", C1, Gain(0, 0.0, 50.0, "1/s, weight of the error in s")),
    **per_axis("gamma", GAMMA, Gain(0, 0.0, 50.0, "1/s, rate at which s is driven to zero")),
}
_INTEGRAL = per_axis("c2", C2, Gain(0, 0.0, 200.0, "1/s², weight of the error's integral in s"))
_SWITCHING = Gain(0, 0.0, 10.0, "m/s² or rad/s², the fixed switching gain")


@dataclass
class _Gains:
    """Each has six values, one for each axis."""

    c1: Array
    c2: Array
    gamma: Array
    k_bar: Array
    lambda_: Array
    beta: Array
    k_max: Array


class Smc(EulerLaw):
    """It has no integral, so only the switching gain k works against a steady load."""

    GAINS = _SURFACE | per_axis("k", (0.12, 0.12, 0.1, 0.3, 0.3, 0.3), _SWITCHING)

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        names = ("c1", "c2", "gamma", "k_bar", "lambda", "beta", "k_max")
        self._gains = one_row(packed(_Gains(*(six(gains, name) for name in names))))
        self.adaptive_gain[:] = six(gains, "k") + six(gains, "beta")

    def accelerate(self, dt: float) -> None:
        _slide(self._gains, self.terms, self.sliding, self.adaptive_gain, dt)

    def integral_gain(self) -> Array:
        return self._gains[0].gamma * self._gains[0].c2


class Ismc(Smc):
    """Its switching gains are fixed, near the values at which those of AISMC settle."""

    GAINS = _SURFACE | _INTEGRAL | per_axis("k", (0.02, 0.02, 0.01, 0.03, 0.03, 0.01), _SWITCHING)


class Aismc(Smc):
    GAINS = {
        **_SURFACE,
        **_INTEGRAL,
        **per_axis("k_bar", K_BAR, Gain(0, 0.0, 50.0, "1/s², how fast k adapts")),
        **per_axis("lambda", LAMBDA, Gain(0, 0.01, 1000.0, "s; k rises while |s| > lambda k")),
        **per_axis("beta", (0.001,) * 6, Gain(0, 1e-6, 1.0, "the first and least k", False)),
        **per_axis("k_max", (2.0,) * 6, Gain(0, 1e-6, 20.0, "the cap on k", False)),
    }

    def take_over(self, previous: Law, estimate: Estimate, reference: Reference) -> None:
        if isinstance(previous, Aismc):
            self.adaptive_gain[:] = previous.adaptive_gain
        super().take_over(previous, estimate, reference)


@inlinable
def adaptation_rate(k: float, s: float, k_bar: float, width: float, beta: float) -> float:
    """k̇, as the paper's text describes it. With its printed sgn(|s − ε|), k could never fall."""
    return k_bar * abs(s) * np.sign(abs(s) - width * k) if k > beta else beta


@compiled
def _slide(rows: Sequence[_Gains], terms: Array, sliding: Array, k: Array, dt: float) -> None:
    gains = rows[0]
    for axis in range(6):
        c1, c2, gamma, beta = gains.c1[axis], gains.c2[axis], gains.gamma[axis], gains.beta[axis]
        e, e_dot = terms[ERROR, axis], terms[ERROR_RATE, axis]
        s = sliding[axis] = e_dot + c1 * e + c2 * terms[INTEGRAL, axis]
        reaching = gamma * s + k[axis] * np.sign(s)
        terms[ACCELERATION, axis] = terms[FEED_FORWARD, axis] - c1 * e_dot - c2 * e - reaching
        if beta > 0.0:  # only AISMC adapts
            k_dot = adaptation_rate(k[axis], s, gains.k_bar[axis], gains.lambda_[axis], beta)
            k[axis] = min(max(k[axis] + k_dot * dt, beta), gains.k_max[axis])
