"""Checks the two things that motion capture or odometry gives beyond our camera: z and velocity.

Neither is needed to fly, so each is used only while another sensor agrees with it. The pressure
sensor has the last word on depth, as only it knows where the surface is. If the two disagree, z
is ignored, whichever is wrong. The guards then try the pressure with a probe.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from aismc_control.estimator.estimator import Estimate
from aismc_control.estimator.settings import OLDEST_SAMPLE
from aismc_control.maths.rotation import rotate, turned
from aismc_control.maths.vector import Vector, cross, scale, subtract
from aismc_control.samples import SEEN, UNSEEN, CameraSample, DepthSample, OdometrySample, Sample

_LONGEST_GAP = 0.3  # s; nothing is interpolated between two poses that are further apart
_SPREADS = 4.0  # standard deviations within which two readings agree
_TIMING = 0.1  # s by which two sensors' stamps may differ
_LEAST_Z_NOISE, _MOST_Z_NOISE = 0.003**2, 0.005**2  # m², bounds on the variance assumed for z
_LEARNED = 10  # pressure samples after which the offset is known well enough to use z
_MEMORY = 100  # pressure samples over which the offset is averaged
_PATIENCE = 3  # pressure samples in a row that must disagree before z is ignored
_FAR = 0.1  # m of offset that draws a warning: more than air pressure or water level explains
_TRAVEL_TIME = 1.0  # s over which ∫ v dt is compared with the change of position
_TRAVEL_GAP = 0.02  # m by which the two may differ
_LEAST_VELOCITY_NOISE = 0.005**2  # m²/s²

Warn = Callable[[str], None]


class Heights:
    """Learns the offset of the source's z from the pressure depth, and takes it off."""

    def __init__(self, depth_sensor: Vector, warn: Warn) -> None:
        self.offset = 0.0  # m, z minus the pressure depth
        self._depth_sensor, self._warn = depth_sensor, warn
        self._heights: deque[tuple[float, float]] = deque()  # stamp and z
        self._depths: deque[tuple[float, float]] = deque(maxlen=_MEMORY)  # awaiting a later z
        self._last_z, self._z_variance = math.nan, 0.0
        self._agreed = self._disagreed = 0
        self._said_far = False

    @property
    def have_parted(self) -> bool:
        return self._disagreed >= _PATIENCE

    def note_pose(self, pose: CameraSample, last: Estimate) -> bool:
        """Returns whether its z is new. A frozen source, or one with no z, repeats the last."""
        z, heights = pose.position[2], self._heights
        fresh, self._last_z = z != self._last_z, z
        timely = abs(pose.stamp - last.time) < OLDEST_SAMPLE
        if not (fresh and timely and math.isfinite(z) and 0.0 <= pose.variance[2] < SEEN):
            return False
        if heights and pose.stamp <= heights[-1][0]:
            heights.clear()
        heights.append((pose.stamp, z))
        while heights[0][0] < pose.stamp - OLDEST_SAMPLE:
            heights.popleft()
        self._z_variance = min(pose.variance[2], _MOST_Z_NOISE)
        return True

    def note_depth(self, sample: DepthSample, last: Estimate) -> None:
        ahead = sample.stamp - last.rates_stamp
        if abs(ahead) < OLDEST_SAMPLE and math.isfinite(sample.depth):
            attitude = turned(last.quaternion, scale(last.rates, sample.stamp - last.time))
            origin = sample.depth - rotate(attitude, self._depth_sensor)[2]
            self._depths.append((sample.stamp, origin))

    def compare(self, last: Estimate, depth_variance: float, flying: bool) -> None:
        """Compares z with each pressure depth. If they part, z is ignored until the flight ends."""
        if self.have_parted and not flying:
            self._agreed = self._disagreed = 0
        while self._depths and self._heights and self._depths[0][0] <= self._heights[-1][0]:
            stamp, depth = self._depths.popleft()
            if not self.have_parted and math.isfinite(z := self._z_at(stamp)):
                allowed = _allowance(depth_variance + self._z_variance, last)
                self._learn(z - depth - self.offset, allowed, flying)

    def as_depth(self, pose: CameraSample, is_new: bool, last: Estimate) -> CameraSample:
        (x, y, z), (var_x, var_y, var_z) = pose.position, pose.variance
        depth, var_z = z - self.offset, max(var_z, _LEAST_Z_NOISE)
        expected = last.position[2] + last.velocity[2] * (pose.stamp - last.time)
        # A jump shows here at once, before the next pressure sample.
        near = abs(depth - expected) < _allowance(min(var_z, _MOST_Z_NOISE), last)
        if not (is_new and near and self._agreed >= _LEARNED and not self._disagreed):
            var_z = UNSEEN
        return pose._replace(position=(x, y, depth), variance=(var_x, var_y, var_z))

    def _z_at(self, stamp: float) -> float:
        stamps, heights = np.transpose(self._heights)
        later = int(np.searchsorted(stamps, stamp))
        if later == 0 or stamps[later] - stamps[later - 1] > _LONGEST_GAP:
            return math.nan
        return float(np.interp(stamp, stamps, heights))

    def _learn(self, innovation: float, allowed: float, flying: bool) -> None:
        if self._agreed >= _LEARNED and abs(innovation) > allowed:
            self._disagreed += 1
            if self._disagreed == _PATIENCE and flying:
                self._warn(
                    f"The pose source's z and the pressure depth have parted by"
                    f" {abs(innovation):.3f} m, so z is ignored for the rest of this flight."
                    " Check both sensors, pose_source.body_position and vehicle.depth_sensor."
                )
            return
        self._agreed, self._disagreed = self._agreed + 1, 0
        self.offset += innovation / min(self._agreed, _MEMORY)
        if flying and self._agreed >= _LEARNED and abs(self.offset) > _FAR and not self._said_far:
            self._said_far = True
            self._warn(
                f"The pose source puts the vehicle {abs(self.offset):.2f} m"
                f" {'deeper' if self.offset > 0 else 'higher'} than the pressure does. The pressure"
                " is believed: check its zero, and pose_source.tank_position."
            )


