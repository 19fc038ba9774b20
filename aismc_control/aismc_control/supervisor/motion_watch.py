"""Finds spinning, swinging and lasting saturation. Each flight has a watch of its own."""

import math
from collections import deque

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.rotation import EULER_PITCH_LIMIT, to_euler
from aismc_control.maths.vector import Vector, subtract
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.signs import Signs
from aismc_control.supervisor.states import Stop, Trouble
from aismc_control.supervisor.stops import MOTION, first_trouble
from aismc_control.supervisor.walls import WallWatch
from aismc_control.tasks.reference import Reference

_SWINGS, _SWING_WINDOW = 6, 4.0  # this many reversals in this many s are an oscillation
_EULER_STOP = EULER_PITCH_LIMIT + math.radians(5.0)  # 5° of tracking error beyond the limit


class MotionWatch:
    def __init__(self, safety: SafetySettings) -> None:
        self._safety = safety
        self._spin_rate, self._swing_rate = safety.spin_rate, safety.swing_rate
        self._spinning = self._saturated = 0.0  # s
        self._sides = [0.0, 0.0, 0.0]
        self._swings: list[deque[float]] = [deque(maxlen=_SWINGS) for _ in range(3)]

    def trouble(
        self, estimate: Estimate, reference: Reference, dt: float, saturated: bool
    ) -> Trouble | None:
        signs = Signs(self._safety)
        self.measure(estimate, reference, dt, saturated, signs)
        return first_trouble(MOTION, signs)

    def measure(
        self, estimate: Estimate, reference: Reference, dt: float, saturated: bool, signs: Signs
    ) -> None:
        rates = estimate.rates
        excess, signs.rate = math.dist(rates, reference.rates), math.hypot(*rates)
        signs.spinning = self._spinning = self._spinning + dt if excess > self._spin_rate else 0.0
        if saturated or self._saturated:
            self._saturated = max(self._saturated + (dt if saturated else -dt), 0.0)
        signs.saturated = self._saturated
        signs.swinging = excess > self._swing_rate and self._is_swinging(estimate, reference)

    def _is_swinging(self, estimate: Estimate, reference: Reference) -> bool:
        for axis, excess in enumerate(subtract(estimate.rates, reference.rates)):
            if abs(excess) > self._swing_rate and excess * self._sides[axis] <= 0.0:
                self._sides[axis], swings = excess, self._swings[axis]
                swings.append(estimate.time)
                if len(swings) == _SWINGS and swings[-1] - swings[0] < _SWING_WINDOW:
                    return True
        return False


def near_edge(
    estimate: Estimate, hull: Vector, extent: Vector, margin: float, blind: bool
) -> Trouble | None:
    """Without the camera, only the floor and the surface can be known to be near."""
    text = WallWatch(hull, extent, margin, leaving=False).measure(estimate, blind)
    return Trouble(Stop.WALL_MARGIN, text) if text else None


def past_euler_limit(estimate: Estimate) -> Trouble | None:
    if abs(to_euler(estimate.quaternion)[1]) <= _EULER_STOP:
        return None
    return Trouble(Stop.EULER_LIMIT, "too near 90° of pitch for a law on Euler angles")
