"""ArduSub's two BlueROV2 frames, as its AP_Motors6DOF sets them up."""

from typing import NamedTuple

import numpy as np

from aismc_control.maths.vector import Array

PITCH, ROLL, THROTTLE, YAW, FORWARD, LATERAL = range(6)  # RC channels, counted from zero
COUPLING = "MOT_FV_CPLNG_K"


class Group(NamedTuple):
    """Thrusters that share their channels."""

    thrusters: slice
    channels: list[int]
    factors: Array  # a row a thruster and a column a channel; the columns are orthogonal
    pattern: Array  # the offsets u obey pattern · u = 0; all zeros if they are free


class Frame(NamedTuple):
    config: int  # FRAME_CONFIG
    title: str
    groups: tuple[Group, Group]

    @property
    def motors(self) -> int:
        return int(self.groups[-1].thrusters.stop)


_LEVEL = Group(
    slice(0, 4),
    [YAW, FORWARD, LATERAL],
    np.array([[1, -1, 1], [-1, -1, -1], [-1, 1, 1], [1, 1, -1]]),
    np.array([1.0, 1.0, 1.0, 1.0]),
)
_FOUR_UPRIGHT = Group(
    slice(4, 8),
    [ROLL, PITCH, THROTTLE],
    np.array([[1, -1, -1], [-1, -1, -1], [1, 1, -1], [-1, 1, -1]]),
    np.array([1.0, -1.0, -1.0, 1.0]),
)
_TWO_UPRIGHT = Group(slice(4, 6), [ROLL, THROTTLE], np.array([[1, -1], [-1, -1]]), np.zeros(2))

# By their names in a vehicle file.
FRAMES = {
    "heavy": Frame(2, "Heavy, with eight thrusters", (_LEVEL, _FOUR_UPRIGHT)),
    "six": Frame(1, "standard, with six thrusters", (_LEVEL, _TWO_UPRIGHT)),
}
