"""Where the vehicle should be at one moment, and the smooth moves that tasks are made of."""

from collections.abc import Callable
from typing import Any, NamedTuple

from aismc_control.maths.rotation import (
    IDENTITY,
    Quaternion,
    body_rates,
    euler_coupling,
    from_euler,
    turned,
)
from aismc_control.maths.vector import ZERO, Array, Floats, Vector, add, scale, vector_at
from aismc_control.model import textbook


class Reference(NamedTuple):
    """Where the vehicle should be now, and how it should move. The tank is north-east-down."""

    position: Vector = ZERO  # m, tank
    quaternion: Quaternion = IDENTITY  # body to tank
    velocity: Vector = ZERO  # m/s, tank
    rates: Vector = ZERO  # rad/s, in the reference's own body axes
    acceleration: Vector = ZERO  # m/s², tank
    angular_acceleration: Vector = ZERO  # rad/s², like the rates
    shake: tuple[float, ...] = ()  # a body wrench added to the law's, to excite the vehicle

    @property
    def eta(self) -> Array:
        """η: x, y, z, m, and roll, pitch, yaw, rad."""
        return textbook.eta(self.position, self.quaternion)

    @property
    def eta_dot(self) -> Array:
        """η̇: m/s in the tank's frame, and the Euler angles' rates, rad/s."""
        return textbook.eta_dot(self.quaternion, self.velocity, self.rates)

    @property
    def nu(self) -> Array:
        """ν: u, v, w, m/s, and p, q, r, rad/s, in its own body axes."""
        return textbook.nu(self.quaternion, self.velocity, self.rates)

    @property
    def euler(self) -> Array:
        """Roll, pitch and yaw, rad."""
        return self.eta[3:]

    @property
    def rotation(self) -> Array:
        """R, 3×3: turns a body vector into the tank's frame."""
        return textbook.rotation_matrix(self.quaternion)

    @property
    def eta_ddot(self) -> Array:
        """η̈: m/s² and rad/s²."""
        accelerations = self.acceleration, self.angular_acceleration
        return textbook.eta_ddot(self.quaternion, self.rates, *accelerations)

    @property
    def nu_dot(self) -> Array:
        """ν̇: m/s² and rad/s², in its own body axes."""
        accelerations = self.acceleration, self.angular_acceleration
        return textbook.nu_dot(self.quaternion, self.velocity, self.rates, *accelerations)

    def ahead(self, time: float) -> "Reference":
        """The reference `time` seconds from now.

        The one that a law is given knows the flight's plan. Any other keeps its velocity and rates.
        """
        if not 0.0 <= time < float("inf"):
            raise ValueError(f"ahead() takes a time from now, in s, of 0 or more; got {time}")
        if time == 0.0:
            return self
        if forecast := getattr(self, "forecast", None):
            return forecast(float(time))
        return self._replace(
            position=add(self.position, scale(self.velocity, time)),
            quaternion=turned(self.quaternion, scale(self.rates, time)),
        )


class _Foreseen(Reference):
    """A tuple's fields are fixed, but a subclass can carry more. A copy is a plain Reference."""

    forecast: Callable[[float], Reference]

    def __reduce__(self) -> tuple[Any, ...]:
        return Reference, tuple(self)

    def __repr__(self) -> str:
        return repr(Reference(*self))


def foreseen(reference: Reference, forecast: Callable[[float], Reference]) -> Reference:
    """The same reference, whose `ahead` asks `forecast`."""
    knowing = _Foreseen(*reference)
    knowing.forecast = forecast
    return knowing


def from_axes(pose: Floats, speed: Floats, acceleration: Floats) -> Reference:
    """The reference for x, y, z, roll, pitch, yaw and their first two derivatives."""
    euler, euler_rates = vector_at(pose, 3), vector_at(speed, 3)
    return Reference(
        vector_at(pose, 0),
        from_euler(*euler),
        vector_at(speed, 0),
        body_rates(euler, euler_rates),
        vector_at(acceleration, 0),
        add(body_rates(euler, vector_at(acceleration, 3)), euler_coupling(euler, euler_rates)),
    )


def smooth_step(time: float, duration: float) -> Vector:
    """A minimum-jerk step from 0 to 1: its value and its first two derivatives in time."""
    u = min(max(time / duration, 0.0), 1.0)
    return (
        u**3 * (10.0 - 15.0 * u + 6.0 * u * u),
        30.0 * (u * (1.0 - u)) ** 2 / duration,
        60.0 * u * (1.0 - u) * (1.0 - 2.0 * u) / duration**2,
    )


def glide(start: Reference, shift: Vector, turn: Vector, time: float, duration: float) -> Reference:
    """A smooth move by `shift` (m, tank frame) and the rotation vector `turn` (body axes)."""
    share, speed, acceleration = smooth_step(time, duration)
    return Reference(
        add(start.position, scale(shift, share)),
        turned(start.quaternion, scale(turn, share)),
        scale(shift, speed),
        scale(turn, speed),
        scale(shift, acceleration),
        scale(turn, acceleration),
    )
