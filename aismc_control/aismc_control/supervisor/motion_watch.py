"""Signs that a flight has gone wrong although every sensor is well. One watch serves one flight."""

import math
from collections import deque

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import EULER_PITCH_LIMIT, Quaternion, to_euler
from aismc_control.maths.vector import Vector, subtract
from aismc_control.model.workspace import EDGES, gaps
from aismc_control.supervisor.health import Trouble
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import Stop
from aismc_control.tasks.reference import Reference

_SWINGS, _SWING_WINDOW = 6, 4.0  # reversals, and s
_EULER_STOP = EULER_PITCH_LIMIT + math.radians(5.0)  # room for error round a reference at the limit


class MotionWatch:
    def __init__(self, safety: SafetySettings) -> None:
        self._safety = safety
        self._spinning = self._saturated = 0.0  # s
        self._sides = [0.0, 0.0, 0.0]
        self._swings: list[deque[float]] = [deque(maxlen=_SWINGS) for _ in range(3)]

    def trouble(
        self, estimate: Estimate, reference: Reference, dt: float, saturated: bool
    ) -> Trouble | None:
        safety = self._safety
        rate, excess = math.hypot(*estimate.rates), math.dist(estimate.rates, reference.rates)
        self._spinning = self._spinning + dt if excess > safety.spin_rate else 0.0
        if rate > safety.rate_limit or self._spinning > safety.spin_time:
            return Trouble(Stop.RUNAWAY_RATE, f"turning at {rate:.1f} rad/s")
        self._saturated = max(self._saturated + (dt if saturated else -dt), 0.0)
        if self._saturated > safety.saturation_time:
            return Trouble(Stop.SATURATION, f"at the thrust limit for {self._saturated:.0f} s")
        if excess > safety.swing_rate and self._is_swinging(estimate, reference):
            return Trouble(Stop.OSCILLATION, "swinging violently; lower the gains")
        return None

    def _is_swinging(self, estimate: Estimate, reference: Reference) -> bool:
        for axis, excess in enumerate(subtract(estimate.rates, reference.rates)):
            if abs(excess) > self._safety.swing_rate and excess * self._sides[axis] <= 0.0:
                self._sides[axis], swings = excess, self._swings[axis]
                swings.append(estimate.time)
                if len(swings) == _SWINGS and swings[-1] - swings[0] < _SWING_WINDOW:
                    return True
        return False


def near_edge(
    estimate: Estimate, hull: Vector, extent: Vector, margin: float, blind: bool
) -> Trouble | None:
    """Without the camera, only the floor and the surface can be known to be near."""
    room = _gaps(estimate.position, estimate.quaternion, hull, extent)
    gap = room[2] if blind else min(room)
    if gap >= margin:
        return None
    return Trouble(Stop.WALL_MARGIN, f"the hull is {gap:.3f} m from {EDGES[room.index(gap)]}")


def room(estimate: Estimate, hull: Vector, extent: Vector) -> float:
    return min(_gaps(estimate.position, estimate.quaternion, hull, extent))


def past_euler_limit(estimate: Estimate) -> Trouble | None:
    if abs(to_euler(estimate.quaternion)[1]) <= _EULER_STOP:
        return None
    return Trouble(Stop.EULER_LIMIT, "too near 90° of pitch for a law on Euler angles")


@compiled
def _gaps(position: Vector, quaternion: Quaternion, hull: Vector, extent: Vector) -> Vector:
    return gaps(position, quaternion, hull, extent)
