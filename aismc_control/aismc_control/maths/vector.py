"""Three-vectors as tuples, which cost no allocation in compiled code.

A `Vec` has operators, so that a kernel (a function that numba compiles) can write an equation as
the book does. It is slow in plain Python, and slow to pass into or out of a kernel. So the
functions below take any three numbers, and only `vec` and `unit` return a `Vec`. Beware that `+`
joins two plain tuples: one side of each operator must be a `Vec`.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.jit import before_compiling, inlinable

Array: TypeAlias = NDArray[np.float64]
Vector: TypeAlias = tuple[float, float, float]
Floats: TypeAlias = Any  # a tuple, list or array of floats

ZERO: Vector = (0.0, 0.0, 0.0)


class Vec(NamedTuple):
    """Operators act element by element, as a diagonal matrix does.

    The other operand is a number or any three numbers.
    """

    x: float
    y: float
    z: float

    def __add__(self, other: Floats) -> "Vec":
        return _each(operator.add, self, other)

    def __sub__(self, other: Floats) -> "Vec":
        return _each(operator.sub, self, other)

    def __mul__(self, other: Floats) -> "Vec":
        return _each(operator.mul, self, other)

    def __truediv__(self, other: Floats) -> "Vec":
        return _each(operator.truediv, self, other)

    def __rsub__(self, other: Floats) -> "Vec":
        return _each(operator.sub, other, self)

    def __rtruediv__(self, other: Floats) -> "Vec":
        return _each(operator.truediv, other, self)

    def __radd__(self, other: Floats) -> "Vec":
        return self + other

    def __rmul__(self, other: Floats) -> "Vec":
        return self * other

    def __neg__(self) -> "Vec":
        return Vec(-self.x, -self.y, -self.z)

    def __abs__(self) -> "Vec":
        return Vec(abs(self.x), abs(self.y), abs(self.z))


@inlinable
def vec(values: Floats, start: int = 0) -> Vec:
    return Vec(values[start], values[start + 1], values[start + 2])


@inlinable
def unit(axis: int) -> Vec:
    return Vec(1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))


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


def _each(operation: Callable[[float, float], float], a: Floats, b: Floats) -> Vec:
    a, b = (side if hasattr(side, "__len__") else (side,) * 3 for side in (a, b))
    return Vec(*map(operation, a, b))


@before_compiling
def _overload_operators() -> None:
    for operation in (operator.add, operator.sub, operator.mul, operator.truediv):
        _overload(operation)
    for unary in (operator.neg, abs):
        _overload_unary(unary)


def _overload_unary(operation: Callable[[float], float]) -> None:
    from numba.extending import overload

    def implementation(a: Any) -> Any:
        if getattr(a, "instance_class", None) is not Vec:
            return None
        return lambda a: Vec(operation(a[0]), operation(a[1]), operation(a[2]))

    overload(operation, strict=False)(implementation)


def _overload(operation: Callable[[float, float], float]) -> None:
    from numba import types
    from numba.extending import overload

    def implementation(a: Any, b: Any) -> Any:
        if Vec not in (getattr(a, "instance_class", None), getattr(b, "instance_class", None)):
            return None
        if isinstance(a, types.Number):
            return lambda a, b: Vec(operation(a, b[0]), operation(a, b[1]), operation(a, b[2]))
        if isinstance(b, types.Number):
            return lambda a, b: Vec(operation(a[0], b), operation(a[1], b), operation(a[2], b))
        return lambda a, b: Vec(operation(a[0], b[0]), operation(a[1], b[1]), operation(a[2], b[2]))

    overload(operation, jit_options={"error_model": "numpy"}, strict=False)(implementation)
