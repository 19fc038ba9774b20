"""The vehicle file: what the controller believes. SI units, forward-right-down.

Mass, inertia, added mass and the thrust limit are from Wang, Sha and Zhang; the other figures
are from von Benzon et al. 2022.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from aismc_control.files.spec import FORMAT, Format, NonNegative, Positive, Spec, Triple, setting
from aismc_control.maths.vector import Array

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
THRUSTER_COUNT = 8

PerAxis = tuple[NonNegative, NonNegative, NonNegative, NonNegative, NonNegative, NonNegative]
ThrusterNumber = Annotated[int, Field(ge=1, le=THRUSTER_COUNT)]

_S = math.sqrt(0.5)
# In ArduSub's order. A direction is that of the force for a positive mixer output.
THRUSTER_POSITIONS = (
    (0.156, 0.111, 0.085),
    (0.156, -0.111, 0.085),
    (-0.156, 0.111, 0.085),
    (-0.156, -0.111, 0.085),
    (0.120, 0.218, 0.0),
    (0.120, -0.218, 0.0),
    (-0.120, 0.218, 0.0),
    (-0.120, -0.218, 0.0),
)
THRUSTER_DIRECTIONS = (
    (-_S, _S, 0.0),
    (-_S, -_S, 0.0),
    (_S, _S, 0.0),
    (_S, -_S, 0.0),
    *[(0.0, 0.0, 1.0)] * 4,
)
THRUST_LIMIT = 15.4  # N


def thruster_matrix() -> Array:
    """6×8: the body wrench of one newton from each thruster."""
    directions = np.array(THRUSTER_DIRECTIONS)
    return np.vstack([directions.T, np.cross(THRUSTER_POSITIONS, directions).T]).copy()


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


class Thrusters(Spec):
    limit: float = setting(THRUST_LIMIT, "N, the most that one thruster is asked for", 0.5, 40.0)
    command_delay: float = setting(0.04, "s from the controller to the motor", 0.0, 0.5)
    lag: float = setting(0.1, "s, first-order time constant of the thrust", 0.0, 1.0)
    dead_band: float = setting(0.3, "N; a smaller command gives nothing", 0.0, 5.0)
    dead: tuple[ThrusterNumber, ...] = setting((), "numbers, 1 to 8, of thrusters not to use")


class Vehicle(Body):
    format: Format = FORMAT
    thrusters: Thrusters = Field(default_factory=Thrusters)
    depth_sensor: Triple = setting((-0.2, 0.0, 0.0), "m, where the pressure sensor sits")
