"""The evidence: numbers that say how odd each sensor has been in the last seconds."""

from typing import NamedTuple

from aismc_control.maths.vector import Vector

COMPASS_WINDOW = 3.0  # s over which the compass is compared with the gyro


class Repeat(NamedTuple):
    """A sensor sends exactly the same reading again and again."""

    lasted: float  # s
    frozen: bool  # the sensor never repeated before, or thrust should have changed it


class Stillness(NamedTuple):
    """A reading changes by no more than its noise."""

    lasted: float  # s
    evidence: float  # the log-likelihood ratio of "frozen" to "healthy"


class Streams(NamedTuple):
    """Measured before arming as well as in flight."""

    depth_noise: float  # m; zero while it is not known
    pose_noise: float  # m
    stated_pose_noise: float  # m
    pose_repeat: Repeat
    pose: tuple[float, float]  # m, the last x and y


class Freezing(NamedTuple):
    attitude_repeat: Repeat
    depth_repeat: Repeat
    attitude: Stillness
    depth: Stillness
    pose: Stillness
    heave: float  # the log-likelihood ratio that the depth is too still for the thrust and water
    unfelt_climb: float  # m that a pose source's z has moved while the depth was still


class Motion(NamedTuple):
    pose_jump: tuple[float, bool]  # m, and whether it has lasted
    depth_jump: tuple[float, bool]
    pose_wrong_way: float  # standard deviations
    angle: float  # rad between the thrust and the motion
    depth_wrong_way: float
    place: complex  # m: where x + iy will be by the time that the thrust can be stopped
    missing: float  # travel that the thrust should have made and did not, as a share of its limit
    missing_axis: int
    sideways_drift: float  # m that the thrust has probably moved it while the reading was still
    vertical_drift: float


class Headings(NamedTuple):
    off_compass: float  # rad, the camera's heading less the compass's
    usual: float  # rad, the same a few seconds ago
    departure: float  # rad by which it has since moved away from both the compass and the gyro
    jump: float  # rad
    step: float  # rad by which it has just moved, unlike the compass and the gyro
    flat: float  # log-likelihood ratios: that it does not turn, turns the other way, or is late
    mirrored: float
    late: float
    lag: float  # s to add to the poses' stamps, so that they fit the gyro best


class Gyro(NamedTuple):
    tilt_mismatch: float  # rad
    bias: Vector  # rad/s
    compass_lead: float  # rad that the compass turned beyond the gyro in `COMPASS_WINDOW`
    compass_rate: float  # rad/s, the same over the last second


class Evidence(NamedTuple):
    streams: Streams
    freezing: Freezing
    motion: Motion
    headings: Headings
    gyro: Gyro
