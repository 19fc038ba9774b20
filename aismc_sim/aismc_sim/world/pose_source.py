"""Motion capture or an odometry: the simulated camera's poses, as such a source sends them."""

import math

import numpy as np

from aismc_control.estimator.pose_source import PoseSource
from aismc_control.estimator.readings import Reading, SourceFrames
from aismc_control.maths.frames import swap_attitude, swap_body, swap_world
from aismc_control.maths.rotation import from_euler, multiply, rotate, unrotate
from aismc_control.maths.vector import ZERO, Vector, add, cross
from aismc_control.samples import UNSEEN, CameraSample, Sample
from aismc_sim.tanks.spec import TrueSource
from aismc_sim.world.world import World


class Source:
    def __init__(self, world: World, seed: int) -> None:
        self.spec = spec = world.tank.pose_source or TrueSource(message="PoseWithCovarianceStamped")
        self._world, self._random = world, np.random.default_rng([seed, 6])
        self._tank, self._body = from_euler(*spec.tank_attitude), from_euler(*spec.body_attitude)
        self._last: Reading | None = None
        self._held_z = math.nan

    def reading(self, pose: CameraSample) -> Reading:
        spec, stamp = self.spec, pose.stamp
        if self._world.fault("body_lost"):
            if spec.lost_as == "last" and self._last:
                return self._last._replace(stamp=stamp)
            value = math.nan if spec.lost_as == "nan" else 0.0
            return Reading(stamp, (value,) * 3, (value,) * 4)
        vehicle = swap_attitude(pose.quaternion)
        point = swap_world((*pose.position[:2], self._z(pose)))
        point = add(point, rotate(vehicle, spec.body_position))
        tracked = multiply(multiply(self._tank, vehicle), self._body)
        reading = Reading(
            stamp,
            add(spec.tank_position, rotate(self._tank, point)),
            tracked if pose.heading_variance < UNSEEN else (0.0,) * 4,
        )
        if spec.covariance and spec.message in ("PoseWithCovarianceStamped", "Odometry"):
            reading = reading._replace(variance=pose.variance + (pose.heading_variance,) * 3)
        if spec.message == "Odometry":
            stated = spec.velocity_noise**2 if spec.covariance else None
            reading = reading._replace(velocity=self._velocity(stamp), velocity_variance=stated)
        self._last = reading
        return reading

    def _z(self, pose: CameraSample) -> float:
        frozen, shifted = self._world.fault("z_frozen"), self._world.fault("z_shifted")
        z = pose.position[2]
        if frozen and not math.isnan(self._held_z):
            noise = (frozen.value or 0.0) * self._world.tank.camera.position_noise
            z = self._held_z + noise * float(self._random.standard_normal())
        else:
            self._held_z = z
        return z + (shifted.value or 0.0 if shifted else 0.0)

    def _velocity(self, stamp: float) -> Vector:
        """Of the tracked point, in the tracked body's axes."""
        now = self._world.time
        truth = self._world.truth(min(max(stamp, now - 1.0, 0.0), now))
        swing = cross(swap_body(truth.rates), self.spec.body_position)
        velocity = unrotate(self._body, add(swap_body(truth.velocity), swing))
        if self._world.fault("pose_frozen"):
            velocity = ZERO
        return add(velocity, (self.spec.velocity_noise * self._random.standard_normal(3)).tolist())


class Relay:
    """Carries poses from the source to the controller, in a flight without ROS."""

    def __init__(self, world: World, seed: int, believed: PoseSource | None) -> None:
        self._source, self._frames = Source(world, seed), SourceFrames(believed)

    def carry(self, samples: list[Sample]) -> list[Sample]:
        poses = [self._source.reading(s) for s in samples if type(s) is CameraSample]
        others = [sample for sample in samples if type(sample) is not CameraSample]
        return [*others, *(self._frames.sample(pose) for pose in poses if not pose.is_lost)]
