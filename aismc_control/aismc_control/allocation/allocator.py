"""Thrust allocation: the forces of the live thrusters that make a wrench, within their limit.

What fits is shared out with the least effort. What does not fit is shortened, never turned:
first the moment gets all that it can, then the force gets what is left, unless the caller puts the
force first. The same goes for a wrench that the thrusters cannot make at any size, as when two of
them are dead. An axis that the frame is not built to command is left free.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aismc_control.allocation.bounded import bounded_least_squares
from aismc_control.maths.jit import compiled
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array, times, vector_at
from aismc_control.model.vehicle import AXES, THRUSTER_COUNT, Thrusters

_ARM = 0.15  # m; puts moments on the scale of forces
# Weights of the least squares, each far above the next.
_DIRECTION, _FIRST, _SECOND, _EFFORT = 1e4, 30.0, 1.5, 0.05
_BEYOND_REACH = 20.0  # thrust limits; a longer wrench is cut to this, to keep the sums accurate
_EXACT = 1e-6  # N or N m by which a wrench may be missed and still count as made


class Allocation(NamedTuple):
    forces: tuple[float, ...] = (0.0,) * THRUSTER_COUNT  # N
    wrench: tuple[float, ...] = (0.0,) * 6  # what those forces add up to
    force_cut: bool = False  # the force that was asked for did not fit
    moment_cut: bool = False


def sharing_matrix(thrusters: Thrusters) -> Array:
    """8×6: the least forces that make a wrench. If none do, the moment is favoured."""
    matrix = _usable_matrix(thrusters)
    weights = np.diag([1.0] * 3 + [1e3] * 3)
    sharing = np.linalg.pinv(weights @ matrix, rcond=1e-9) @ weights
    sharing[~thrusters.alive()] = 0.0
    return sharing


def lost_axes(thrusters: Thrusters) -> tuple[str, ...]:
    """The axes of the frame on which the live thrusters cannot push without pushing on another."""
    missed = _commanded(thrusters) - _usable_matrix(thrusters) @ sharing_matrix(thrusters)
    return tuple(
        axis for axis, column in zip(AXES, missed.T, strict=True) if abs(column).max() > 1e-3
    )


def _commanded(thrusters: Thrusters) -> Array:
    """6×6: keeps the part of a wrench that the frame is built to command."""
    return np.diag([float(axis not in thrusters.free_axes) for axis in range(6)])


def _usable_matrix(thrusters: Thrusters) -> Array:
    matrix = thrusters.matrix()
    matrix[:, ~thrusters.alive()] = 0.0
    matrix[list(thrusters.free_axes)] = 0.0
    return matrix


@dataclass
class _Layout:
    """The thrusters, in the form that compiled code reads."""

    B: Array  # 6×8: the wrench τ = B f of the thrusters' forces f
    B_inverse: Array  # 8×6: the sharing matrix, so that f = B⁺ τ
    commanded: Array  # for each axis, 1 if the frame is built to command it and else 0
    alive: Array  # for each thruster, 1 if it works and else 0
    has_lost_axes: bool
    limit: float  # N for one thruster


class Allocator:
    def __init__(self, thrusters: Thrusters) -> None:
        layout = _Layout(
            B=thrusters.matrix(),
            B_inverse=sharing_matrix(thrusters),
            commanded=_commanded(thrusters).diagonal(),
            alive=thrusters.alive().astype(float),
            has_lost_axes=bool(lost_axes(thrusters)),
            limit=thrusters.limit,
        )
        self.layouts = one_row(packed(layout))
        self._out = np.zeros(THRUSTER_COUNT + 6)  # f, then B f

    def allocate(self, wrench: Array, force_first: bool = False) -> Allocation:
        """`wrench` is six finite floats: N and N m in body axes."""
        cuts = False, False
        if not share_out(self.layouts, wrench, self._out):
            cuts = shorten(self.layouts, wrench, self._out, force_first)
        out = tuple(self._out.tolist())
        return Allocation(out[:THRUSTER_COUNT], out[THRUSTER_COUNT:], *cuts)


@compiled
def share_out(layouts: Sequence[_Layout], tau: Array, out: Array) -> bool:
    """Writes f = B⁺ τ and B f into `out`. Returns whether f makes τ within the thrust limit."""
    layout, fits = layouts[0], True
    f, made = out[:THRUSTER_COUNT], out[THRUSTER_COUNT:]
    out[:] = 0.0
    for thruster in range(THRUSTER_COUNT):
        for axis in range(6):
            f[thruster] += layout.B_inverse[thruster, axis] * tau[axis]
        for axis in range(6):
            made[axis] += layout.B[axis, thruster] * f[thruster]
        fits = fits and abs(f[thruster]) <= layout.limit
    if layout.has_lost_axes:
        for axis in range(6):
            fits = fits and abs((made[axis] - tau[axis]) * layout.commanded[axis]) <= _EXACT
    return fits


@compiled
def shorten(
    layouts: Sequence[_Layout], tau: Array, out: Array, force_first: bool
) -> tuple[bool, bool]:
    """Like `share_out`, for a wrench that does not fit. Returns whether force and moment were cut.

    It minimises |a x − b| within bounds. x is the eight forces, then the lengths of the force and
    of the moment that they make, all in units of the thrust limit. Six rows keep the wrench's
    direction, eight keep the effort low, and two pull the lengths up.
    """
    layout, count = layouts[0], THRUSTER_COUNT
    B, limit, commanded = layout.B, layout.limit, layout.commanded
    a, b = np.zeros((6 + count + 2, count + 2)), np.zeros(6 + count + 2)
    low, high = np.zeros(count + 2), np.zeros(count + 2)
    for thruster in range(count):
        low[thruster], high[thruster] = -layout.alive[thruster], layout.alive[thruster]
        a[6 + thruster, thruster] = _EFFORT
        for axis in range(6):
            a[axis, thruster] = B[axis, thruster] * _DIRECTION / (_ARM if axis > 2 else 1.0)
            a[axis, thruster] *= commanded[axis]
    for part, unit in ((0, limit), (1, limit * _ARM)):
        weight = _FIRST if force_first == (part == 0) else _SECOND
        first, column = 3 * part, count + part
        x, y, z = times(vector_at(tau, first), vector_at(commanded, first))
        length = math.hypot(math.hypot(x, y), z) / unit
        if layout.has_lost_axes:  # B B⁺ τ would point elsewhere than τ, so τ itself is used
            for axis, value in enumerate((x, y, z)):
                a[first + axis, column] = -_DIRECTION * value / max(length, 1e-12) / unit
        else:
            for thruster in range(count):
                for axis in range(first, first + 3):
                    f = layout.B_inverse[thruster, axis] * tau[axis] / max(length, 1e-12) / limit
                    for row in range(6):
                        a[row, column] -= a[row, thruster] * f
        high[column] = min(length, _BEYOND_REACH)
        # The aim lies past the bound, so that the pull lasts until the whole length is reached.
        # With lost axes it lies only just past, as a strong pull would bend the wrench's direction.
        aim = high[column] + 0.5 if layout.has_lost_axes else _BEYOND_REACH
        a[6 + column, column], b[6 + column] = weight, weight * aim
    best = bounded_least_squares(a, b, low, high)
    out[:] = 0.0
    for thruster in range(count):
        out[thruster] = best[thruster] * limit
        for axis in range(6):
            out[count + axis] += B[axis, thruster] * out[thruster]
    return best[count] < high[count] - 1e-6, best[count + 1] < high[count + 1] - 1e-6
