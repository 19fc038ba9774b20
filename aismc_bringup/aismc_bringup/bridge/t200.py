"""A T200's force against its pulse width, fitted to Blue Robotics' measurements of 2019."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from aismc_control.maths.vector import Array

FULL_SCALE = 400  # µs from neutral

_VOLTAGES = (10.0, 12.0, 14.0, 16.0, 18.0, 20.0)
# N against the offset over FULL_SCALE, lowest power first: one rising polynomial a voltage.
_STRONG = (
    (-0.41, 1.53, 55.33, -41.07, 14.0),
    (-1.13, 10.95, 39.09, -13.07, 1.39),
    (-1.22, 13.54, 46.48, -15.79, 2.5),
    (-1.32, 15.93, 54.49, -20.66, 4.36),
    (-1.72, 24.3, 21.03, 30.63, -13.7),
    (-2.38, 40.15, -60.14, 164.65, -75.46),
)
_WEAK = (
    (-0.44, 2.67, 39.79, -28.38, 9.54),
    (-0.75, 6.76, 39.87, -23.88, 7.11),
    (-1.09, 12.25, 32.59, -6.76, -1.75),
    (-1.16, 15.41, 29.98, 4.99, -8.36),
    (-1.49, 21.64, 11.97, 33.87, -19.94),
    (-1.44, 24.95, -10.63, 73.69, -36.42),
)
# µs: the last offset measured to give nothing, and the first measured to give something.
_STILL = (40, 36, 32, 28, 28, 24)
_TURNING = (44, 40, 36, 32, 32, 32)


class Curve:
    """At one voltage. Offsets are µs from neutral, positive in the strong direction."""

    def __init__(self, voltage: float) -> None:
        self.voltage = voltage
        self.still = int(np.floor(np.interp(voltage, _VOLTAGES, _STILL)))
        self.turning = int(np.ceil(np.interp(voltage, _VOLTAGES, _TURNING)))
        offsets = np.arange(-FULL_SCALE, FULL_SCALE + 1)
        size = np.abs(offsets)
        strong, weak = (polyval(size / FULL_SCALE, _at(voltage, rows)) for rows in (_STRONG, _WEAK))
        running = np.where(offsets > 0, strong, -weak)
        # Between those two offsets the motor may or may not start.
        chance = np.interp(size, (self.still, self.turning), (0.0, 1.0))
        self._forces = chance * running
        self._variances = chance * (1.0 - chance) * running**2
        sure = size >= self.turning
        self._inverse = running[sure], offsets[sure]
        self.least_force = float(running[FULL_SCALE + self.turning])

    def force(self, offsets: Array) -> Array:
        """N, for whole offsets."""
        return self._forces.take(offsets + FULL_SCALE, mode="clip")

    def variance(self, offsets: Array) -> Array:
        """N², of the force at the edge of the dead band."""
        return self._variances.take(offsets + FULL_SCALE, mode="clip")

    def offset(self, forces: Array) -> Array:
        """Continuous and rising: forces too small to give are spread over the dead band."""
        return np.asarray(np.interp(forces, *self._inverse))


def _at(voltage: float, rows: tuple[tuple[float, ...], ...]) -> list[float]:
    return [float(np.interp(voltage, _VOLTAGES, column)) for column in zip(*rows, strict=True)]
