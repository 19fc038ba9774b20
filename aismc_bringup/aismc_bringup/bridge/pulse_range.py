"""The range of the thrusters' pulses, which an owner may narrow to limit the power.

ArduSub 4.0 clips each pulse to RC3's range. 4.1 clips it to MOT_PWM_MIN and MOT_PWM_MAX, or to
RC3's range if those are 0. From 4.5 on, the mixer's full output is scaled to fill that range.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from aismc_control.maths.vector import Array

Version: TypeAlias = tuple[int, int, int]

NEUTRAL = 1500  # µs
FULL_SCALE = 400  # µs from neutral
LIMITS, _RC3 = ("MOT_PWM_MIN", "MOT_PWM_MAX"), ("RC3_MIN", "RC3_MAX")

_OWN_LIMITS, _UNRELEASED, _SCALING = (4, 1, 0), (4, 2, 0), (4, 5, 0)  # the first of each kind
_LEAST_REACH = 100  # µs, about 3 N


class PulseRange(NamedTuple):
    reach: int = FULL_SCALE  # µs each way from neutral
    gain: float = 1.0  # µs of pulse for each µs out of the mixer

    def pulses(self, mixed: Array) -> Array:
        """µs from neutral, for these outputs of the mixer."""
        return np.asarray(np.clip(self.gain * mixed, -self.reach, self.reach))


FULL_RANGE = PulseRange()


def follows_rc3(version: Version | None, parameters: Mapping[str, float]) -> bool:
    """Whether RC3's range limits the pulses, so that MOT_PWM_MIN and MOT_PWM_MAX mean nothing."""
    if version is None or version >= _UNRELEASED:
        return False
    return version < _OWN_LIMITS or any(parameters.get(name) == 0 for name in LIMITS)


def allowed(version: Version | None, parameters: Mapping[str, float]) -> tuple[float, float]:
    """The shortest and the longest pulse, µs, that these parameters let the firmware send."""
    low, high = _RC3 if follows_rc3(version, parameters) else LIMITS
    return parameters.get(low, NEUTRAL - FULL_SCALE), parameters.get(high, NEUTRAL + FULL_SCALE)


def pulse_range(version: Version | None, parameters: Mapping[str, float]) -> PulseRange:
    """The range that the bridge works in: the vehicle's own, made the same on both sides.

    The checklist fails until the parameters agree with it.
    """
    if version is None or _UNRELEASED <= version < _SCALING or follows_rc3(version, parameters):
        return FULL_RANGE
    low, high = allowed(version, parameters)
    if not low < NEUTRAL < high:
        return FULL_RANGE
    reach = int(max(min(NEUTRAL - low, high - NEUTRAL, FULL_SCALE), _LEAST_REACH))
    return PulseRange(reach, reach / FULL_SCALE if version >= _SCALING else 1.0)
