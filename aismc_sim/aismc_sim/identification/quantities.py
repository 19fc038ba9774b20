"""The figures that are reported, and how narrow each one's interval must be to be of use."""

import math
from collections.abc import Callable
from typing import NamedTuple

from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import GRAVITY
from aismc_sim.identification.unknowns import Values

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
TIMING, RIGHTING = "delay plus lag", "righting moment"
HEIGHT = "thrusters' height"


class Quantity(NamedTuple):
    name: str
    unit: str
    digits: int
    # To count as determined, its interval may reach the larger of these to either side: an absolute
    # tolerance, or a share of its value.
    tolerance: float
    share: float
    of: Callable[[Values], float]
    unknown: tuple[str, int] | None = None  # if it is one of the unknowns itself


class Group(NamedTuple):
    """Figures that can stand in for each other in a fit, so are adopted together or not at all.

    The first is their combined effect, such as delay plus lag. A flight determines that far better
    than it determines each part.
    """

    topic: str
    quantities: tuple[Quantity, ...]


def groups_of(vehicle: Vehicle, speeds: Array, effort: float) -> list[Group]:
    """`speeds` on each axis and `effort`, N of mean |thrust|, are those typical of the flight."""
    singles = {
        "thrusters": [
            _one("dead band", "N", 2, 0.1, 0.0, "dead_band"),
            _one(HEIGHT, "m", 3, 0.015, 0.0, "height"),
        ],
        "buoyancy": [
            _one("buoyancy centre x", "m", 4, 0.002, 0.15, "centre", 0),
            _one("buoyancy centre y", "m", 4, 0.002, 0.15, "centre", 1),
            _one("net buoyancy", "N", 2, 0.75, 0.15, "net_buoyancy"),
            _one("tether pull x", "N", 2, 0.75, 0.15, "pull", 0),
            _one("tether pull y", "N", 2, 0.75, 0.15, "pull", 1),
        ],
        "inertia": [
            _one(f"{name} {'mass' if axis < 3 else 'inertia'}", *unit, 0.0, 0.2, "mass", axis)
            for axis, name in enumerate(MOTIONS)
            for unit in [("kg", 1) if axis < 3 else ("kg m²", 3)]
        ],
        "turbulence": [
            _one("correlation time", "s", 2, 0.0, 0.4, "correlation_time"),
            _one("wake force", "N/N", 2, 0.05, 0.4, "wake", 0),
            _one("wake moment", "N m/N", 3, 0.003, 0.4, "wake", 1),
        ],
        "sensors": [
            _one("camera noise", "m", 4, 0.0005, 0.2, "noise", 0),
            _one("depth noise", "m", 4, 0.0005, 0.2, "noise", 1),
            _one("gyro noise", "rad/s", 4, 0.001, 0.3, "noise", 2),
        ],
        "gains": [
            _one(f"thruster {index + 1} gain", "", 2, 0.06, 0.0, "gain", index)
            for index in range(vehicle.thrusters.count)
            if index + 1 not in vehicle.thrusters.dead
        ],
    }
    mass = vehicle.total_mass()
    compound = {
        "thrusters": [_timing()],
        "buoyancy": [_righting(vehicle.mass * GRAVITY)],
        "damping": [_damping(axis, speeds[axis], mass[axis]) for axis in range(6)],
        "turbulence": [_turbulence(0, effort), _turbulence(1, effort)],
    }
    topics = ("thrusters", "buoyancy", "inertia", "damping", "turbulence", "sensors", "gains")
    return [
        Group(topic, quantities)
        for topic in topics
        for quantities in [*compound.get(topic, []), *((one,) for one in singles.get(topic, []))]
    ]


def _one(
    name: str, unit: str, digits: int, tolerance: float, share: float, key: str, part: int = 0
) -> Quantity:
    return Quantity(name, unit, digits, tolerance, share, lambda v: v[key][part], (key, part))


def _timing() -> tuple[Quantity, ...]:
    return (
        Quantity(TIMING, "s", 3, 0.02, 0.0, lambda v: v["delay"][0] + v["lag"][0]),
        _one("command delay", "s", 3, 0.02, 0.0, "delay"),
        _one("thruster lag", "s", 3, 0.02, 0.0, "lag"),
    )


def _righting(weight: float) -> tuple[Quantity, ...]:
    def moment(values: Values) -> float:
        return float(-values["centre"][2] * (weight + values["net_buoyancy"][0]))

    return (
        Quantity(RIGHTING, "N m/rad", 2, 0.003 * weight, 0.15, moment),
        _one("buoyancy centre z", "m", 4, 0.003, 0.15, "centre", 2),
    )


def _damping(axis: int, speed: float, mass: float) -> tuple[Quantity, ...]:
    def whole(values: Values) -> float:
        return float(values["linear"][axis] + values["quadratic"][axis] * speed)

    name, turning = MOTIONS[axis], axis >= 3
    linear, quadratic, pace = (
        ("N m s", "N m s²", "rad/s") if turning else ("N s/m", "N s²/m²", "m/s")
    )
    digits, slight = 2 if turning else 1, 0.2 * mass  # a slight damping takes 5 s to slow it
    return (
        Quantity(f"{name} damping at {speed:.2f} {pace}", linear, digits, slight, 0.4, whole),
        _one(f"{name} linear damping", linear, digits, slight, 0.4, "linear", axis),
        _one(f"{name} quadratic damping", quadratic, 2 * turning, 0.0, 0.4, "quadratic", axis),
    )


def _turbulence(part: int, effort: float) -> tuple[Quantity, ...]:
    def whole(values: Values) -> float:
        return math.hypot(values["calm"][part], values["wake"][part] * effort)

    name, unit, digits, slight = (("force", "N", 2, 0.15), ("moment", "N m", 3, 0.01))[part]
    return (
        Quantity(f"turbulent {name} as flown", unit, digits, slight, 0.3, whole),
        _one(f"turbulent {name} at rest", unit, digits, slight, 0.3, "calm", part),
    )
