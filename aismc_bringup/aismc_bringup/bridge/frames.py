"""The two BlueROV2 thruster layouts, which ArduSub calls frames, as in its AP_Motors6DOF."""

from typing import NamedTuple

import numpy as np

from aismc_control.maths.vector import Array

PITCH, ROLL, THROTTLE, YAW, FORWARD, LATERAL = range(6)  # RC channels, counted from zero
COUPLING = "MOT_FV_CPLNG_K"


class Group(NamedTuple):
    """The horizontal or the vertical thrusters, which the mixer drives from the same channels."""

    thrusters: slice
    channels: list[int]
    # A row for each thruster and a column for each channel. The columns are orthogonal.
    factors: Array
    # The mixer can give only pulse offsets u with pattern · u = 0. All zeros if it can give any.
    pattern: Array


class Frame(NamedTuple):
    config: int  # the value of ArduSub's parameter FRAME_CONFIG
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

# The keys are the values of `thrusters.frame` in a vehicle file.
FRAMES = {
    "heavy": Frame(2, "Heavy, with eight thrusters", (_LEVEL, _FOUR_UPRIGHT)),
    "six": Frame(1, "standard, with six thrusters", (_LEVEL, _TWO_UPRIGHT)),
}
