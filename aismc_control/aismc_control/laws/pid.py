"""PID on each axis: a = η̈_r − Kp e − Ki ∫e − Kd ė. The defaults are AISMC's linear part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.euler import (
    ACCELERATION,
    ERROR,
    ERROR_RATE,
    FEED_FORWARD,
    INTEGRAL,
    EulerLaw,
    per_axis,
    six,
)
from aismc_control.laws.gains import Gain, Gains
from aismc_control.laws.sliding import C1, C2, GAMMA
from aismc_control.maths.jit import compiled
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle

_C1, _C2, _GAMMA = np.array([C1, C2, GAMMA])


@dataclass
class _Gains:
    """Each has six values, one for each axis."""

    kp: Array
    ki: Array
    kd: Array


class Pid(EulerLaw):
    GAINS = {
        **per_axis("kp", (_C2 + _GAMMA * _C1).round(9), Gain(0, 0.0, 500.0, "1/s²")),
        **per_axis("ki", (_GAMMA * _C2).round(9), Gain(0, 0.0, 2000.0, "1/s³")),
        **per_axis("kd", (_C1 + _GAMMA).round(9), Gain(0, 0.0, 100.0, "1/s")),
    }

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        self._gains = one_row(packed(_Gains(*(six(gains, name) for name in ("kp", "ki", "kd")))))

    def accelerate(self, dt: float) -> None:
        _pid(self._gains, self.terms)

    def integral_gain(self) -> Array:
        return np.array(self._gains[0].ki)


@compiled
def _pid(rows: Sequence[_Gains], terms: Array) -> None:
    gains = rows[0]
    for axis in range(6):
        kp, ki, kd = gains.kp[axis], gains.ki[axis], gains.kd[axis]
        e, integral, e_dot = terms[ERROR, axis], terms[INTEGRAL, axis], terms[ERROR_RATE, axis]
        terms[ACCELERATION, axis] = terms[FEED_FORWARD, axis] - kp * e - ki * integral - kd * e_dot
