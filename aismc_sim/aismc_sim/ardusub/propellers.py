"""A T200's force against pulse width, interpolated in Blue Robotics' smoothed data of 2019."""

import numpy as np

from aismc_sim.ardusub.motors import STOPPED

_VOLTS = (10.0, 12.0, 14.0, 16.0, 18.0, 20.0)
_START = (42.0, 38.0, 34.0, 30.0, 30.0, 28.0)  # µs from stopped at which it begins to turn
_KNOTS = (50.0, 75.0, 100.0, 150.0, 200.0, 300.0, 400.0)  # µs from stopped
# Force, N, at _START and at each of _KNOTS, with a row for each voltage.
_AHEAD = (
    (0.35, 0.59, 1.55, 2.83, 6.15, 9.87, 18.88, 28.89),
    (0.35, 0.82, 2.14, 3.87, 7.91, 12.51, 24.03, 36.72),
    (0.36, 1.08, 2.79, 4.87, 9.63, 15.26, 29.36, 44.78),
    (0.34, 1.37, 3.44, 5.88, 11.4, 17.81, 33.77, 51.67),
    (0.36, 1.62, 3.74, 6.12, 11.8, 18.77, 36.48, 59.18),
    (0.40, 1.94, 4.11, 6.24, 11.2, 18.86, 38.9, 66.0),
)
_ASTERN = (
    (0.30, 0.49, 1.29, 2.29, 4.88, 7.85, 14.99, 22.81),
    (0.31, 0.64, 1.73, 3.11, 6.36, 10.01, 18.97, 28.74),
    (0.30, 0.9, 2.24, 3.92, 7.75, 12.18, 23.11, 34.71),
    (0.30, 1.13, 2.79, 4.69, 9.05, 14.08, 26.55, 39.97),
    (0.37, 1.38, 3.21, 5.17, 9.71, 15.34, 29.09, 45.15),
    (0.36, 1.57, 3.41, 5.19, 9.46, 15.44, 30.47, 49.3),
)
_VALID = range(800, 2201)  # µs; a speed controller ignores anything else


class Propeller:
    """The thrust curve at one voltage."""

    def __init__(self, volts: float) -> None:
        self._knots = (float(np.interp(volts, _VOLTS, _START)), *_KNOTS)
        # Force grows with the square of the speed, so interpolate its square root.
        self._ahead, self._astern = (
            np.sqrt([np.interp(volts, _VOLTS, column) for column in zip(*table, strict=True)])
            for table in (_AHEAD, _ASTERN)
        )

    def force(self, pulse: int, ahead: int = 1) -> float:
        """N, with the sign of the pulse's offset. `ahead` is the sign that turns it forwards."""
        offset = pulse - STOPPED
        if pulse not in _VALID or abs(offset) < self._knots[0]:
            return 0.0
        roots = self._ahead if offset * ahead > 0 else self._astern
        return float(np.sign(offset) * np.interp(abs(offset), self._knots, roots) ** 2)
