"""Compares the autopilot's attitude with its own gyro. The attitude's yaw is called the compass."""

from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import quaternion_at, unrotate
from aismc_control.maths.vector import (
    ZERO,
    Array,
    Vector,
    add,
    norm,
    scale,
    subtract,
    vec,
    vector_at,
)
from aismc_control.supervisor.guards.history import (
    COMPASS_LEAD,
    MISMATCH,
    OFF_GYRO,
    QUATERNION,
    RATES,
)
from aismc_control.supervisor.guards.series import index_at, mean_between, noise_of, value_at

_GYRO_LAG = 0.04  # s by which the rates may trail the attitude
# A bias is a mismatch that is the same in three spans in a row. Each pair here is the length of a
# span, s, and the least mismatch that counts, rad/s.
_BIAS_WINDOWS = ((1.1, 0.024), (3.5, 0.015))
_LARGEST_BIAS = 0.2  # rad/s


@inlinable
def compass_lead(attitudes: Array, start: float, end: float) -> float:
    """How much further the compass turned than the gyro between those times, rad."""
    return value_at(attitudes, COMPASS_LEAD, end) - value_at(attitudes, COMPASS_LEAD, start)


@inlinable
def _tilt_lead(attitudes: Array, start: float, end: float) -> Vector:
    """How much further the tilt turned than the gyro, rad, in body axes."""
    first, last = index_at(attitudes, start), index_at(attitudes, end)
    return subtract(
        vector_at(attitudes[max(last - 1, 0)], MISMATCH),
        vector_at(attitudes[max(first - 1, 0)], MISMATCH),
    )


@inlinable
def tilt_mismatch(attitudes: Array, since: float) -> float:
    """By how much the tilt and the gyro differed in the last second, rad, less noise and lag."""
    end = attitudes[-1, 0]
    start = max(end - 1.0, since)
    # The estimator rides out a glitch of two samples, so it must have lasted.
    size = min(
        norm(_tilt_lead(attitudes, start, end)),
        norm(_tilt_lead(attitudes, start, max(end - 0.15, start))),
    )
    if size < 0.02:
        return 0.0
    fastest = 0.0
    for row in range(index_at(attitudes, start), len(attitudes)):
        fastest = max(fastest, norm(vector_at(attitudes[row], RATES)))
    return size - 2 * _GYRO_LAG * fastest - 6 * noise_of(attitudes, MISMATCH)


@inlinable
def _mismatch_rate(attitudes: Array, headings: Array, start: float, end: float) -> Vector:
    """How much faster the attitude turned than the gyro, rad/s, in body axes.

    The yaw's part is left out if the camera says that it was the compass that erred.
    """
    lead = compass_lead(attitudes, start, end)
    seen = mean_between(headings, OFF_GYRO, end - 0.4, end)
    seen -= mean_between(headings, OFF_GYRO, start - 0.4, start)
    if abs(seen - lead) > 0.5 * abs(lead):
        lead = 0.0
    vertical = unrotate(quaternion_at(attitudes[-1], QUATERNION), (0.0, 0.0, lead))
    return scale(add(_tilt_lead(attitudes, start, end), vertical), 1 / (end - start))


@inlinable
def gyro_bias(attitudes: Array, headings: Array, since: float) -> Vector:
    """The gyro's bias, rad/s, or zero.

    A compass's error cannot grow for ever, so a steady mismatch must be the gyro's.
    """
    end = attitudes[-1, 0]
    for third, least in _BIAS_WINDOWS:
        late = _mismatch_rate(attitudes, headings, end - third, end)
        if end - 3 * third < since or not least < norm(late) < _LARGEST_BIAS:
            continue
        # Two parts would not do: a step of the compass can be shared evenly between them.
        middle = _mismatch_rate(attitudes, headings, end - 2 * third, end - third)
        early = _mismatch_rate(attitudes, headings, end - 3 * third, end - 2 * third)
        mean = (vec(early) + middle + late) / 3
        unsteadiness = max(norm(mean - early), norm(mean - late))
        if norm(mean) > least and unsteadiness < 0.3 * norm(mean):
            return scale(mean, -1.0)
    return ZERO


@inlinable
def is_sound(attitudes: Array, span: float) -> bool:
    """Whether the gyro has agreed with the compass for `span`, s, and so can check the camera."""
    end = attitudes[-1, 0]
    early = compass_lead(attitudes, end - span, end - span / 2)
    return abs(compass_lead(attitudes, end - span / 2, end) - early) < 0.03 + 0.005 * span
