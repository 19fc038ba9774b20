"""What a plant is: the physics of the vehicle's body, and nothing else.

The simulator keeps the rest of the tank file: delays, motors, turbulence, sensors and faults.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np

from aismc_control.maths.rotation import from_euler
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.vehicle import THRUSTER_COUNT
from aismc_sim.tanks.spec import Tank

POSITION, QUATERNION, VELOCITY, RATES, STATE_SIZE = 0, 3, 7, 10, 13

_THRUSTS, _WRENCH, _VECTOR = (partial(np.zeros, size) for size in (THRUSTER_COUNT, 6, 3))


@dataclass
class Forcing:
    """What acts on the vehicle during one step."""

    thrust: Array = field(default_factory=_THRUSTS)  # N from each thruster, in the step's middle
    disturbance: Array = field(default_factory=_WRENCH)  # N and N m, in body axes
    water_velocity: Array = field(default_factory=_VECTOR)  # m/s at the vehicle, north-east-down
    water_acceleration: Array = field(default_factory=_VECTOR)  # m/s², likewise
    thrust_at_start: Array = field(default_factory=_THRUSTS)  # N, for a Runge-Kutta method
    thrust_at_end: Array = field(default_factory=_THRUSTS)  # N, likewise


class Plant:
    """Subclass this, and write `state` and `step`. Each flight makes a new one.

    Its contacts are the walls, the floor, the obstacles, the buoyancy that is lost at the surface,
    and `tether.force`.
    """

    OWN_CONTACTS: ClassVar[bool] = False  # unless true, the forcing's disturbance includes them

    def __init__(self, tank: Tank, random: np.random.Generator) -> None:
        """Draw only from `random`, so that a seed repeats its flight."""
        self.tank, self.random = tank, random
        self.start = start_state(tank)

    def state(self) -> Floats:
        """13 numbers: position, quaternion, velocity and rates.

        The position is in m, north-east-down. The quaternion (w, x, y, z) turns body axes into
        the tank's. Velocity, m/s, and rates, rad/s, are in forward-right-down body axes.
        """
        raise NotImplementedError

    def step(self, forcing: Forcing, dt: float) -> None:
        """Move on by `dt` seconds, which is at most 0.005."""
        raise NotImplementedError


def start_state(tank: Tank) -> Array:
    """At rest, where the tank file puts the vehicle."""
    state = np.zeros(STATE_SIZE)
    state[:VELOCITY] = *(tank.start.position or tank.tank.home()), *from_euler(*tank.start.attitude)
    return state
