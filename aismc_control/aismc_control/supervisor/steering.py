"""Steering by gamepad.

A twist (a velocity and turning rates) becomes a goal that stays just ahead of the reference, and
inside the tank.
"""

import math

import numpy as np

from aismc_control.maths.rotation import (
    EULER_PITCH_LIMIT,
    Quaternion,
    from_euler,
    rotate,
    to_euler,
    turned,
)
from aismc_control.maths.vector import ZERO, Vector, add, norm, scale
from aismc_control.model.workspace import gaps
from aismc_control.supervisor.follower import LEAD_TIME
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.tasks.reference import Reference
from aismc_control.tasks.route import ELBOW_ROOM, Planner
from aismc_control.tasks.trajectory import TIME_SLACK

_LIFETIME = 0.5  # s for which a twist is followed, unless a new one comes
_AT_REST = 1e-3  # m/s and rad/s
_STEEPEST_EULER = EULER_PITCH_LIMIT - 0.25  # rad; leaves room for the tracking error


class Steering:
    def __init__(self, planner: Planner, safety: SafetySettings, pitch_is_free: bool) -> None:
        self._planner, self._safety, self._pitch_is_free = planner, safety, pitch_is_free
        self._velocity = self._rates = ZERO
        self._until, self._euler = -math.inf, False
        self._least = np.full(3, -math.inf)  # m of room to keep on each axis
        self._rest: Reference | None = None

    def command(self, now: float, velocity: Vector, rates: Vector, euler: bool) -> None:
        """m/s and rad/s in the reference's own axes. `euler`: the law fails near 90° of pitch."""
        self._velocity = _at_most(velocity, self._safety.speed)
        self._rates = _at_most(rates, self._safety.turn_rate)
        self._until, self._euler = now + _LIFETIME - TIME_SLACK, euler

    def goal(self, now: float, reference: Reference) -> Reference:
        """With no twist it is the reference itself, which then glides to rest."""
        velocity, rates = (self._velocity, self._rates) if now < self._until else (ZERO, ZERO)
        released = velocity == rates == ZERO
        if released and self._rest:
            return self._rest
        planner, position, quaternion = self._planner, reference.position, reference.quaternion
        # A hold that began nearer to a wall than this may stay there, but comes no nearer.
        room = gaps(position, quaternion, planner.hull, planner.extent)
        self._least = np.minimum(np.maximum(self._least, room), planner.margin + ELBOW_ROOM)
        ahead = add(position, scale(rotate(quaternion, velocity), LEAD_TIME))
        wanted = Reference(ahead, self._turned(quaternion, scale(rates, LEAD_TIME)))
        goal = planner.steered(reference, wanted, self._least)
        still = max(norm(reference.velocity), norm(reference.rates)) < _AT_REST
        self._rest = goal if released and still else None
        return goal

    def _turned(self, start: Quaternion, turn: Vector) -> Quaternion:
        if self._pitch_is_free:
            roll, _, yaw = to_euler(turned(start, (turn[0], 0.0, turn[2])))
            return from_euler(roll, 0.0, yaw)
        if self._euler:
            # The whole turn is checked, since it could pass the vertical and end less steep.
            steepest = max(_STEEPEST_EULER, abs(to_euler(start)[1]) + 1e-9)
            steps = math.ceil(norm(turn) / 0.05)
            for step in range(steps):
                if abs(to_euler(turned(start, scale(turn, (step + 1) / steps)))[1]) > steepest:
                    return turned(start, scale(turn, step / steps))
        return turned(start, turn)


def _at_most(vector: Vector, length: float) -> Vector:
    return scale(vector, length / max(math.hypot(*vector), length))
