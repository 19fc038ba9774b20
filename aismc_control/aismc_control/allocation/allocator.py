"""Eight forces for a wrench, within the thrust limit and round any dead thrusters.

What fits is shared out with the least effort. What does not fit is shortened, never turned:
first the moment gets all that it can, then the force gets what is left.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from aismc_control.allocation.bounded import bounded_least_squares
from aismc_control.maths.jit import compiled, record
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT, Thrusters, thruster_matrix

_ARM = 0.15  # m; puts moments on the scale of forces
# Weights of the least squares, each far above the next.
_DIRECTION, _MOMENT, _FORCE, _EFFORT = 1e4, 30.0, 1.5, 0.05
_BEYOND_REACH = 20.0  # thrust limits; a longer wrench is cut to this, to keep the sums accurate


class Allocation(NamedTuple):
    forces: tuple[float, ...] = (0.0,) * THRUSTER_COUNT  # N
    wrench: tuple[float, ...] = (0.0,) * 6  # what those forces add up to
    force_cut: bool = False  # the force that was asked for did not fit
    moment_cut: bool = False


def sharing_matrix(thrusters: Thrusters) -> Array:
    """8×6: the least forces that make a wrench. If none do, the moment is the last to suffer."""
    matrix = thruster_matrix()
    matrix[:, [number - 1 for number in thrusters.dead]] = 0.0
    weights = np.diag([1.0] * 3 + [1e3] * 3)
    sharing = np.linalg.pinv(weights @ matrix, rcond=1e-9) @ weights
    sharing[[number - 1 for number in thrusters.dead]] = 0.0
    return sharing


class Allocator:
    def __init__(self, thrusters: Thrusters) -> None:
        alive = [number not in thrusters.dead for number in range(1, THRUSTER_COUNT + 1)]
        self._geometry = record(
            matrix=thruster_matrix(),
            sharing=sharing_matrix(thrusters),
            alive=alive,
            limit=thrusters.limit,
        )
        self._out = np.zeros(THRUSTER_COUNT + 6)

    def allocate(self, wrench: Array) -> Allocation:
        """`wrench` is six finite floats: N and N m in body axes."""
        cuts = False, False
        if not _share(self._geometry, wrench, self._out):
            cuts = _fit(self._geometry, wrench, self._out)
        out = tuple(self._out.tolist())
        return Allocation(out[:THRUSTER_COUNT], out[THRUSTER_COUNT:], *cuts)


@compiled
def _share(geometries: Any, wrench: Array, out: Array) -> bool:
    """The forces and their wrench into `out`, and whether they are within the limit."""
    geometry, fits = geometries[0], True
    out[:] = 0.0
    for thruster in range(THRUSTER_COUNT):
        for axis in range(6):
            out[thruster] += geometry["sharing"][thruster, axis] * wrench[axis]
        for axis in range(6):
            out[THRUSTER_COUNT + axis] += geometry["matrix"][axis, thruster] * out[thruster]
        fits = fits and abs(out[thruster]) <= geometry["limit"]
    return fits


@compiled
def _fit(geometries: Any, wrench: Array, out: Array) -> tuple[bool, bool]:
    """The unknowns, in thrust limits, are the eight forces and the lengths of force and moment."""
    geometry, count = geometries[0], THRUSTER_COUNT
    matrix, sharing, limit = geometry["matrix"], geometry["sharing"], geometry["limit"]
    a, b = np.zeros((6 + count + 2, count + 2)), np.zeros(6 + count + 2)
    low, high = np.zeros(count + 2), np.zeros(count + 2)
    for thruster in range(count):
        low[thruster], high[thruster] = -geometry["alive"][thruster], geometry["alive"][thruster]
        a[6 + thruster, thruster] = _EFFORT
        for axis in range(6):
            a[axis, thruster] = matrix[axis, thruster] * _DIRECTION / (_ARM if axis > 2 else 1.0)
    for part, unit, weight in ((0, limit, _FORCE), (1, limit * _ARM, _MOMENT)):
        first, column = 3 * part, count + part
        length = math.hypot(math.hypot(wrench[first], wrench[first + 1]), wrench[first + 2]) / unit
        for thruster in range(count):
            for axis in range(first, first + 3):
                force = sharing[thruster, axis] * wrench[axis] / max(length, 1e-12) / limit
                for row in range(6):
                    a[row, column] -= a[row, thruster] * force
        high[column] = min(length, _BEYOND_REACH)
        # Aiming past the bound keeps the pull on until the whole length is reached.
        a[6 + column, column], b[6 + column] = weight, weight * _BEYOND_REACH
    x = bounded_least_squares(a, b, low, high)
    out[:] = 0.0
    for thruster in range(count):
        out[thruster] = x[thruster] * limit
        for axis in range(6):
            out[count + axis] += matrix[axis, thruster] * out[thruster]
    return x[count] < high[count] - 1e-6, x[count + 1] < high[count + 1] - 1e-6
