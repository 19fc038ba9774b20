"""The steps of a Kalman filter. Each changes the state x and its covariance P in place.

The products are written as loops, which numba compiles much sooner than it does numpy's.
"""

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
def correct(
    x: Array,
    p: Array,
    h: Floats,
    innovation: float,
    noise: float,
    gate: float,
    is_free: Array | None = None,
) -> bool:
    """Takes in one measurement of h x, whose variance is `noise`. Returns whether it was used.

        S = h P hᵀ + noise      K = P hᵀ / S      x ← x + K innovation      P ← P − K h P

    The innovation is the measurement less h x. One that is more than `gate` standard deviations
    from zero is an outlier, and is not used. A state whose `is_free` is 0 has no gain, but its
    uncertainty still counts, as in a Schmidt–Kalman filter.
    """
    P, n = p, len(x)
    Ph, S = np.zeros(n), noise
    for j in range(n):
        if h[j] != 0.0:
            for i in range(n):
                Ph[i] += P[i, j] * h[j]
    for i in range(n):
        S += h[i] * Ph[i]
    if innovation * innovation > gate * gate * S:
        return False
    for i in range(n):
        if is_free is None or is_free[i]:
            x[i] += Ph[i] * innovation / S
            for j in range(n):
                P[i, j] -= Ph[i] * Ph[j] / S
    if is_free is not None:  # a held state's row follows its column, so that P stays symmetric
        for i in range(n):
            if not is_free[i]:
                for j in range(n):
                    P[i, j] = P[j, i]
    return True
