"""A three-vector with operators, so that compiled code can write an equation as the book does.

A kernel is a function that numba compiles. Inside one, a Vec costs nothing. Passing one in from
Python is slow, so kernels take plain tuples and turn them into vectors with `vec`.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from aismc_control.maths.jit import before_compiling, inlinable
from aismc_control.maths.rotation import rotate
from aismc_control.maths.vector import Floats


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
def cross(a: Floats, b: Floats) -> Vec:
    """a × b."""
    return Vec(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inlinable
def to_world(q: Floats, v: Floats) -> Vec:
    """R(q) v: a body vector in the world's frame."""
    x, y, z = rotate((q[0], q[1], q[2], q[3]), (v[0], v[1], v[2]))
    return Vec(x, y, z)


@inlinable
def to_body(q: Floats, v: Floats) -> Vec:
    """R(q)ᵀ v: a world vector in body axes."""
    x, y, z = rotate((q[0], -q[1], -q[2], -q[3]), (v[0], v[1], v[2]))
    return Vec(x, y, z)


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
