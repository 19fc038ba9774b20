"""Lowers the feedback gain of an axis that oscillates, as a light vehicle on a slow link does.

Oscillation is measured by the jerk that feedback asks for, so the reference's motion is left out.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Floats, Vec, vec
from aismc_control.model.vehicle import AXES

_LEAST = 0.4  # the lowest r
_NOTABLE = 0.8  # below this r, the operator is told that the gains flown are not those stated
_AVERAGING_TIME = 0.5  # s, for the jerk: about one swing
_FALL = 0.3  # 1/s, of r while the axis oscillates
_RISE = 0.01  # 1/s, while it does not. It is slow because the cause seldom goes away


@dataclass
class Restraint:
    share: Array  # r, the share of the feedback that each body axis keeps
    jerk: Array  # rad/s³, the recent mean of |u̇|
    last: Array  # rad/s², u of the last tick


def new_restraint() -> Restraint:
    return packed(Restraint(share=np.ones(3), jerk=np.zeros(3), last=np.zeros(3)))


def restraint_warning(shares: Floats) -> str:
    if min(shares) >= _NOTABLE:
        return ""
    _, axis = min(zip(shares, AXES[3:], strict=True))
    return (
        f"The vehicle rang in {axis}, so aismc_plus turned its feedback down."
        " Fit a vehicle file with aismc identify."
    )


@inlinable
def restrain(restraint: Restraint, u: Vec, limit: float, dt: float) -> Vec:
    """r for the feedback `u`, rad/s². A mean jerk above `limit`, rad/s³, counts as oscillation."""
    r, jerk, weight = restraint.share, restraint.jerk, 1.0 - math.exp(-dt / _AVERAGING_TIME)
    for i in range(3):
        u_dot = abs(u[i] - restraint.last[i]) / max(dt, 1e-3)
        restraint.last[i] = u[i]
        # The cap keeps a single knock or step from counting as oscillation.
        jerk[i] += weight * (min(u_dot, 2.0 * limit) - jerk[i])
        r_dot = -_FALL if jerk[i] > limit else _RISE
        r[i] = min(max(r[i] + r_dot * dt, _LEAST), 1.0)
    return vec(r)
