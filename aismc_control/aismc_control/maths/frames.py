"""Between our frames (north-east-down, forward-right-down) and ROS's (REP 103).

Each conversion is its own inverse, so one function serves both ways.
"""

import math

from aismc_control.maths.rotation import Quaternion, conjugate, multiply
from aismc_control.maths.vector import Floats, Vector

WORLD_FRAME = "tank"  # east-north-up, from the middle of the water surface
BODY_FRAME = "base_link"  # forward-left-up
REFERENCE_FRAME = "reference"  # where the body should be

_WORLD_SWAP = (0.0, math.sqrt(0.5), math.sqrt(0.5), 0.0)
_BODY_SWAP = (0.0, 1.0, 0.0, 0.0)


def frame_prefix(namespace: str) -> str:
    """What goes before the names of a vehicle's own frames. All vehicles share the tank's."""
    return f"{namespace.strip('/')}/".lstrip("/")


def swap_world(v: Floats) -> Vector:
    """North-east-down to east-north-up, or back."""
    return v[1], v[0], -v[2]


def swap_body(v: Floats) -> Vector:
    """Forward-right-down to forward-left-up, or back."""
    return v[0], -v[1], -v[2]


def swap_attitude(q: Floats) -> Quaternion:
    """A body-to-world quaternion (w, x, y, z) from one pair of frames to the other."""
    return multiply(multiply(_WORLD_SWAP, q), conjugate(_BODY_SWAP))
