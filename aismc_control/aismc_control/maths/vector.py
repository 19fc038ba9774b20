"""Three-vectors as tuples, which cost no allocation in compiled code."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.jit import inlinable

Array: TypeAlias = NDArray[np.float64]
Vector: TypeAlias = tuple[float, float, float]
Floats: TypeAlias = Any  # a tuple, list or array of floats

ZERO: Vector = (0.0, 0.0, 0.0)


@inlinable
def vector_at(values: Floats, start: int) -> Vector:
    return values[start], values[start + 1], values[start + 2]


@inlinable
def put(values: Array, start: int, part: Floats) -> None:
    for index in range(len(part)):
        values[start + index] = part[index]


@inlinable
def add(a: Floats, b: Floats) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlinable
def subtract(a: Floats, b: Floats) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlinable
def scale(a: Floats, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlinable
def times(a: Floats, b: Floats) -> Vector:
    """Element by element, as a diagonal matrix acts."""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@inlinable
def dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlinable
def cross(a: Floats, b: Floats) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlinable
def norm(a: Floats) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@inlinable
def clip(value: float, limit: float) -> float:
    """Within ±limit. NaN stays NaN, so that the supervisor sees it."""
    return limit if value > limit else -limit if value < -limit else value
