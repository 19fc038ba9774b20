"""Finds the camera's latency: the time shift that best matches its yaw rate to the gyro's."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_control.errors import InputError
from aismc_control.maths.rotation import heading_between, rotate
from aismc_control.maths.vector import Array
from aismc_control.samples import UNSEEN, AttitudeSample, CameraSample

_LONGEST = 0.6  # s, either way
_STEP = 0.001  # s
_WINDOW = 0.4  # s over which each rate is averaged; short, so that gyro drift does not matter
_LONGEST_GAP = 0.3  # s between samples within a window
_FEWEST = 30  # windows
_WORST_ERROR = 0.006  # s
_WORST_FIT = 0.5  # the largest share of the turning that the gyro may leave unexplained


class LagFit(NamedTuple):
    lag: float  # s by which the camera's stamps are later than the gyro's
    error: float  # s, standard deviation
    time: Array  # s from the first window, on the camera's stamps
    camera: Array  # rad/s about the vertical, over each window
    gyro: Array  # the same from the gyro, shifted by the lag
    lags: Array  # s, all that were tried
    misses: Array  # the RMS difference at each of those lags, rad/s


def fit_lag(attitudes: Sequence[AttitudeSample], poses: Sequence[CameraSample]) -> LagFit:
    felt = np.array([(a.stamp, rotate(a.quaternion, a.rates)[2]) for a in attitudes]).reshape(-1, 2)
    felt = felt[np.isfinite(felt).all(axis=1)]
    if len(felt) < _FEWEST:
        raise InputError("the recording has too little on imu")
    gyro_time, rate = felt[felt[:, 0].argsort()].T
    gyro_turn = np.append(0.0, np.cumsum(np.diff(gyro_time) * (rate[1:] + rate[:-1]) / 2.0))

    seen = sorted(
        pose
        for pose in poses
        if pose.heading_variance < UNSEEN
        and np.isfinite(pose.quaternion).all()
        and gyro_time[0] + _LONGEST < pose.stamp < gyro_time[-1] - _LONGEST
    )
    time = np.array([pose.stamp for pose in seen])
    turn = np.cumsum(
        [0.0, *(heading_between(b.quaternion, a.quaternion) for a, b in pairwise(seen))]
    )
    ends = np.searchsorted(time, time + _WINDOW)
    starts = np.flatnonzero(ends < len(time))
    starts = starts[_unbroken(time, time[starts], time[ends[starts]])]
    starts = starts[_unbroken(gyro_time, time[starts] - _LONGEST, time[ends[starts]] + _LONGEST)]
    if len(starts) < _FEWEST:
        raise InputError(
            "the recording has too little heading on camera/pose; it takes two markers"
        )
    ends = ends[starts]
    spans = time[ends] - time[starts]
    camera = (turn[ends] - turn[starts]) / spans

    def gyro(lag: float) -> Array:
        turned = np.interp(time - lag, gyro_time, gyro_turn)
        return np.asarray((turned[ends] - turned[starts]) / spans)

    lags = np.arange(-_LONGEST, _LONGEST, _STEP)
    misses = np.array([np.std(camera - gyro(lag)) for lag in lags])
    lag, miss = float(lags[misses.argmin()]), float(misses.min())
    change = (gyro(lag + 0.05) - gyro(lag - 0.05)) / 0.1
    overlap = 2.0  # each pose is in two windows
    error = miss * np.sqrt(overlap / max(np.sum((change - change.mean()) ** 2), 1e-12))
    if error > _WORST_ERROR or miss >= _WORST_FIT * np.std(camera) or abs(lag) > 0.95 * _LONGEST:
        raise InputError(
            "the camera and the gyro share too little turning to time; record the vehicle, level, "
            "being turned 30° left and right about once a second for 15 s"
        )
    return LagFit(lag, float(error), time[starts] - time[0], camera, gyro(lag), lags, misses)


def _unbroken(stamps: Array, starts: Array, ends: Array) -> NDArray[np.bool_]:
    """Whether the stamps leave no long gap between each start and its end."""
    gaps = np.append(0, np.cumsum(np.diff(stamps) > _LONGEST_GAP))
    first = np.maximum(np.searchsorted(stamps, starts, "right") - 1, 0)
    return np.asarray(gaps[first] == gaps[np.minimum(np.searchsorted(stamps, ends), len(gaps) - 1)])
