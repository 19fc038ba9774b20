"""Bounded least squares by an active set: scipy's, at a hundredth of the time for small sizes."""

import math

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array

_MOST_STEPS = 60


@inlinable
def _newton_step(hessian: Array, gradient: Array, held: Array) -> Array:
    """The step to the minimum over the variables that are not held, by Cholesky's method."""
    size = len(gradient)
    factor, step = np.zeros((size, size)), np.zeros(size)
    for row in range(size):
        factor[row, row] = 1.0
        if held[row]:
            continue
        rest = -gradient[row]
        for column in range(row + 1):
            if not held[column]:
                total = hessian[row, column]
                for inner in range(column):
                    total -= factor[row, inner] * factor[column, inner]
                pivot = factor[column, column]
                factor[row, column] = math.sqrt(total) if column == row else total / pivot
                rest -= factor[row, column] * step[column]
        step[row] = rest / factor[row, row]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            step[row] -= factor[column, row] * step[column]
        step[row] /= factor[row, row]
    return step


@inlinable
def _gradient(a: Array, b: Array, x: Array) -> Array:
    gradient = np.zeros(len(x))
    for row in range(len(b)):
        residual = -b[row]
        for column in range(len(x)):
            residual += a[row, column] * x[column]
        for column in range(len(x)):
            gradient[column] += a[row, column] * residual
    return gradient


@inlinable
def bounded_least_squares(a: Array, b: Array, low: Array, high: Array) -> Array:
    """Minimise |a x − b| within the bounds, which hold zero. `a` has full column rank."""
    size = len(low)
    x, hessian = np.zeros(size), np.zeros((size, size))
    held = np.zeros(size)  # −1 at its lower bound, +1 at its upper
    for row in range(len(b)):
        for i in range(size):
            for j in range(size):
                hessian[i, j] += a[row, i] * a[row, j]
    for _ in range(_MOST_STEPS):
        step = _newton_step(hessian, _gradient(a, b, x), held)
        share, blocking = 1.0, -1
        for i in range(size):
            room = (high[i] if step[i] > 0.0 else low[i]) - x[i]
            if abs(step[i]) * share > abs(room):
                share, blocking = abs(room / step[i]), i
        for i in range(size):
            x[i] = min(max(x[i] + share * step[i], low[i]), high[i])
        if blocking >= 0:
            held[blocking] = math.copysign(1.0, step[blocking])
            continue
        gradient, pull, freed = _gradient(a, b, x), 1e-6, -1
        for i in range(size):
            if low[i] < high[i] and held[i] * gradient[i] > pull:
                pull, freed = held[i] * gradient[i], i
        if freed < 0:
            break
        held[freed] = 0.0
    return x
