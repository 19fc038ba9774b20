"""Converts a pose source's message from its own frames into a sample in the tank's frame."""

import math
from typing import NamedTuple

from aismc_control.estimator.pose_source import PoseSource
from aismc_control.maths.frames import swap_attitude, swap_world
from aismc_control.maths.rotation import (
    IDENTITY,
    Quaternion,
    conjugate,
    from_euler,
    multiply,
    normalised,
    rotate,
    unrotate,
)
from aismc_control.maths.vector import ZERO, Floats, Vector, subtract, vector_at
from aismc_control.samples import SEEN, UNSEEN, CameraSample, OdometrySample, is_rotation

_POSITION_NOISE, _HEADING_NOISE, _VELOCITY_NOISE = 0.002, 0.01, 0.02  # m, rad, m/s, if not stated
_NOWHERE = (math.nan,) * 3
_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
# A smaller share of an axis's variance is dropped. Otherwise the huge variance of a z that is not
# measured would leak into x and y through a small tilt.
_ASKEW = 0.05


class Reading(NamedTuple):
    """One message. What it does not state is None."""

    stamp: float
    position: Vector  # m, of the tracked point, in the source's frame
    quaternion: Quaternion  # the tracked body to the source's frame
    variance: tuple[float, ...] | None = None  # m² along, then rad² about, the source's axes
    velocity: Vector | None = None  # m/s, of the tracked point
    velocity_variance: float | None = None  # m²/s²

    @property
    def has_attitude(self) -> bool:
        return is_rotation(self.quaternion)

    @property
    def is_lost(self) -> bool:
        """Drivers send NaN or zeros for a body that they do not see."""
        if self.position == ZERO:  # this is also where our camera sees a vehicle in the middle
            has_z = self.variance is None or self.variance[2] < SEEN
            return has_z or not any(self.quaternion[1:])
        return not math.isfinite(self.position[0] + self.position[1])


class SourceFrames:
    """With no `source`, a reading is taken to be of `base_link` in `tank`."""

    def __init__(self, source: PoseSource | None) -> None:
        self._source = source = source or PoseSource()
        self._to_tank = conjugate(from_euler(*source.tank_attitude))
        self._from_vehicle = conjugate(from_euler(*source.body_attitude))
        # For each of the tank's axes, the source's axes that lie along it, and by what share.
        self._shares = [
            [(at, part**2) for at, part in enumerate(along) if part**2 > _ASKEW]
            for along in (unrotate(self._to_tank, axis) for axis in _AXES)
        ]

    def sample(self, reading: Reading) -> CameraSample | OdometrySample:
        source = self._source
        stamp = reading.stamp - source.latency
        if reading.is_lost or (any(source.body_position) and not reading.has_attitude):
            return CameraSample(stamp, _NOWHERE, (UNSEEN,) * 3, IDENTITY, UNSEEN)
        (east, north, up), heading_variance = self._variances(reading)
        x, y, z = reading.position
        if not math.isfinite(z):
            z, up = source.tank_position[2], UNSEEN
        position = rotate(self._to_tank, subtract((x, y, z), source.tank_position))
        if not reading.has_attitude:
            return CameraSample(stamp, swap_world(position), (north, east, up), IDENTITY, UNSEEN)
        tracked = multiply(self._to_tank, reading.quaternion)
        vehicle = multiply(tracked, self._from_vehicle)
        position = subtract(position, rotate(normalised(vehicle), source.body_position))
        pose = CameraSample(
            stamp, swap_world(position), (north, east, up), swap_attitude(vehicle), heading_variance
        )
        in_body = source.twist == "body"
        if reading.velocity is None or source.twist == "ignore":
            return pose
        if in_body and heading_variance >= SEEN:  # without a heading, body axes point nowhere
            return pose
        velocity = rotate(normalised(tracked) if in_body else self._to_tank, reading.velocity)
        variance = reading.velocity_variance or _VELOCITY_NOISE**2
        return OdometrySample(*pose, swap_world(velocity), variance)

    def _variances(self, reading: Reading) -> tuple[Vector, float]:
        """Of the position along the tank's east, north and up, m², and of the heading, rad²."""
        source, stated = self._source, reading.variance
        position = ((source.position_noise or _POSITION_NOISE) ** 2,) * 3
        heading = (source.heading_noise or _HEADING_NOISE) ** 2
        if stated and source.position_noise is None:
            along = _known(stated[:3], _POSITION_NOISE**2)
            position = vector_at([self._along(axis, along) for axis in range(3)], 0)
        if stated and source.heading_noise is None:
            # With no variance, exactly the message's default attitude is no measurement.
            usual = _HEADING_NOISE**2 if any(reading.quaternion[1:]) else UNSEEN
            heading = self._along(2, _known(stated[3:], usual))
        return position, heading

    def _along(self, axis: int, variance: Floats) -> float:
        return float(sum(share * variance[at] for at, share in self._shares[axis]))


def _known(variances: Floats, usual: float) -> Floats:
    """-1 or NaN means unknown. A driver may mark only the first of three, and leave two zeros."""
    if all(variance >= 0.0 for variance in variances):
        return variances
    return [variance if variance > 0.0 else usual for variance in variances]
