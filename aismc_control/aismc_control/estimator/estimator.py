"""Sorts the samples, drops those that cannot be used, and feeds the two filters."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from aismc_control.estimator.attitude import (
    _restart_heading,
    attitude_at,
    attitude_filter,
    heading_offset,
    use_attitude,
    use_heading,
)
from aismc_control.estimator.position import (
    bring_to_present,
    note_thrust,
    position_filter,
    use_position,
    use_velocity,
)
from aismc_control.estimator.settings import OLDEST_SAMPLE, EstimatorSettings
from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import IDENTITY, Quaternion, rotate
from aismc_control.maths.vector import ZERO, Array, Vector, vector_at
from aismc_control.model import _textbook
from aismc_control.model.dynamics import body_record
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample, Sample

_EARLIEST = -0.25  # s of age; a stamp further in the future is from another clock
_SEEN = 1.0  # m² or rad²; a larger variance means "not measured"
_DEPTH_PATIENCE, _CAMERA_PATIENCE = 3, 8  # rejections in a row that make a jump real


class Estimate(NamedTuple):
    """The vehicle at `time`, in the tank's north-east-down frame."""

    time: float = 0.0
    position: Vector = ZERO  # m
    quaternion: Quaternion = IDENTITY  # body to tank
    velocity: Vector = ZERO  # m/s, tank
    rates: Vector = ZERO  # rad/s, body, as last measured
    rates_stamp: float = -math.inf  # s, when that was

    @property
    def eta(self) -> Array:
        """η: x, y, z, m, and roll, pitch, yaw, rad."""
        return _textbook.eta(self.position, self.quaternion)

    @property
    def eta_dot(self) -> Array:
        """η̇: m/s in the tank's frame, and the Euler angles' rates, rad/s."""
        return _textbook.eta_dot(self.quaternion, self.velocity, self.rates)

    @property
    def nu(self) -> Array:
        """ν: u, v, w, m/s, and p, q, r, rad/s, in its own body axes."""
        return _textbook.nu(self.quaternion, self.velocity, self.rates)

    @property
    def euler(self) -> Array:
        """Roll, pitch and yaw, rad."""
        return self.eta[3:]

    @property
    def rotation(self) -> Array:
        """R, 3×3: turns a body vector into the tank's frame."""
        return _textbook.rotation_matrix(self.quaternion)

    def eta_error(self, reference: Any) -> Array:
        """η − η_r, with the angles wrapped into ±π."""
        return _textbook.eta_error(self.eta, reference.eta)

    def attitude_error(self, reference: Any) -> Array:
        """log(R_rᵀ R): the short turn, rad, in body axes, from the reference to the vehicle."""
        return _textbook.attitude_error(self.quaternion, reference.quaternion)


class Estimator:
    def __init__(self, settings: EstimatorSettings, vehicle: Vehicle) -> None:
        self._attitude = attitude_filter(settings)
        self._position = position_filter(settings, vehicle)
        self._body = body_record(vehicle)
        self._depth_sensor, self._depth_variance = vehicle.depth_sensor, settings.depth_noise**2
        self._time = math.inf
        self._rates = ZERO
        # The stamp of the newest sample of each kind that was of use.
        self.attitude_stamp = self.depth_stamp = self.camera_stamp = -math.inf
        self.heading_offset = math.nan  # rad, compass heading of the tank's x axis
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
        self.broken = ""
        usable: list[Any] = [s for s in samples if _EARLIEST <= now - s[0] <= OLDEST_SAMPLE]
        for sample in usable:
            if type(sample) is AttitudeSample:
                self._use_attitude(sample)
        span, self._time = max(now - self._time, 0.0), now
        if self.attitude_stamp == -math.inf:
            return Estimate(now)
        _predict(self._attitude, self._position, self._body, now, span, force)
        for sample in usable:
            if type(sample) is CameraSample:
                self._use_camera(sample)
                if velocities and sample.stamp in velocities:
                    _use_velocity(self._position, now - sample.stamp, *velocities[sample.stamp])
        for sample in usable:
            if type(sample) is DepthSample:
                self._use_depth(sample)
        position, quaternion, velocity, offset = _read(self._attitude, self._position, now)
        self.heading_offset = offset
        return Estimate(now, position, quaternion, velocity, self._rates, self.attitude_stamp)

    def restart_heading(self) -> None:
        """For when a bias has just been taken off the gyro's samples."""
        _restart_heading(self._attitude[0])

    def expect_depth_noise(self, noise: float) -> None:
        """m, in place of the settings' `depth_noise`."""
        self._depth_variance = noise**2

    def _use_attitude(self, sample: AttitudeSample) -> None:
        stamp, quaternion, rates = sample
        if not (_is_rotation(quaternion) and math.isfinite(sum(rates))):
            self.broken = "attitude"
        elif stamp > self.attitude_stamp:
            use_attitude(self._attitude, stamp, quaternion, rates)
            self.attitude_stamp, self._rates = stamp, rates

    def _use_depth(self, sample: DepthSample) -> None:
        stamp, depth = sample
        if not math.isfinite(depth):
            self.broken = "depth"
        elif stamp > self.depth_stamp:
            measurement = stamp, depth, self._depth_variance, self._depth_sensor
            if _use_depth(self._attitude, self._position, self._time, *measurement):
                self.depth_stamp = stamp

    def _use_camera(self, sample: CameraSample) -> None:
        """Motion capture marks a lost body with NaN, so here that only means "not seen"."""
        stamp, position, variance, quaternion, heading_variance = sample
        if stamp <= self.camera_stamp:
            return
        if 0.0 <= heading_variance < _SEEN and _is_rotation(quaternion):
            use_heading(self._attitude, stamp, quaternion, heading_variance)
        if _use_camera(self._position, self._time - stamp, position, variance):
            self.camera_stamp = stamp


def _is_rotation(quaternion: Quaternion) -> bool:
    return 0.5 < math.hypot(*quaternion) < 2.0


@compiled
def _predict(
    attitude: Any, position: Any, body: Any, now: float, span: float, force: Vector
) -> None:
    note_thrust(position[0], body[0], span, force, attitude_at(attitude[0], now - span / 2))


@compiled
def _use_depth(
    attitude: Any,
    position: Any,
    now: float,
    stamp: float,
    depth: float,
    variance: float,
    arm: Vector,
) -> bool:
    origin = depth - rotate(attitude_at(attitude[0], stamp), arm)[2]
    return use_position(position[0], 2, now - stamp, origin, variance, _DEPTH_PATIENCE)


@compiled
def _use_camera(position: Any, age: float, seen: Vector, variance: Vector) -> bool:
    """Whether both x and y were taken."""
    taken = 0
    for axis in range(3):
        if 0.0 <= variance[axis] < _SEEN and math.isfinite(seen[axis]):
            used = use_position(
                position[0], axis, age, seen[axis], variance[axis], _CAMERA_PATIENCE
            )
            taken += used and axis < 2
    return taken == 2


@compiled
def _use_velocity(position: Any, age: float, velocity: Vector, variance: float) -> None:
    for axis in range(2):
        use_velocity(position[0], axis, age, velocity[axis], variance)


@compiled
def _read(attitude: Any, position: Any, now: float) -> tuple[Vector, Quaternion, Vector, float]:
    bring_to_present(position[0])
    return (
        vector_at(position[0]["position"], 0),
        attitude_at(attitude[0], now),
        vector_at(position[0]["velocity"], 0),
        heading_offset(attitude[0]),
    )
