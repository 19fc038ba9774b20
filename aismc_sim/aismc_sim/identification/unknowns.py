"""The unknowns that are fitted, with their priors. SI units, forward-right-down."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.model.water import DENSITY, GRAVITY
from aismc_sim.identification.thruster_height import height_of
from aismc_sim.tanks.spec import Tether, Turbulence

Values: TypeAlias = dict[str, Array]  # by the name of the unknown, in its own units

# The prior spread of a thruster's gain. Strong thrusters and a light vehicle look the same in
# flight, so this is part of every uncertainty.
GAIN_SPREAD = 0.05
_HEAVIEST = 30.0  # times the starting mass or inertia


class Scale(NamedTuple):
    """The coordinate in which an unknown is fitted, and its errors are taken to be normal."""

    into: Callable[[Any], Any]
    back: Callable[[Any], Any]


_PLAIN = Scale(np.positive, np.positive)
_LOG = Scale(np.log, np.exp)
_SQUARE = Scale(np.square, np.sqrt)  # for a noise that may be absent


class Unknown(NamedTuple):
    start: Any  # a float, or one for each axis or thruster
    spread: Any  # standard deviation about the start, on its scale
    low: Any = -math.inf
    high: Any = math.inf
    scale: Scale = _PLAIN
    step: float = 1e-4  # of the spread, for derivatives


def _unknowns(vehicle: Vehicle, spacing: float, may_lead: bool) -> dict[str, Unknown]:
    thrusters, water, usual = vehicle.thrusters, Turbulence(), Vehicle()
    mass, height = vehicle.total_mass(), height_of(thrusters)
    linear, quadratic = np.array(vehicle.linear_damping), np.array(vehicle.quadratic_damping)
    lightest = np.array([vehicle.mass] * 3 + [0.01] * 3)
    return {
        # In a table, poor stamps can make the motion lead the thrust. A negative delay absorbs
        # that, so that the other figures are not biased.
        "delay": Unknown(thrusters.command_delay, 0.1, -0.3 if may_lead else 0.0, 0.5),
        "lag": Unknown(thrusters.lag, 0.1, max(min(spacing / 2, thrusters.lag), 0.002), 1.0),
        # Only commands near the dead band's edge depend on it, so its derivative needs a long step.
        "dead_band": Unknown(thrusters.dead_band, 0.3, 0.0, 5.0, step=0.05),
        "gain": Unknown(np.ones(THRUSTER_COUNT), GAIN_SPREAD, -2.0, 3.0),
        "mass": Unknown(mass, 0.7, lightest, _HEAVIEST * mass, _LOG),
        "linear": Unknown(linear, np.maximum(linear, usual.total_mass()), 0.0),
        "quadratic": Unknown(quadratic, np.maximum(quadratic, usual.quadratic_damping), 0.0),
        "centre": Unknown(vehicle.buoyancy_centre, (0.01, 0.01, 0.04)),
        "net_buoyancy": Unknown((vehicle.volume * DENSITY - vehicle.mass) * GRAVITY, 5.0),
        # The tether's pull in x and y. A vertical pull acts like ballast, so it is part of the two
        # unknowns above.
        "pull": Unknown((0.0, 0.0), 1.5),
        "attachment": Unknown(Tether().attachment, 0.08),
        "calm": Unknown((water.force, water.moment), 1.5, (0.01, 0.001), (100.0, 10.0), _LOG),
        "wake": Unknown(
            (water.wake_force, water.wake_moment), (0.3, 0.001), 0.0, (10.0, 1.0), _SQUARE
        ),
        "correlation_time": Unknown(water.correlation_time, 1.5, 0.02, 100.0, _LOG),
        # The noise of the camera, the pressure sensor and the gyro.
        "noise": Unknown((0.003, 0.003, 0.006), 1.5, 1e-4, 1.0, _LOG),
        # s by which the camera's and the pressure sensor's stamps are late.
        "lateness": Unknown((0.0, 0.0), 0.03, -0.3, 0.3),
        # s of random error in when a command takes effect, and in when the gyro is read.
        "jitter": Unknown((0.003, 0.003), 0.02**2, 0.0, 0.2, _SQUARE),
        "height": Unknown(height, 0.06, height - vehicle.hull[2], height + vehicle.hull[2]),
        "speed_noise": Unknown(0.02, 1.5, 1e-3, 1.0, _LOG),  # m/s, of a table's velocities
        # s without thrust after each start. It is fitted only to check the intervals, and is
        # otherwise held at zero.
        "start_delay": Unknown(0.0, 0.1, 0.0, 0.3, step=0.01),
    }


class Unknowns:
    """All of them as one vector, each on its own scale. `vehicle` gives the starting values."""

    def __init__(self, vehicle: Vehicle, spacing: float = 0.0, may_lead: bool = False) -> None:
        """`spacing` is the s between samples of a logged thrust. A much shorter lag cannot show."""
        self.vehicle = vehicle
        self._each = _unknowns(vehicle, spacing, may_lead)
        sizes = [np.size(unknown.start) for unknown in self._each.values()]
        self._places = {
            name: slice(end - size, end)
            for name, size, end in zip(self._each, sizes, np.cumsum(sizes), strict=True)
        }
        each = self._each.values()
        self.low = self._joined([unknown.scale.into(unknown.low) for unknown in each])
        self.high = self._joined([unknown.scale.into(unknown.high) for unknown in each])
        start = self._joined([unknown.scale.into(unknown.start) for unknown in each])
        self.start = np.clip(start, self.low, self.high)
        self.spread = self._joined([unknown.spread for unknown in each])
        self.step = self.spread * self._joined([unknown.step for unknown in each])

    def index(self, name: str, part: int = 0) -> int:
        return int(self._places[name].start + part)

    def indices(self, *names: str) -> list[int]:
        return [int(at) for name in names for at in np.r_[self._places[name]]]

    def with_value(self, vector: Array, name: str, value: Any) -> Array:
        """A copy in which one unknown has this value, in its own units, or the nearest allowed."""
        changed = vector.copy()
        changed[self._places[name]] = self._each[name].scale.into(value)
        return np.clip(changed, self.low, self.high)

    def values(self, vector: Array) -> Values:
        return {name: self._each[name].scale.back(vector[at]) for name, at in self._places.items()}

    def _joined(self, parts: Sequence[Any]) -> Array:
        shapes = (np.size(unknown.start) for unknown in self._each.values())
        return np.concatenate([np.broadcast_to(*pair) for pair in zip(parts, shapes, strict=True)])
