"""Whether a sensor has gone still in water that should be moving the vehicle.

The last seconds of a reading are split into cosines (a discrete cosine transform). If the sensor
is frozen, each cosine has only the power of the noise, n. If it is healthy, each has about the
power P that it had before. For measured powers a², the log-likelihood ratio of "frozen" to
"healthy" is ½ Σ [ln(P/n) − a² (1/n − 1/P)].
In calm water P is near n, so stillness is no evidence.
"""

import math

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array
from aismc_control.supervisor.guards.history import MANOEUVRE
from aismc_control.supervisor.guards.series import index_at, mean_between, median

SPAN_RATIO = 1.22  # from one window that is tried to the next
_SHORTEST, _LONGEST = 0.6, 15.0  # s
_COSINES_A_SECOND = 3.0
_SLOW_COSINES = 8  # a long window uses this many, plus one a second; the rest hold only noise
_PAST_WINDOWS = 14
_MEDIAN_POWER = 0.455  # the median of a squared normal variable, over its mean
_MOST_GAIN = 400.0  # the limit of P/n, so that no one cosine decides alone
_LONGEST_BORROWED = 9.0  # s; in longer windows, another sensor's P is no guide to this one's
_STEEPEST = 6.0  # the most by which P may fall from one cosine to the next
_SLOW = 8.0  # s; `_STEEPEST` applies to longer windows, which a slow settling could mislead
_STILL = 1.8  # variance over that of the noise, below which a window may be still


@inlinable
def variances(rows: Array, column: int, first: int, last: int) -> tuple[float, float]:
    """The variance of the rows, and that of their white noise if they are otherwise still."""
    total = squares = steps = 0.0
    for row in range(first, last):
        value = rows[row, column] - rows[first, column]
        total, squares = total + value, squares + value * value
        if row > first:
            steps += (rows[row, column] - rows[row - 1, column]) ** 2
    count = last - first
    return (squares - total * total / count) / (count - 1), steps / (2 * (count - 1))


@inlinable
def _powers(rows: Array, column: int, first: int, last: int, out: Array) -> float:
    """Fills `out` with the cosines' squared amplitudes, and returns the noise's power in each."""
    count, mean = last - first, 0.0
    for row in range(first, last):
        mean += rows[row, column] / count
    out[:], residual = 0.0, 0.0
    # cos(θ + δ) = 2 cos δ cos θ − cos(θ − δ) gives every cosine from the two before it.
    next_base = base = math.cos(math.pi / (2 * count))
    stride = 2 * math.cos(math.pi / count)
    for row in range(first, last):
        value, lower, cosine = rows[row, column] - mean, 1.0, next_base
        base, next_base = next_base, stride * next_base - base
        twice = 2 * cosine
        residual += value * value
        for k in range(len(out)):
            out[k] += 2 * value * cosine / count
            lower, cosine = cosine, twice * cosine - lower
    for k in range(len(out)):
        out[k] = out[k] ** 2
        residual -= out[k] * count / 2
    return 2 * max(residual, 0.0) / max(count - 1 - len(out), 1) / count


@inlinable
def _usual_powers(
    rows: Array,
    column: int,
    channels: int,
    end: float,
    span: float,
    net: bool,
    thrust: Array,
    out: Array,
) -> None:
    """Fills `out` with P: each cosine's median power in the windows before `end`.

    It takes the quietest channel, and leaves out manoeuvres. With `net`, the noise is subtracted.
    P is zero if there are too few windows.
    """
    past, powers = np.empty((len(out), _PAST_WINDOWS)), np.empty(len(out))
    out[:] = math.inf
    # A sensor's own past needs three windows, or the settling after arming could pass for waves.
    enough = (1 if span > 4.0 else 2) if net else 3
    for channel in range(column, column + channels):
        found = 0
        for back in range(2 * _PAST_WINDOWS):
            stop = end - back * span / 2
            if found == _PAST_WINDOWS or mean_between(thrust, MANOEUVRE, stop - span, stop) > 0.0:
                continue
            first, last = index_at(rows, stop - span), index_at(rows, stop)
            if last - first > len(out) + 1 and rows[0, 0] <= stop - 0.8 * span:
                noise = _powers(rows, channel, first, last, powers)
                for k in range(len(out)):
                    past[k, found] = powers[k] - (2 * noise if net else 0.0)
                found += 1
        for k in range(len(out)):
            usual = median(past[k], found) / _MEDIAN_POWER if found >= enough else 0.0
            out[k] = min(out[k], max(usual, 0.0))
    # A slow settling puts its power into every second cosine, and the water into all.
    for k in range(len(out) - 1 if span > _SLOW else 0):
        out[k] = min(out[k], _STEEPEST * out[k + 1])


