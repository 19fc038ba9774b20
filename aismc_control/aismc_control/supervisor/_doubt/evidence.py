"""How odd the recent past is, as numbers."""

from typing import NamedTuple

from aismc_control.maths.vector import Vector

COMPASS_WINDOW = 3.0  # s


class Repeat(NamedTuple):
    """The very same reading, again and again."""

    lasted: float  # s
    frozen: bool  # it had been changing in every digit, or thrust should have changed it


class Stillness(NamedTuple):
    """Nothing but noise."""

    lasted: float  # s
    evidence: float  # the log-likelihood ratio of "frozen" to "well"


class Streams(NamedTuple):
    """Measured at all times."""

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
    place: complex  # m, where x + iy will be before thrust can stop
    missing: float  # motion that thrust should have made, as a share of what is too much
    missing_axis: int
    sideways_drift: float  # m that thrust has probably moved it while the reading was at rest
    vertical_drift: float


class Headings(NamedTuple):
    off_compass: float  # rad, the camera's heading less the compass's
    usual: float  # rad, that a few seconds ago
    departure: float  # rad by which it has left both the compass and the gyro
    jump: float  # rad
    step: float  # rad by which it has just moved, unlike the compass and the gyro
    flat: float  # log-likelihood ratios
    mirrored: float
    late: float
    lag: float  # s that fit the stamps to the gyro


class Gyro(NamedTuple):
    tilt_mismatch: float  # rad
    bias: Vector  # rad/s
    compass_lead: float  # rad in `COMPASS_WINDOW`, beyond its noise
    compass_rate: float  # rad/s, over the last second


class Evidence(NamedTuple):
    streams: Streams
    freezing: Freezing
    motion: Motion
    headings: Headings
    gyro: Gyro
