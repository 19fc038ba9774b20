"""Finds a vehicle that something, such as a taut tether, holds short of its reference."""

import math

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.rotation import rotate
from aismc_control.maths.vector import Floats, Vector, dot, subtract

_SHORT = 0.1  # m from the reference
_GIVE = 0.04  # m that whatever holds it may yield
_PATIENCE = 2.0  # s
_RISE = 10.0  # N by which the thrust towards the reference must have risen


class StallWatch:
    def __init__(self) -> None:
        self._place: Vector | None = None
        self._since = self._first_force = 0.0

    def measure(self, estimate: Estimate, goal: Vector, wrench: Floats) -> str:
        """A message if it is being held, or else nothing. `wrench` is the last one sent."""
        distance = math.dist(estimate.position, goal)
        if distance < _SHORT:
            self._place = None
            return ""
        force = (
            dot(rotate(estimate.quaternion, wrench), subtract(goal, estimate.position)) / distance
        )
        if self._place is None or math.dist(estimate.position, self._place) > _GIVE:
            self._place, self._since, self._first_force = estimate.position, estimate.time, force
        if estimate.time - self._since < _PATIENCE or force - max(self._first_force, 0.0) < _RISE:
            return ""
        return (
            f"the thrust has risen to {force:.0f} N, but the vehicle stays {distance:.2f} m short"
        )
