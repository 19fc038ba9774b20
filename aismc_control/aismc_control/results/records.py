"""What the controller gives out. The fields are those of the messages in aismc_msgs."""

from typing import NamedTuple

from aismc_control.maths.rotation import Quaternion
from aismc_control.maths.vector import Array, Vector
from aismc_control.samples import ThrustCommand

LAW_WARNING = "law"  # the name of a warning event that passes on what the law said


class Tick(NamedTuple):
    """See aismc_msgs/ControlState."""

    tick: int
    now: float
    phase: str
    detail: str
    controller: str
    task: str
    task_time: float
    task_duration: float
    reference_position: Vector
    reference_quaternion: Quaternion
    position: Vector
    quaternion: Quaternion
    sliding: Array
    adaptive_gain: Array
    wrench: Array
    saturated: bool
    heading_offset: float
    thrust: ThrustCommand


class Event(NamedTuple):
    """See aismc_msgs/Event."""

    tick: int
    now: float
    kind: str
    name: str
    text: str = ""
    data: str = ""
