"""What the controller is given. Stamps are seconds, at the moment of measurement."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion
from aismc_control.maths.vector import Floats, Vector

UNSEEN = 1e6  # the variance of what was not measured

# The estimator and the guards must accept the same samples, so both take these from here.
SEEN = 1.0  # m² or rad²; a variance of this size or more means "not measured"
EARLIEST = -0.25  # s of age; a stamp further in the future comes from another clock


@inlinable
def is_rotation(q: Floats) -> bool:
    """False for the zeros or NaN that a driver sends when it has no attitude."""
    return bool(0.5 < math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]) < 2.0)


class AttitudeSample(NamedTuple):
    stamp: float
    quaternion: Quaternion  # body to north-east-down, with the compass's north
    rates: Vector  # rad/s, body


class DepthSample(NamedTuple):
    stamp: float
    depth: float  # m, of the sensor rather than the body origin


class CameraSample(NamedTuple):
    stamp: float
    position: Vector  # m, the body origin in the tank's frame
    variance: Vector  # m²
    quaternion: Quaternion  # body to tank; only its turn about the vertical is used
    heading_variance: float  # rad²


class OdometrySample(NamedTuple):
    """A CameraSample from a source that also measures velocity."""

    stamp: float
    position: Vector
    variance: Vector
    quaternion: Quaternion
    heading_variance: float
    velocity: Vector  # m/s in the tank's frame, of the tracked point rather than the body origin
    velocity_variance: float  # m²/s²


class StatusSample(NamedTuple):
    """See aismc_msgs/VehicleStatus."""

    stamp: float
    key: int = 0
    simulated: bool = False
    connected: bool = True
    armed: bool = False
    mode: str = "MANUAL"
    battery_voltage: float = 0.0
    leak: bool = False
    blocker: str = ""
    fault: str = ""
    fault_detail: str = ""


class ThrustCommand(NamedTuple):
    """See aismc_msgs/Thrust."""

    stamp: float
    forces: tuple[float, ...]
    arm: bool = False
    key: int = 0
    dead: tuple[int, ...] = ()  # thruster numbers, from 1


Sample: TypeAlias = AttitudeSample | DepthSample | CameraSample | OdometrySample | StatusSample

_TOPIC_ORDER = {
    AttitudeSample: 0,
    DepthSample: 1,
    CameraSample: 2,
    OdometrySample: 2,
    StatusSample: 3,
}


def in_topic_order(samples: Iterable[Sample]) -> list[Sample]:
    """One order for a flight and its replay, since a bag keeps it only within each topic."""
    return sorted(samples, key=lambda sample: _TOPIC_ORDER[type(sample)])
