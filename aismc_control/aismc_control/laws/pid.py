"""PID on each axis: a = η̈_r − Kp e − Ki ∫e − Kd ė. The defaults are AISMC's linear part."""

from typing import Any

import numpy as np

from aismc_control.laws.euler import (
    ACCELERATION,
    ERROR,
    ERROR_RATE,
    FEED_FORWARD,
    INTEGRAL,
    EulerLaw,
    gains_record,
    per_axis,
)
from aismc_control.laws.gains import Gain, Gains
from aismc_control.laws.sliding import C1, C2, GAMMA
from aismc_control.maths.jit import compiled
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle

_C1, _C2, _GAMMA = np.array([C1, C2, GAMMA])


class Pid(EulerLaw):
    GAINS = {
        **per_axis("kp", (_C2 + _GAMMA * _C1).round(9), Gain(0, 0.0, 500.0, "1/s²")),
        **per_axis("ki", (_GAMMA * _C2).round(9), Gain(0, 0.0, 2000.0, "1/s³")),
        **per_axis("kd", (_C1 + _GAMMA).round(9), Gain(0, 0.0, 100.0, "1/s")),
    }

    def __init__(self, gains: Gains, vehicle: Vehicle) -> None:
        super().__init__(gains, vehicle)
        self._gains = gains_record(gains, ("kp", "ki", "kd"))

    def accelerate(self, dt: float) -> None:
        _pid(self._gains, self.terms)

    def integral_gain(self) -> Array:
        return np.array(self._gains["ki"][0])


@compiled
def _pid(records: Any, terms: Array) -> None:
    gains = records[0]
    for axis in range(6):
        terms[ACCELERATION, axis] = (
            terms[FEED_FORWARD, axis]
            - gains["kp"][axis] * terms[ERROR, axis]
            - gains["ki"][axis] * terms[INTEGRAL, axis]
            - gains["kd"][axis] * terms[ERROR_RATE, axis]
        )
