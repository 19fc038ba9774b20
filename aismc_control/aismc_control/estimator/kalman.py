"""The two steps of a small Kalman filter, on a state x and a covariance P, in place."""

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array, Floats


@inlinable
def couple(x: Array, p: Array, target: int, source: int, factor: float) -> None:
    """One row operation of the transition: x[target] += factor · x[source]."""
    x[target] += factor * x[source]
    for index in range(len(x)):
        p[target, index] += factor * p[source, index]
    for index in range(len(x)):
        p[index, target] += factor * p[index, source]


@inlinable
def forget(p: Array, index: int, variance: float) -> None:
    """Start one state afresh, unrelated to the others."""
    for other in range(len(p)):
        p[index, other] = p[other, index] = 0.0
    p[index, index] = variance


@inlinable
def correct(x: Array, p: Array, h: Floats, innovation: float, noise: float, gate: float) -> bool:
    """Take in a measurement of h·x with variance `noise`, unless it is `gate` deviations out."""
    size = len(x)
    link, spread = np.zeros(size), noise
    for row in range(size):
        for column in range(size):
            link[row] += p[row, column] * h[column]
        spread += h[row] * link[row]
    if innovation * innovation > gate * gate * spread:
        return False
    for row in range(size):
        x[row] += link[row] * innovation / spread
        for column in range(size):
            p[row, column] -= link[row] * link[column] / spread
    return True
