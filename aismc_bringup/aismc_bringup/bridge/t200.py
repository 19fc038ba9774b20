"""The T200 thruster's force against pulse width, fitted to Blue Robotics' data of 2019."""

import math
from typing import TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from aismc_bringup.bridge.pulse_range import FULL_RANGE, FULL_SCALE, PulseRange
from aismc_control.maths.vector import Array

Whole: TypeAlias = NDArray[np.int_]

_VOLTAGES = (10.0, 12.0, 14.0, 16.0, 18.0, 20.0)
# Force, N, as a polynomial in offset / FULL_SCALE, with the lowest power first. There is one row
# for each voltage, and one table for each direction, since a T200 pushes harder one way.
_STRONG = (
    (0.3, -9.99, 119.21, -194.41, 177.69, -63.66),
    (-0.03, -8.02, 149.0, -285.03, 297.97, -117.15),
    (0.29, -14.39, 215.59, -447.19, 483.16, -192.87),
    (0.1, -12.49, 236.13, -500.75, 552.4, -223.73),
    (-0.79, 5.87, 137.73, -275.73, 334.32, -141.6),
    (-2.1, 34.37, -22.94, 64.56, 41.18, -48.58),
)
_WEAK = (
    (0.19, -7.73, 97.73, -168.06, 159.2, -58.38),
    (0.09, -7.82, 124.53, -233.89, 236.66, -90.85),
    (-0.29, -2.64, 122.65, -235.96, 252.98, -101.96),
    (0.01, -7.75, 177.01, -381.58, 431.16, -178.88),
    (-0.37, -0.41, 151.42, -331.99, 395.64, -169.08),
    (-0.77, 10.57, 86.04, -191.15, 274.1, -129.4),
)
# The edge of the dead band at each voltage, µs: the largest offset that was measured to give no
# force, and the smallest that gave some.
_STILL = (40, 36, 32, 28, 28, 24)
_TURNING = (44, 40, 36, 32, 32, 32)


class Curve:
    """The thrust curve at one voltage.

    An offset is the mixer's output, µs from neutral. Unless the vehicle's `pulses` are narrowed,
    that is the pulse width minus neutral. It is positive in the strong direction.
    """

    def __init__(self, voltage: float, pulses: PulseRange = FULL_RANGE) -> None:
        self.voltage = voltage
        self.pulses = pulses
        doubt = pulses.gain < 1.0  # µs; the firmware truncates a scaled pulse
        still, turning = (np.interp(voltage, _VOLTAGES, edges) for edges in (_STILL, _TURNING))
        self.still = math.floor((math.floor(still) - doubt) / pulses.gain)
        self.turning = math.ceil((math.ceil(turning) + doubt) / pulses.gain)
        offsets = np.arange(-FULL_SCALE, FULL_SCALE + 1)
        size = np.abs(offsets)
        share = pulses.gain * size / FULL_SCALE
        strong, weak = (polyval(share, _at(voltage, rows)) for rows in (_STRONG, _WEAK))
        running = np.where(offsets > 0, strong, -weak)
        # Between `still` and `turning`, the motor may or may not start.
        chance = np.interp(size, (self.still, self.turning), (0.0, 1.0))
        self._forces = chance * running
        self._variances = chance * (1.0 - chance) * running**2
        sure = size >= self.turning
        self._inverse = running[sure], offsets[sure]
        self.least_force = float(running[FULL_SCALE + self.turning])
        at_the_limit = float(polyval(pulses.reach / FULL_SCALE, _at(voltage, _WEAK)))
        self.most_force = math.inf if pulses == FULL_RANGE else at_the_limit  # N, either way

    def force(self, offsets: Whole) -> Array:
        """The expected force, N."""
        return self._forces.take(offsets + FULL_SCALE, mode="clip")

    def variance(self, offsets: Whole) -> Array:
        """The force's variance, N². It is zero except at the edge of the dead band."""
        return self._variances.take(offsets + FULL_SCALE, mode="clip")

    def offset(self, forces: Array) -> Array:
        """The inverse curve: the offset, µs, for each force.

        Forces too small for the thruster are spread over the dead band, so that the result is
        continuous and rising.
        """
        return np.asarray(np.interp(forces, *self._inverse))


def _at(voltage: float, rows: tuple[tuple[float, ...], ...]) -> list[float]:
    return [float(np.interp(voltage, _VOLTAGES, column)) for column in zip(*rows, strict=True)]
