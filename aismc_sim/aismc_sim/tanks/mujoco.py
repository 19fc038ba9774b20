"""The keys of a tank file that only `engine: mujoco` can fly."""

import math

from pydantic import field_validator

from aismc_control.files.spec import Spec, Triple, setting

_FURTHEST = 2.0  # m from the centre of gravity


class Payload(Spec):
    mass: float = setting(..., "kg", 0.001, 50.0)
    volume: float = setting(..., "m³ of water displaced; it is a ball", 1e-7, 0.05)
    position: Triple = setting(..., "m, on the vehicle")

    @field_validator("position")
    @classmethod
    def _in_metres(cls, position: Triple) -> Triple:
        if (distance := math.hypot(*position)) > _FURTHEST:
            raise ValueError(f"the payload is {distance:.3g} m away; give metres")
        return position


class Cable(Spec):
    """From `tether.attachment` to `tether.anchor`. The defaults are near a Fathom tether's."""

    length: float = setting(..., "m", 0.1, 100.0)
    links: int = setting(8, "rigid pieces, with a ball joint at each", 3, 40)
    diameter: float = setting(0.0076, "m", 0.002, 0.05)
    density: float = setting(1000.0, "kg/m³", 200.0, 8000.0)
    bending: float = setting(0.02, "N m², its bending stiffness", 0.0, 1.0)


class Mujoco(Spec):
    fluid: bool = setting(False, "adds MuJoCo's own drag and lift, on an ellipsoid in the hull")
    payload: Payload | None = setting(None, "null for none")
    cable: Cable | None = setting(None, "null for none")
