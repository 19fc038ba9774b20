"""AISMC as Wang, Sha and Zhang published it, and the two simpler laws inside it. On each axis:

s = ė + c1 e + c2 ∫e
a = η̈_r − c1 ė − c2 e − γ s − k sgn(s)
k̇ = k̄ |s| sgn(|s| − λ k) while k > β, else β
"""

from typing import Any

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
    gains_record,
    per_axis,
)
from aismc_control.laws.gains import Gain, Gains
from aismc_control.maths.jit import compiled, inlinable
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


class Smc(EulerLaw):
    """No integral, so only the switching gain stands against a steady load."""

    GAINS = _SURFACE | per_axis("k", (0.12, 0.12, 0.1, 0.3, 0.3, 0.3), _SWITCHING)

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        names = ("c1", "c2", "gamma", "k", "k_bar", "lambda", "beta", "k_max")
        self._gains = gains_record(gains, names)
        self.adaptive_gain[:] = self._gains["k"][0] + self._gains["beta"][0]

    def accelerate(self, dt: float) -> None:
        _slide(self._gains, self.terms, self.sliding, self.adaptive_gain, dt)

    def integral_gain(self) -> Array:
        return np.array(self._gains["gamma"][0] * self._gains["c2"][0])


class Ismc(Smc):
    """The switching gains are fixed near where AISMC's settle."""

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
    """k̇. The paper prints sgn(|s − ε|), under which k could never fall; its text means this."""
    return k_bar * abs(s) * np.sign(abs(s) - width * k) if k > beta else beta


@compiled
def _slide(records: Any, terms: Array, sliding: Array, k: Array, dt: float) -> None:
    gains = records[0]
    for axis in range(6):
        c1, c2, beta = gains["c1"][axis], gains["c2"][axis], gains["beta"][axis]
        e, e_dot = terms[ERROR, axis], terms[ERROR_RATE, axis]
        s = sliding[axis] = e_dot + c1 * e + c2 * terms[INTEGRAL, axis]
        reaching = gains["gamma"][axis] * s + k[axis] * np.sign(s)
        terms[ACCELERATION, axis] = terms[FEED_FORWARD, axis] - c1 * e_dot - c2 * e - reaching
        if beta > 0.0:
            rate = adaptation_rate(k[axis], s, gains["k_bar"][axis], gains["lambda"][axis], beta)
            k[axis] = min(max(k[axis] + rate * dt, beta), gains["k_max"][axis])
