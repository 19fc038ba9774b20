"""A reference governor: gives up tilt when holding it leaves too little thrust to keep the place.

It begins only when the flight is about to be stopped, so one with thrust to spare is not changed.
From then until the task ends, the allocation serves the force first, and the law is given a
reference whose tilt is capped. The cap sinks while the thrust is short, and creeps back otherwise.
"""

import math
from collections.abc import Callable

import numpy as np

from aismc_control.allocation.allocator import sharing_matrix
from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.rotation import EULER_PITCH_LIMIT, Quaternion, difference, rotate, turned
from aismc_control.maths.vector import ZERO, Floats, Vector, add, norm, scale
from aismc_control.model.obstacles import Obstacles
from aismc_control.model.vehicle import Thrusters, Vehicle
from aismc_control.model.workspace import gaps
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.route import levelled

_MEMORY = 0.5  # s over which the moment is averaged, so that a swing or a quick turn does not count
_WATCHED = 3.0  # s after the thrust was last short, for which the walls are watched
_HEAVY = 0.5  # share of a thruster's limit that this mean moment must take
_LEVEL = 0.2  # rad; with less tilt than this, there is nothing to give up
_LOOK_AHEAD = 1.0  # s within which the hull would reach the wall margin
_ALMOST = 0.8  # share of `safety.saturation_time` at which the stop is near
_TINY = 1e-9  # rad
_SINK, _RISE = 0.2, 0.15  # rad/s of the cap


class TiltGovernor:
    def __init__(
        self,
        safety: SafetySettings,
        vehicle: Vehicle,
        extent: Vector,
        obstacles: Obstacles,
        warn: Callable[[str], None],
    ) -> None:
        self.is_active = False
        self.uses_euler = False  # the law works on Euler angles
        self._safety, self._warn = safety, warn
        self._hull, self._extent, self._obstacles = vehicle.hull, extent, obstacles
        self.share_among(vehicle.thrusters)
        self._moment, self.watch_until = np.zeros(3), -math.inf
        self._cap = self._most = 0.0  # rad: of the tilt, and the most that it has fallen short
        self._q: Quaternion

    @property
    def can_give(self) -> bool:
        """Whether there is still tilt to give up, so that lasting saturation need not stop it."""
        return self.is_active and self._cap > 0.0

    def share_among(self, thrusters: Thrusters) -> None:
        """Call it again when a thruster is marked dead, since the others then carry more."""
        limit = min(thrusters.limit, self._safety.thrust_cap or math.inf)
        self._sharing = sharing_matrix(thrusters)[:, 3:] / limit

    def watch(
        self,
        estimate: Estimate,
        reference: Reference,
        wrench: Floats,
        dt: float,
        is_short: bool,
        saturated: float,
    ) -> None:
        """Call it while the thrust `is_short`, and until `watch_until`. `saturated` is in s."""
        if estimate.time > self.watch_until:
            self._moment[:] = 0.0
        if is_short:
            self.watch_until = estimate.time + _WATCHED
        self._moment += (np.asarray(wrench[3:]) - self._moment) * dt / (dt + _MEMORY)
        if self.is_active or min(_tilt(estimate.quaternion), _tilt(reference.quaternion)) < _LEVEL:
            return
        if np.abs(self._sharing @ self._moment).max() < _HEAVY:
            return
        if self.uses_euler and _tilt(reference.quaternion) > EULER_PITCH_LIMIT:
            return  # it is the law that fails there, and not the thrust
        nears_the_stop = saturated > _ALMOST * self._safety.saturation_time
        if nears_the_stop or self._room_ahead(estimate) < self._safety.wall_margin:
            self.is_active, self._most, self._q = True, 0.0, estimate.quaternion
            self._cap = _tilt(estimate.quaternion)
            self._warn(
                f"There is too little thrust to hold both {math.degrees(self._cap):.0f}° of tilt"
                " and the place, so attitude is given up to keep clear of the walls."
            )

    def eased(
        self, reference: Reference, estimate: Estimate, dt: float, is_short: bool
    ) -> Reference:
        """The reference for the law. Scores stay against the task's own."""
        self._most = max(self._most, norm(difference(estimate.quaternion, reference.quaternion)))
        tilt = _tilt(reference.quaternion)
        self._cap = max(self._cap + dt * (-_SINK if is_short else _RISE), 0.0)
        to_level = difference(levelled(reference).quaternion, reference.quaternion)
        goal = turned(
            reference.quaternion, scale(to_level, max(1 - self._cap / (tilt + _TINY), 0.0))
        )
        # The way to level flips as the reference passes upside down, so the turn's rate is limited.
        turn = difference(goal, self._q)
        most = (self._safety.turn_rate + norm(reference.rates)) * dt
        self._q = turned(self._q, scale(turn, min(most / (norm(turn) + _TINY), 1.0)))
        if tilt < self._cap and norm(turn) <= most:
            return reference
        return reference._replace(quaternion=self._q, rates=ZERO, angular_acceleration=ZERO)

    def end(self) -> None:
        if self.is_active:
            self.is_active = False
            self._warn(
                f"Up to {math.degrees(self._most):.0f}° of attitude was given up for lack of"
                " thrust. Ask for less tilt, raise the ballast, or allow more thrust."
            )

    def _room_ahead(self, estimate: Estimate) -> float:
        """m that the hull will soon have to the nearest edge or obstacle."""
        ahead = add(estimate.position, scale(estimate.velocity, _LOOK_AHEAD))
        walls = gaps(ahead, estimate.quaternion, self._hull, self._extent)
        return min(*walls, self._obstacles.nearest(ahead, estimate.quaternion)[0])


def _tilt(q: Quaternion) -> float:
    """rad between the body's z axis and the vertical."""
    return math.acos(min(max(rotate(q, (0.0, 0.0, 1.0))[2], -1.0), 1.0))
