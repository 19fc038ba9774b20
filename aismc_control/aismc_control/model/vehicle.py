"""The vehicle file: what the controller believes. SI units, forward-right-down.

Mass, inertia, added mass and the thrust limit are from Wang, Sha and Zhang; the other figures
are from von Benzon et al. 2022.
"""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from aismc_control.files.shipped import shipped_or_path
from aismc_control.files.spec import (
    FORMAT,
    Format,
    NonNegative,
    Positive,
    Spec,
    Triple,
    load,
    setting,
)
from aismc_control.maths.vector import Array
from aismc_control.model.geometry import THRUSTER_COUNT as THRUSTER_COUNT
from aismc_control.model.geometry import Geometry

AXES = ("x", "y", "z", "roll", "pitch", "yaw")

PerAxis = tuple[NonNegative, NonNegative, NonNegative, NonNegative, NonNegative, NonNegative]
ThrusterNumber = Annotated[int, Field(ge=1, le=THRUSTER_COUNT)]

THRUST_LIMIT = 15.4  # N


class Body(Spec):
    """The terms of Fossen's model. The origin is the centre of gravity."""

    mass: float = setting(13.5, "kg", 1.0, 200.0)
    volume: float = setting(0.0134, "m³ of water displaced", 0.001, 0.2)
    inertia: tuple[Positive, Positive, Positive] = setting((0.26, 0.23, 0.37), "kg m²")
    added_mass: PerAxis = setting((6.36, 7.12, 18.68, 0.189, 0.135, 0.222), "kg and kg m²")
    linear_damping: PerAxis = setting((13.7, 0.0, 33.0, 0.0, 0.8, 0.0), "N s/m and N m s")
    quadratic_damping: PerAxis = setting(
        (141.0, 217.0, 190.0, 1.19, 0.47, 1.5), "N s²/m² and N m s²"
    )
    buoyancy_centre: Triple = setting((0.0, 0.0, -0.01), "m from the origin; negative z is above")
    hull: tuple[Positive, Positive, Positive] = setting(
        (0.457, 0.575, 0.254), "m: length, width and height of a box round the origin"
    )

    def total_mass(self) -> Array:
        """The diagonal of M: rigid body plus added mass."""
        return np.array([self.mass] * 3 + list(self.inertia)) + self.added_mass


class Thrusters(Geometry):
    limit: float = setting(THRUST_LIMIT, "N, the most that one thruster is asked for", 0.5, 40.0)
    command_delay: float = setting(0.04, "s from the controller to the motor", 0.0, 0.5)
    lag: float = setting(0.1, "s, first-order time constant of the thrust", 0.0, 1.0)
    start_delay: float = setting(
        0.0, "s without thrust after a start or a reversal; for the laws that learn", 0.0, 0.5
    )
    dead_band: float = setting(0.3, "N; a smaller command gives nothing", 0.0, 5.0)
    dead: tuple[ThrusterNumber, ...] = setting((), "numbers, 1 to 8, of thrusters not to use")

    @model_validator(mode="after")
    def _dead_ones_exist(self) -> Self:
        if max(self.dead, default=0) > self.count:
            raise ValueError(f"the frame '{self.frame}' has no thruster {max(self.dead)}")
        return self

    def alive(self) -> NDArray[np.bool_]:
        """For each of the eight places: whether a thruster is fitted there, and is not dead."""
        numbers = range(1, THRUSTER_COUNT + 1)
        return np.array([n <= self.count and n not in self.dead for n in numbers])


class Vehicle(Body):
    format: Format = FORMAT
    thrusters: Thrusters = Field(default_factory=Thrusters)
    depth_sensor: Triple = setting((-0.2, 0.0, 0.0), "m, where the pressure sensor sits")


def load_vehicle(name: str | Path) -> Vehicle:
    """A vehicle that comes with AISMC, or a vehicle file."""
    return load(Vehicle, shipped_or_path("vehicle", name, Path(__file__).parent))
