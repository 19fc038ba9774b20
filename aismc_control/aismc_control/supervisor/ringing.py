"""Notices a loop that oscillates for long, though too gently for the `oscillation` stop."""

import math
from typing import NamedTuple

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.rotation import IDENTITY, Quaternion, difference
from aismc_control.tasks.reference import Reference

RINGING_WARNING = "oscillation"  # the name of the warning event

_SWING_RATE = 0.15  # rad/s beyond the reference's; eddies and a gyro's vibration give far less
_LONGEST_SWING = 2.5  # s from one way to the other
_LONG = 10.0  # s
_ASKED_FOR = 0.1  # rad; if the reference turned by more during a swing, that was the cause
_AXES = ("roll", "pitch", "yaw")


class _Swings(NamedTuple):
    """An unbroken series of reversals about one axis."""

    since: float = -math.inf  # s
    last: float = -math.inf  # s
    number: int = 0
    side: float = 0.0  # rad/s, the rate's error at the last one
    reference: Quaternion = IDENTITY  # at the last one


class RingingWatch:
    """One for each flight. It warns once."""

    def __init__(self) -> None:
        self._swings = [_Swings()] * 3
        self._has_warned = False

    def warning(self, estimate: Estimate, reference: Reference) -> str:
        if math.dist(estimate.rates, reference.rates) < _SWING_RATE or self._has_warned:
            return ""
        now = estimate.time
        for axis, (rate, wanted) in enumerate(zip(estimate.rates, reference.rates, strict=True)):
            error, swings = rate - wanted, self._swings[axis]
            if abs(error) < _SWING_RATE + abs(wanted) or error * swings.side > 0.0:
                continue
            turned = math.hypot(*difference(reference.quaternion, swings.reference))
            if now - swings.last > _LONGEST_SWING or turned > _ASKED_FOR:
                swings = _Swings(since=now, number=-1)
            swings = _Swings(swings.since, now, swings.number + 1, error, reference.quaternion)
            self._swings[axis] = swings
            if (lasted := now - swings.since) >= _LONG:
                self._has_warned = True
                return (
                    f"The vehicle has oscillated in {_AXES[axis]} for {_LONG:g} s, at about"
                    f" {swings.number / 2 / lasted:.1f} Hz. Unless waves drive it, the gains do not"
                    " suit this vehicle: lower them, fit a vehicle file with `aismc identify`, or"
                    " fly aismc_auto2."
                )
        return ""
