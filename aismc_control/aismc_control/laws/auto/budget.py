"""Shares a budget of thruster activity between position and attitude.

Each regulator's effort is raised by a penalty factor, which grows while the activity is over the
budget. It is the budget's Lagrange multiplier. Position gives way first, and then attitude.
While the gyro vibrates, most of the activity is attitude's answer to that, so it gives way first.
Both are bounded, since the walls matter more than the activity.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.lqr import Lqr
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import Inputs
from aismc_control.maths.jit import inlinable
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUST_LIMIT, THRUSTER_COUNT

_PERIOD = 0.045  # s, just under that of the grid on which the score counts activity
_GROWTH_TIME = 1.0  # s in which twice the allowed activity raises the penalty by a factor of e
_POSITION_PENALTY, _ATTITUDE_PENALTY = 5.0, 1.6  # the most of each
_VIBRATION_PENALTY = 2.0  # the most of attitude's while the gyro vibrates


@dataclass
class Budget:
    allowed: float  # N/s, the mean rate of change of a thruster's force
    forces: Array  # N, when the activity was last counted
    uncounted: float  # s since then


def new_budget(gains: Gains) -> Budget:
    allowed = gains.get("position.activity", math.inf) * THRUST_LIMIT
    return packed(Budget(allowed, np.zeros(THRUSTER_COUNT), 0.0))


@inlinable
def keep_to_budget(
    budget: Budget, position: Lqr, attitude: Lqr, given: Inputs, counts: bool, vibrates: bool
) -> None:
    """Sets each regulator's `penalty`. The activity `counts` unless the reference asks for it."""
    budget.uncounted += given.dt
    if budget.uncounted < _PERIOD:
        return
    change = 0.0
    for i in range(THRUSTER_COUNT):
        change += abs(given.forces[i] - budget.forces[i]) / THRUSTER_COUNT
        budget.forces[i] = given.forces[i]
    if counts:
        excess = min((change / budget.allowed - budget.uncounted) / _GROWTH_TIME, 1.0)
        penalty = position.penalty * attitude.penalty * math.exp(excess)
        first = _VIBRATION_PENALTY if vibrates else 1.0
        position.penalty = min(max(penalty / first, 1.0), _POSITION_PENALTY)
        attitude.penalty = min(max(penalty / position.penalty, 1.0), max(first, _ATTITUDE_PENALTY))
    budget.uncounted = 0.0
