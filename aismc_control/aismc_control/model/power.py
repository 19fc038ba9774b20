"""The electrical power of a T200 thruster, fitted to Blue Robotics' performance data of 2019.

    ln(P / 1 W) = Σ c_ij · ln(|f| / 10 N)^i · ((V − 15 V) / 5 V)^j

The fit is by least squares, to volts times amperes from 3 N up. The data are of steady thrust in
still water, so speeding up a propeller costs nothing here.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from aismc_control.maths.vector import Array

VOLTAGES = (10.0, 20.0)  # V, the range of the data

_LEAST_FORCE = 0.3  # N; for less, the motor stands still
# c_ij, with a row for each i. A T200 needs about 40% more power to push in its weak direction.
_STRONG = (
    (3.345, 0.068, 0.093, 0.084),
    (1.583, 0.037, 0.047, 0.034),
    (-0.020, 0.004, -0.046, -0.052),
)
_WEAK = (
    (3.669, 0.051, 0.097, 0.090),
    (1.620, 0.008, 0.015, 0.044),
    (-0.005, 0.026, -0.037, -0.055),
)


class Drive(NamedTuple):
    """What the thrusters' power depends on, besides their forces."""

    voltage: float = 15.6  # V, a four-cell battery that is well charged
    strong_in_reverse: Collection[int] = ()  # the numbers, from 1, of thrusters mounted that way

    def power(self, forces: Array) -> Array:
        """W of each thruster. `forces` are in N, with a column for each thruster."""
        v = (np.clip(self.voltage, *VOLTAGES) - 15.0) / 5.0
        size = np.abs(forces)
        x = np.log(np.maximum(size, _LEAST_FORCE) / 10.0)
        strong, weak = (polyval(x, polyval(v, np.transpose(c))) for c in (_STRONG, _WEAK))
        turned = [number + 1 in self.strong_in_reverse for number in range(forces.shape[-1])]
        return np.exp(np.where((forces > 0) != turned, strong, weak)) * (size >= _LEAST_FORCE)


USUAL_DRIVE = Drive()
