"""The estimator: from the sensors' samples to the vehicle's pose and velocity now."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from aismc_control.estimator import fusion
from aismc_control.estimator.attitude import new_attitude_filter, restart_heading
from aismc_control.estimator.position import new_position_filter
from aismc_control.estimator.settings import OLDEST_SAMPLE, EstimatorSettings
from aismc_control.maths.rotation import IDENTITY, Quaternion
from aismc_control.maths.state import one_row, packed
from aismc_control.maths.vector import ZERO, Array, Vector
from aismc_control.model import textbook
from aismc_control.model.dynamics import RigidBody
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import EARLIEST, AttitudeSample, CameraSample, DepthSample, Sample

_NO_VELOCITY = ZERO, -1.0


class Estimate(NamedTuple):
    """The vehicle at `time`, in the tank's north-east-down frame."""

    time: float = 0.0  # s
    position: Vector = ZERO  # m
    quaternion: Quaternion = IDENTITY  # body to tank
    velocity: Vector = ZERO  # m/s, tank
    rates: Vector = ZERO  # rad/s, body, as last measured
    rates_stamp: float = -math.inf  # s, when that was

    @property
    def eta(self) -> Array:
        """η: x, y, z, m, and roll, pitch, yaw, rad."""
        return textbook.eta(self.position, self.quaternion)

    @property
    def eta_dot(self) -> Array:
        """η̇: m/s in the tank's frame, and the Euler angles' rates, rad/s."""
        return textbook.eta_dot(self.quaternion, self.velocity, self.rates)

    @property
    def nu(self) -> Array:
        """ν: u, v, w, m/s, and p, q, r, rad/s, in its own body axes."""
        return textbook.nu(self.quaternion, self.velocity, self.rates)

    @property
    def euler(self) -> Array:
        """Roll, pitch and yaw, rad."""
        return self.eta[3:]

    @property
    def rotation(self) -> Array:
        """R, 3×3: turns a body vector into the tank's frame."""
        return textbook.rotation_matrix(self.quaternion)

    def eta_error(self, reference: Any) -> Array:
        """η − η_r, with the angles wrapped into ±π."""
        return textbook.eta_error(self.eta, reference.eta)

    def attitude_error(self, reference: Any) -> Array:
        """log(R_rᵀ R): the short turn, rad, in body axes, from the reference to the vehicle."""
        return textbook.attitude_error(self.quaternion, reference.quaternion)


class Estimator:
    def __init__(self, settings: EstimatorSettings, vehicle: Vehicle) -> None:
        self._depth_variance = settings.depth_noise**2
        state = packed(
            fusion.Fusion(
                attitude=new_attitude_filter(settings),
                position=new_position_filter(settings, vehicle),
                body=RigidBody.of(vehicle),
                depth_sensor=vehicle.depth_sensor,
                depth_variance=self._depth_variance,
            )
        )
        self.states = one_row(state)
        self._attitudes = fusion.Table(fusion.ATTITUDE_COLUMNS)
        self._poses = fusion.Table(fusion.POSE_COLUMNS)
        self._depths = fusion.Table(fusion.DEPTH_COLUMNS)
        # The stamp of the newest sample of each kind that was used.
        self.attitude_stamp = self.depth_stamp = self.camera_stamp = -math.inf
        self.heading_offset = math.nan  # rad, compass heading of the tank's x axis
        # The last update's three tables, each with its count. The guards read them too.
        self.taken = self._attitudes.rows, 0, self._poses.rows, 0, self._depths.rows, 0
        self.broken = ""  # the sensor that sent a non-finite value in the last update

    @property
    def depth_variance(self) -> float:
        """m², expected of one depth sample."""
        return self._depth_variance

    def update(
        self,
        now: float,
        samples: Iterable[Sample],
        force: Vector,
        velocities: Mapping[float, tuple[Vector, float]] | None = None,
    ) -> Estimate:
        """`force` is the body force, N, commanded since the last update.

        `velocities`, m/s in the tank's frame with a variance, go with the poses of those stamps.
        """
        attitudes, poses, depths = self._attitudes, self._poses, self._depths
        attitudes.count = poses.count = depths.count = 0
        for sample in samples:
            if not EARLIEST <= now - sample[0] <= OLDEST_SAMPLE:
                continue
            # Named values are passed several times faster than starred ones.
            if type(sample) is CameraSample:
                stamp, (x, y, z), (R_x, R_y, R_z), (w, i, j, k), R_heading = sample
                (u, v, climb), R_v = (
                    velocities.get(stamp, _NO_VELOCITY) if velocities else _NO_VELOCITY
                )
                at = poses.next_row()
                poses.write(
                    poses.memory, at, stamp, x, y, z, R_x, R_y, R_z, w, i, j, k, R_heading,
                    u, v, climb, R_v,
                )  # fmt: skip
            elif type(sample) is AttitudeSample:
                stamp, (w, i, j, k), (roll, pitch, yaw) = sample
                at = attitudes.next_row()
                attitudes.write(attitudes.memory, at, stamp, w, i, j, k, roll, pitch, yaw)
            elif type(sample) is DepthSample:
                at = depths.next_row()
                depths.write(depths.memory, at, sample[0], sample[1])
        self.taken = taken = (
            attitudes.rows, attitudes.count, poses.rows, poses.count, depths.rows, depths.count
        )  # fmt: skip
        position, q, velocity, omega, stamps, offset, broken = fusion.fuse(
            self.states, float(now), force, *taken
        )
        self.attitude_stamp, self.depth_stamp, self.camera_stamp = stamps
        self.broken = fusion.BROKEN[broken]
        if self.attitude_stamp == -math.inf:
            return Estimate(now)
        self.heading_offset = offset
        return Estimate(now, position, q, velocity, omega, self.attitude_stamp)

    def restart_heading(self) -> None:
        """Call it when a bias has just been taken off the gyro's samples."""
        restart_heading(self.states[0].attitude)

    def expect_depth_noise(self, noise: float) -> None:
        """m, in place of the settings' `depth_noise`."""
        self.states[0].depth_variance = self._depth_variance = noise**2
