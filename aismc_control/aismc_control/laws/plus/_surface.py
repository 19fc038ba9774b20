"""The integral sliding mode with a boundary layer, on three axes at a time.

s = ė + c1 e + c2 ∫e
a = −c1 ė − c2 e − γ s − k sat(s/φ)
"""

from typing import Any

import numpy as np

from aismc_control.laws.sliding import adaptation_rate
from aismc_control.maths.jit import inlinable, record
from aismc_control.maths.vector import Vector, clip, vector_at


def surface_record(first_k: float) -> Any:
    six = np.zeros(6)
    return record(started=False, integral=six, s=six, k=six + first_k, demand=six)


@inlinable
def slide(
    surface: Any, gains: Any, first: int, e: Vector, e_dot: Vector, dt: float, cut: bool
) -> Vector:
    """The acceleration that feedback adds on three axes, starting with `first`."""
    demand, integral, k = surface["demand"], surface["integral"], surface["k"]
    for index in range(3):
        axis = first + index
        if not (cut and e[index] * demand[axis] < 0.0):
            integral[axis] += e[index] * dt
        c1, c2 = gains["c1"][axis], gains["c2"][axis]
        s = surface["s"][axis] = e_dot[index] + c1 * e[index] + c2 * integral[axis]
        side = clip(s / gains["layer"], 1.0) if gains["use_boundary_layer"] else np.sign(s)
        demand[axis] = (
            -c1 * e_dot[index] - c2 * e[index] - gains["gamma"][axis] * s - k[axis] * side
        )
        if gains["use_adaptation"]:
            rate = adaptation_rate(k[axis], s, gains["k_bar"], gains["lambda"], gains["beta"])
            k[axis] = max(min(k[axis] + rate * dt, gains["k_max"][axis]), gains["beta"])
        else:
            k[axis] = gains["beta"]
    return vector_at(demand, first)