class Velocities:
    """Passes on the source's velocity as long as its integral follows the source's position."""

    def __init__(self, arm: Vector, warn: Warn) -> None:
        self._arm, self._warn = arm, warn
        self._before = -math.inf, 0j, 0j  # stamp, x + iy, and its rate
        self._gap, self._ignored = 0j, False

    def of_origin(
        self, pose: CameraSample, tracked: Vector, last: Estimate, flying: bool
    ) -> Vector | None:
        """The body origin's velocity, m/s in the tank's frame, or None if it is not to be used."""
        velocity = subtract(tracked, rotate(last.quaternion, cross(last.rates, self._arm)))
        place, rate = complex(*pose.position[:2]), complex(*velocity[:2])
        then, old_place, old_rate = self._before
        if place == old_place or not math.isfinite(abs(place) + abs(rate)):
            return None
        span, self._before = pose.stamp - then, (pose.stamp, place, rate)
        if 0.0 < span < _LONGEST_GAP:
            self._gap *= math.exp(-span / _TRAVEL_TIME)
            self._gap += span * (rate + old_rate) / 2 - (place - old_place)
        noise = math.sqrt(abs(max(pose.variance[:2])))
        parted = abs(self._gap) > _TRAVEL_GAP + _SPREADS * noise + _TIMING * abs(rate)
        if parted and flying and not self._ignored:
            self._warn(
                "The pose source's velocity does not match how its position moves, so it is"
                " ignored for the rest of this flight. Check pose_source.twist."
            )
        self._ignored = parted or (self._ignored and flying)
        return None if self._ignored else velocity


class SourceWatch:
    """Call `split` before the supervisor screens the samples, and `checked` after it has."""

    def __init__(self, depth_sensor: Vector, arm: Vector, warn: Warn) -> None:
        """`depth_sensor` and `arm`, the tracked point, are in m in forward-right-down body axes."""
        self.heights = Heights(depth_sensor, warn)
        self._velocities = Velocities(arm, warn)
        # Looked up by position, since the supervisor may change a sample's stamp.
        self._twists: dict[Vector, OdometrySample] = {}

    def split(self, samples: Sequence[Sample]) -> list[Sample]:
        """The samples with each odometry cut down to its pose. The velocity is kept for later."""
        self._twists = {s.position: s for s in samples if type(s) is OdometrySample}
        return [CameraSample(*s[:5]) if type(s) is OdometrySample else s for s in samples]

    def checked(
        self, samples: Sequence[Sample], last: Estimate, depth_variance: float, flying: bool
    ) -> tuple[list[Sample], dict[float, tuple[Vector, float]]]:
        """The samples with z turned into a depth, and each stamp's velocity and its variance."""
        poses = [sample for sample in samples if type(sample) is CameraSample]
        others: list[Sample] = [sample for sample in samples if type(sample) is not CameraSample]
        are_new = [self.heights.note_pose(pose, last) for pose in poses]
        for sample in others:
            if type(sample) is DepthSample:
                self.heights.note_depth(sample, last)
        self.heights.compare(last, depth_variance, flying)
        velocities = {}
        for pose, is_new in zip(poses, are_new, strict=True):
            others.append(self.heights.as_depth(pose, is_new, last))
            twist = self._twists.get(pose.position)
            if twist and 0.0 <= twist.velocity_variance < SEEN:
                variance = max(twist.velocity_variance, _LEAST_VELOCITY_NOISE)
                if velocity := self._velocities.of_origin(pose, twist.velocity, last, flying):
                    velocities[pose.stamp] = velocity, variance
        return others, velocities


def _allowance(variance: float, last: Estimate) -> float:
    """m by which two depths may differ. The pressure sensor is up to a quarter metre off centre."""
    speed = abs(last.velocity[2]) + 0.25 * math.hypot(*last.rates)
    return _SPREADS * math.sqrt(variance) + _TIMING * speed
