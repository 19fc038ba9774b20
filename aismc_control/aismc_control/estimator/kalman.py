"""The steps of a small Kalman filter. Each changes the state x and its covariance P in place."""

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array, Floats


@inlinable
def couple(x: Array, p: Array, target: int, source: int, factor: float) -> None:
    """x ← F x and P ← F P Fᵀ, where F is the identity with `factor` added at (target, source)."""
    x[target] += factor * x[source]
    for i in range(len(x)):
        p[target, i] += factor * p[source, i]
    for i in range(len(x)):
        p[i, target] += factor * p[i, source]


@inlinable
def forget(p: Array, index: int, variance: float) -> None:
    """Gives one state a new variance, and removes its correlation with the others."""
    for other in range(len(p)):
        p[index, other] = p[other, index] = 0.0
    p[index, index] = variance


@inlinable
def correct(x: Array, p: Array, h: Floats, innovation: float, noise: float, gate: float) -> bool:
    """Takes in one measurement of h x, whose variance is `noise`. Returns whether it was used.

    The innovation is the measurement less h x. One that is more than `gate` standard deviations
    from zero is an outlier, and is not used.
    """
    P, n = p, len(x)
    Ph, S = np.zeros(n), noise  # P hᵀ, and the innovation's variance S = h P hᵀ + noise
    for i in range(n):
        for j in range(n):
            Ph[i] += P[i, j] * h[j]
        S += h[i] * Ph[i]
    if innovation * innovation > gate * gate * S:
        return False
    for i in range(n):  # with the gain K = P hᵀ / S: x ← x + K innovation, P ← P − K h P
        x[i] += Ph[i] * innovation / S
        for j in range(n):
            P[i, j] -= Ph[i] * Ph[j] / S
    return True
