"""The errors that have been found, and are taken off every sample from then on."""

from dataclasses import dataclass

from aismc_control.maths.rotation import yawed
from aismc_control.maths.vector import ZERO, Vector, subtract
from aismc_control.samples import SEEN, AttitudeSample, CameraSample, Sample
from aismc_control.supervisor.guards.residuals import WITHHELD


@dataclass
class Corrections:
    yaw: float = 0.0  # rad, of the autopilot's attitude
    gyro: Vector = ZERO  # rad/s
    pose_clock: float = 0.0  # s
    pose_noise: float = 0.0  # m, the least that a position is taken to have
    withhold_heading: bool = False
    withhold_pose: bool = False

    def corrected(self, sample: Sample) -> Sample:
        if type(sample) is AttitudeSample:
            q, rates = yawed(sample.quaternion, -self.yaw), subtract(sample.rates, self.gyro)
            return AttitudeSample(sample.stamp, q, rates)
        if type(sample) is not CameraSample:
            return sample
        x, y, z = (_unless(self.withhold_pose, variance) for variance in sample.variance)
        least, withhold = self.pose_noise**2, self.withhold_heading or self.withhold_pose
        return sample._replace(
            stamp=sample.stamp - self.pose_clock,
            variance=(max(x, least), max(y, least), z),
            heading_variance=_unless(withhold, sample.heading_variance),
        )


def _unless(withhold: bool, variance: float) -> float:
    return WITHHELD if withhold and 0.0 <= variance < SEEN else variance
