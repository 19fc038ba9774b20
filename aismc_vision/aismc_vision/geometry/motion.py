"""The vehicle's attitude and depth at the moment that a frame was exposed."""

import math
from bisect import bisect_left
from collections import deque
from typing import NamedTuple, TypeVar

from aismc_control.maths.rotation import Quaternion, normalised, rotate, slerp, turned
from aismc_control.maths.vector import Vector, scale
from aismc_control.model.water import DENSITY, specific_gravity
from aismc_control.samples import AttitudeSample, DepthSample

_KEPT = 400  # samples: two seconds at the fastest rate
# Longer than the controller's timeouts, so that it blames the silent sensor, not the camera.
_OLDEST_ATTITUDE = 1.0  # s
_OLDEST_DEPTH = 3.0  # s
_TILT_ERROR = 0.003  # rad
_DEPTH_ERROR = 0.003  # m
_TURN_ACCELERATION = 2.0  # rad/s², a high value, to bound the error between samples
_HEAVE_SPEED = 0.1  # m/s, a high value, for the same purpose

SampleT = TypeVar("SampleT", AttitudeSample, DepthSample)


class Motion(NamedTuple):
    attitude: Quaternion  # body to north-east-down; its north is the compass's, not the tank's
    depth: float  # m, of the body origin
    tilt_error: float = _TILT_ERROR  # rad, standard deviation
    depth_error: float = _DEPTH_ERROR  # m, standard deviation


class MotionHistory:
    def __init__(self, depth_sensor: Vector, density: float = DENSITY) -> None:
        self._depth_sensor, self._specific_gravity = depth_sensor, specific_gravity(density)
        self._attitudes: deque[AttitudeSample] = deque(maxlen=_KEPT)
        self._depths: deque[DepthSample] = deque(maxlen=_KEPT)

    def add(self, sample: AttitudeSample | DepthSample) -> None:
        if isinstance(sample, DepthSample):
            if math.isfinite(sample.depth):
                _append(self._depths, sample)
        elif math.isfinite(sum(sample.rates)) and 0.5 < math.hypot(*sample.quaternion) < 2.0:
            _append(self._attitudes, sample._replace(quaternion=normalised(sample.quaternion)))

    def silent(self, stamp: float) -> list[str]:
        """The topics that have no sample close enough to that time."""
        gaps = (
            ("imu", _gap(self._attitudes, stamp) / _OLDEST_ATTITUDE),
            ("pressure", _gap(self._depths, stamp) / _OLDEST_DEPTH),
        )
        return [topic for topic, share in gaps if share > 1.0]

    def at(self, stamp: float) -> Motion | None:
        if self.silent(stamp):
            return None
        before, after, share = _either_side(self._depths, stamp)
        depth = (1.0 - share) * self._origin_depth(before) + share * self._origin_depth(after)
        drift = 0.5 * _TURN_ACCELERATION * _gap(self._attitudes, stamp) ** 2
        return Motion(
            self._attitude(stamp),
            depth,
            math.hypot(_TILT_ERROR, drift),
            math.hypot(_DEPTH_ERROR, _HEAVE_SPEED * _gap(self._depths, stamp)),
        )

    def _attitude(self, stamp: float) -> Quaternion:
        before, after, share = _either_side(self._attitudes, stamp)
        if before is not after and after.stamp - before.stamp < _OLDEST_ATTITUDE:
            return slerp(before.quaternion, after.quaternion, share)
        nearest = before if share < 0.5 else after
        ahead = min(max(stamp - nearest.stamp, -_OLDEST_ATTITUDE), _OLDEST_ATTITUDE)
        return turned(nearest.quaternion, scale(nearest.rates, ahead))

    def _origin_depth(self, sample: DepthSample) -> float:
        depth = sample.depth / self._specific_gravity
        return depth - rotate(self._attitude(sample.stamp), self._depth_sensor)[2]


def _append(samples: deque[SampleT], sample: SampleT) -> None:
    """Append a sample. If the clock was set back, first drop those that now lie after it."""
    while samples and samples[-1].stamp >= sample.stamp:
        samples.pop()
    samples.append(sample)


def _either_side(samples: deque[SampleT], stamp: float) -> tuple[SampleT, SampleT, float]:
    """The samples before and after that time, and the fraction of the way between them.

    Outside their range, both are the nearest sample.
    """
    index = bisect_left(samples, stamp, key=lambda sample: sample.stamp)
    before, after = samples[max(index - 1, 0)], samples[min(index, len(samples) - 1)]
    share = 0.0 if before is after else (stamp - before.stamp) / (after.stamp - before.stamp)
    return before, after, share


def _gap(samples: deque[SampleT], stamp: float) -> float:
    if not samples:
        return math.inf
    before, after, _ = _either_side(samples, stamp)
    return min(abs(stamp - before.stamp), abs(after.stamp - stamp))
