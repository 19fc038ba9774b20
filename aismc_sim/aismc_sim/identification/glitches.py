"""Finds the parts of a real dive that no model can follow: glitches, and time at the surface."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from aismc_control.maths.rotation_arrays import turns_between
from aismc_control.maths.vector import Array
from aismc_sim.identification.stretches import Mask

_MARGIN = 0.3  # s to either side of a glitch, since smoothing spreads it
_TURN_JUMP = 0.15  # rad from one sample to the next that the rates do not explain
_POSITION_JUMP = 0.2  # m, likewise
_RATE_SPIKE, _SPEED_SPIKE = 1.5, 0.5  # rad/s and m/s away from the neighbouring samples
_FASTEST_RATE, _FASTEST_SPEED = 12.0, 4.0  # rad/s and m/s, beyond any such vehicle
_FROZEN = 1.0  # s of an attitude that repeats to the last digit, though the thrusters turn
_ABOVE_WATER = -0.3  # m; a depth less than this shows that its zero is not the surface
_SURFACE_LAYER = 0.15  # m


def turn_rates(time: Array, quaternion: Array) -> Array:
    """rad/s in body axes, between each sample and the next."""
    return turns_between(quaternion[:-1], quaternion[1:]) / np.diff(time)[:, None]


def glitches(
    time: Array,
    quaternion: Array,
    rates: Array,
    velocity: Array | None,
    position: Array | None,
    thrusting: Mask,
) -> Mask:
    """Samples near a jump, a spike or a frozen pose, as when motion capture loses track."""
    span = np.diff(time)[:, None]
    spacing, turning = float(np.median(span)), turn_rates(time, quaternion)
    jumps = _beyond((turning - (rates[1:] + rates[:-1]) / 2) * span, _TURN_JUMP)
    jumps |= _beyond(_spikes(turning) * span, _TURN_JUMP)
    if position is not None:
        jumps |= _beyond(_spikes(np.diff(position, axis=0) / span) * span, _POSITION_JUMP)
    still = ~_beyond(turning, 1e-9)
    still &= ~still.all()  # one that never turns is from a simulation of heave alone
    window = max(round(_FROZEN / spacing), 3)
    frozen = ~maximum_filter1d(~still, window) & thrusting[1:]
    wrong = np.append(jumps | maximum_filter1d(frozen, window), False)
    wrong |= _beyond(_spikes(rates), _RATE_SPIKE) | _beyond(rates, _FASTEST_RATE)
    if velocity is not None:
        wrong |= _beyond(_spikes(velocity), _SPEED_SPIKE) | _beyond(velocity, _FASTEST_SPEED)
    margin = _MARGIN + spacing / 2
    first, last = (np.searchsorted(time[wrong], time + side) for side in (-margin, margin))
    return first < last


def _spikes(values: Array) -> Array:
    return values - median_filter(values, (5, 1), mode="nearest")


def _beyond(values: Array, limit: float) -> Mask:
    return np.linalg.norm(values, axis=1) > limit


def surface_depth(depth: Array, hull_height: float) -> float | None:
    """The depth of the origin above which the vehicle counts as afloat; None if it cannot be told.

    Depth sensors are seldom zeroed well. So if a dive ranges widely and its shallowest level is
    near zero, that level is taken for the surface too.
    """
    top, bottom = np.percentile(depth, (0.5, 95.0))
    if top < _ABOVE_WATER:
        return None
    ranges_from_surface = top < 0.8 and bottom - top > 4 * _SURFACE_LAYER
    return max(hull_height / 2, float(top) + _SURFACE_LAYER if ranges_from_surface else 0.0)


def is_smoothed(values: Array) -> bool:
    """Whether a signal has been filtered.

    Noise makes a raw signal's second difference change sign at most samples. A filtered signal's
    changes sign less often.
    """
    curvature = np.sign(np.diff(values, 2, axis=0))
    return bool(np.mean(curvature[1:] * curvature[:-1]) > -0.15)
