"""A reference that moves smoothly towards a goal, which may change at any time."""

import math

from aismc_control.maths.rotation import difference, turned
from aismc_control.maths.vector import Vector, add, scale, subtract
from aismc_control.tasks.reference import Reference

_PULL = 1.5  # 1/s: the wanted speed is this times the distance to the goal
_RESPONSE = 4 * _PULL  # 1/s: how fast the speed follows; 4 times gives critical damping
LEAD_TIME = 1 / _PULL  # s: to move at the speed v, keep the goal v · LEAD_TIME ahead
_LONGEST_STEP = 0.1  # s
_NEAR = 0.05  # m
_THERE = 0.002  # m or rad


class Follower:
    def __init__(self, start: Reference, goal: Reference, speed: float, turn_rate: float) -> None:
        self.reference, self.goal = start._replace(shake=()), goal
        self._speed, self._turn_rate = speed, turn_rate
        self.arrived = False

    def step(self, dt: float, travel_first: bool = False) -> Reference:
        """`travel_first` holds the attitude until the goal is near, so as not to turn at a wall."""
        was, dt = self.reference, min(dt, _LONGEST_STEP)
        shift = subtract(self.goal.position, was.position)
        turn = difference(self.goal.quaternion, was.quaternion)
        distance, angle = math.hypot(*shift), math.hypot(*turn)
        self.arrived = distance < _THERE and angle < _THERE
        turn_rate = 0.0 if travel_first and distance > _NEAR else self._turn_rate
        acceleration, velocity = _pursue(shift, distance, was.velocity, self._speed, dt)
        angular_acceleration, rates = _pursue(turn, angle, was.rates, turn_rate, dt)
        position = add(was.position, scale(velocity, dt))
        quaternion = turned(was.quaternion, scale(rates, dt))
        self.reference = Reference(
            position, quaternion, velocity, rates, acceleration, angular_acceleration
        )
        return self.reference


def _pursue(
    gap: Vector, size: float, velocity: Vector, fastest: float, dt: float
) -> tuple[Vector, Vector]:
    """The acceleration towards a goal that is `gap` away, and the velocity after `dt`, s."""
    gain, (x, y, z), (u, v, w) = min(_PULL, fastest / max(size, 1e-12)), gap, velocity
    a, b, c = (x * gain - u) * _RESPONSE, (y * gain - v) * _RESPONSE, (z * gain - w) * _RESPONSE
    return (a, b, c), (u + a * dt, v + b * dt, w + c * dt)