@inlinable
def still_for(rows: Array, column: int, channels: int, since: float) -> float:
    """Seconds for which it has shown only noise, counted from `since` at most. Zero if brief."""
    still, span = 0.0, _SHORTEST
    while len(rows) > 4 and span < _LONGEST and rows[-1, 0] - span >= max(since, rows[0, 0]):
        first = min(index_at(rows, rows[-1, 0] - span), len(rows) - 5)
        variance = noise = 0.0
        for channel in range(column, column + channels):
            spread = variances(rows, channel, first, len(rows))
            variance, noise = variance + spread[0], noise + spread[1]
        if variance > _STILL * noise + 1e-24:
            break
        still, span = span, span * SPAN_RATIO
    return still


@inlinable
def liveliness(rows: Array, column: int, channels: int, span: float, calm: float) -> float:
    """The motion of the last `span`, s, as a share of the usual; zero if it is within `calm`."""
    past, found, end = np.empty(_PAST_WINDOWS + 1), 0, rows[-1, 0]
    for back in range(_PAST_WINDOWS + 1):
        stop = end - back * span / 2
        first, last = index_at(rows, stop - span), index_at(rows, stop)
        if last - first < 5:
            break
        variance = noise = 0.0
        for channel in range(column, column + channels):
            spread = variances(rows, channel, first, last)
            variance, noise = variance + spread[0], noise + spread[1]
        if back == 0 and variance <= _STILL * noise + calm**2:
            return 0.0
        past[found], found = variance, found + 1
    if found == 0:
        return 0.0
    present = past[0]
    return float(present / median(past, found))


@inlinable
def freezing(
    rows: Array,
    column: int,
    channels: int,
    span: float,
    resolution: float,
    other: Array,
    other_column: int,
    other_channels: int,
    other_share: float,
    thrust: Array,
    since: float,
) -> float:
    """The log-likelihood ratio over the last `span`, s.

    A sensor that has been still from the time `since` has no past to compare with. It is then
    expected to move by at least `other_share` of what the sensor `other` does.
    """
    end = rows[-1, 0]
    first = index_at(rows, end - span)
    count = min(
        int(2 + _COSINES_A_SECOND * span), int(_SLOW_COSINES + span), (len(rows) - first) // 2 - 1
    )
    if count < 1:
        return 0.0
    usual, others, powers = np.empty(count), np.zeros(count), np.empty(count)
    _usual_powers(rows, column, channels, end - span, span, False, thrust, usual)
    evidence, has_borrowed = 0.0, False
    for channel in range(column, column + channels):
        noise = _powers(rows, channel, first, len(rows), powers)
        noise = max(noise, resolution**2 / 16, 1e-18)
        variance, white = variances(
            rows, channel, index_at(rows, max(end - 2 * span, since)), len(rows)
        )
        if variance <= 2 * _STILL * white:  # otherwise it has clearly moved
            variance, white = variances(rows, channel, index_at(rows, since), len(rows))
        # Its own past is the better guide, since a law may hold one axis far tighter than another.
        unknown = variance <= _STILL * white or (usual[0] == 0.0 and span < _LONGEST_BORROWED)
        if unknown and not has_borrowed:
            _usual_powers(other, other_column, other_channels, end, span, True, thrust, others)
            has_borrowed = True
        borrowed = other_share**2 if unknown else 0.0
        for k in range(count):
            gain = min(max(usual[k] / noise, 1 + borrowed * others[k] / noise), _MOST_GAIN)
            evidence += (math.log(gain) - powers[k] / noise * (1 - 1 / gain)) / 2
    return evidence
