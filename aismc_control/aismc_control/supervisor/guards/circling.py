"""A vehicle that keeps circling the place that it should hold.

If the heading is wrong, every push goes off to the same side, and the vehicle spirals in place of
coming straight back. The water turns a healthy vehicle's path left as often as right.
"""

import math

from aismc_control.estimator.estimator import Estimate
from aismc_control.tasks.reference import Reference

_SPACING = 0.4  # s between the velocities that are compared, at least
_MEMORY = 0.99  # share of the sums that is kept at each comparison: about 45 s
_SLOW = 0.015  # m/s; the direction of a slower motion counts for less
_STILL_REFERENCE = 0.002  # m/s; a reference that moves faster may itself go round


class Circling:
    def __init__(self) -> None:
        self._time, self._direction = -math.inf, 0j
        self._turns = 0.0

    def measure(self, estimate: Estimate, reference: Reference) -> float:
        """A fading sum of the sines of the path's turns. Its sign is the way that it circles."""
        if estimate.time - self._time >= _SPACING:
            (u, v, _), (wanted_u, wanted_v, _) = estimate.velocity, reference.velocity
            direction = complex(u, v) / math.hypot(u, v, _SLOW)
            if reference.shake or math.hypot(wanted_u, wanted_v) > _STILL_REFERENCE:
                direction = 0j
            self._turns = _MEMORY * self._turns + (direction * self._direction.conjugate()).imag
            self._time, self._direction = estimate.time, direction
        return self._turns
