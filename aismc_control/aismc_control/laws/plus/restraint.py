"""Turns down the feedback of an axis that rings, as one does when it is light or its link is slow.

The measure is the jerk that feedback asks for, so the reference's own motion does not count.
"""

import math
from typing import Any

import numpy as np

from aismc_control.maths.jit import inlinable, record
from aismc_control.maths.vector import ZERO, Floats, Vector, times, vector_at
from aismc_control.model.vehicle import AXES

_LEAST = 0.4  # share of the feedback that is always kept
_NOTABLE = 0.8  # share below which the flight is no longer that of the stated gains
_MEMORY = 0.5  # s over which the jerk is averaged: about one swing
_FALL = 0.3  # 1/s, of the share while the axis rings
_RISE = 0.01  # 1/s, while it does not: slow, since the cause seldom goes away


def restraint_record() -> Any:
    return record(share=np.ones(3), jerk=ZERO, last=ZERO)


def restraint_warning(shares: Floats) -> str:
    least, axis = min(zip(shares, AXES[3:], strict=True))
    if least >= _NOTABLE:
        return ""
    return (
        f"The vehicle rang in {axis}, so aismc_plus turned its feedback down."
        " Fit a vehicle file with aismc identify."
    )


@inlinable
def restrained(restraint: Any, limit: float, feedback: Vector, dt: float) -> Vector:
    """`feedback` is rad/s² about the body's axes, and `limit`, rad/s³, the mean jerk of ringing."""
    share, jerk, fresh = restraint["share"], restraint["jerk"], 1.0 - math.exp(-dt / _MEMORY)
    for axis in range(3):
        change = abs(feedback[axis] - restraint["last"][axis]) / max(dt, 1e-3)
        restraint["last"][axis] = feedback[axis]
        # Capped, so that one knock or one step is not taken for ringing.
        jerk[axis] += fresh * (min(change, 2.0 * limit) - jerk[axis])
        rate = -_FALL if jerk[axis] > limit else _RISE
        share[axis] = min(max(share[axis] + rate * dt, _LEAST), 1.0)
    return times(vector_at(share, 0), feedback)
