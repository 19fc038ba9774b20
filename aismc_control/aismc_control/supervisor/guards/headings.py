"""Compares the camera's heading with the compass and the gyro.

A vehicle always yaws a little, and the gyro measures that well. A healthy camera shows the same
small turns. A faulty one shows them late, or mirrored, or not at all, which is called flat.
"""

import math

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array
from aismc_control.supervisor.guards.history import (
    CAMERA_HEADING,
    GYRO_HEADING,
    OFF_COMPASS,
    OFF_GYRO,
    TURN,
)
from aismc_control.supervisor.guards.series import (
    index_at,
    mean_between,
    median_between,
    noise_of,
    value_at,
)

_LAG_STEP = 0.05  # s


@inlinable
def _misfit(
    headings: Array, attitudes: Array, first: int, last: int, sign: float, lag: float
) -> tuple[float, float]:
    """Σr² and Σ(Δr)²/2 of r = camera(t) − sign · gyro(t + lag), without its mean and trend."""
    st = stt = sr = srt = srr = steps = before = 0.0
    later = index_at(attitudes, headings[first, 0] + lag)
    offset = headings[first, CAMERA_HEADING] - sign * attitudes[max(later - 1, 0), GYRO_HEADING]
    for row in range(first, last):
        time = headings[row, 0] + lag
        while later < len(attitudes) - 1 and attitudes[later, 0] < time:
            later += 1
        b = min(max(later, 1), len(attitudes) - 1)
        share = min((time - attitudes[b - 1, 0]) / (attitudes[b, 0] - attitudes[b - 1, 0]), 2.0)
        gyro = attitudes[b - 1, GYRO_HEADING] * (1 - share) + attitudes[b, GYRO_HEADING] * share
        r, t = headings[row, CAMERA_HEADING] - sign * gyro - offset, time - headings[first, 0]
        st, stt, sr, srt, srr = st + t, stt + t * t, sr + r, srt + r * t, srr + r * r
        if row > first:
            steps += (r - before) ** 2 / 2
        before = r
    count = last - first
    trend = (srt - sr * st / count) ** 2 / (stt - st * st / count)
    return srr - sr * sr / count - trend, steps


@inlinable
def _evidence(well: tuple[float, float], ill: tuple[float, float], count: int) -> float:
    """The log-likelihood ratio of the fit `ill` to the fit `well`. Slow errors count for less."""
    floor = count * 0.002**2  # rad²; even a healthy gyro and stamps leave this misfit
    whiteness = min((ill[1] + floor) / (ill[0] + floor), 1.0)
    independent = (count - 2) * whiteness / (2 - whiteness)
    return independent / 2 * math.log((well[0] + floor) / (ill[0] + floor))


@inlinable
def flat_or_mirrored(headings: Array, attitudes: Array, span: float) -> tuple[float, float]:
    """The evidence, over the last `span`, s, that the camera's heading is flat, and mirrored."""
    first = index_at(headings, max(headings[-1, 0] - span, attitudes[0, 0]))
    last = index_at(headings, attitudes[-1, 0] + 0.05)
    if last - first < 8:
        return 0.0, 0.0
    well = _misfit(headings, attitudes, first, last, 1.0, 0.0)
    flat = _misfit(headings, attitudes, first, last, 0.0, 0.0)
    mirrored = _misfit(headings, attitudes, first, last, -1.0, 0.0)
    return _evidence(well, flat, last - first), _evidence(well, mirrored, last - first)


@inlinable
def best_lag(headings: Array, attitudes: Array, span: float, oldest: float) -> tuple[float, float]:
    """What to add to the camera's stamps, s, to fit the gyro best, and the evidence for it.

    No pose can be from the future, and none is taken to be older than `oldest`, s.
    """
    age = attitudes[-1, 0] - headings[-1, 0]
    first = index_at(headings, max(headings[-1, 0] - span, attitudes[0, 0] + oldest))
    count = len(headings) - first
    if count < 15:
        return 0.0, 0.0
    well = best = _misfit(headings, attitudes, first, len(headings), 1.0, 0.0)
    lag = 0.0
    if well[0] > 1.15 * well[1]:  # otherwise only noise is left
        for step in range(math.ceil((age - oldest) / _LAG_STEP), int(age / _LAG_STEP + 1.5)):
            misfit = _misfit(headings, attitudes, first, len(headings), 1.0, step * _LAG_STEP)
            if misfit[0] < best[0]:
                best, lag = misfit, step * _LAG_STEP
    return lag, _evidence(well, best, count)


@inlinable
def heading_offset(headings: Array, attitudes: Array, since: float) -> tuple[float, float, float]:
    """The camera's heading less the compass's, rad: now, and a few seconds ago.

    Also how far it has left both the compass and the gyro in that time, beyond its noise.
    """
    end = headings[-1, 0]
    start = max(end - 5.0, since - 0.3, headings[0, 0] - 1e-6)
    now = mean_between(headings, OFF_COMPASS, end - 0.2, end)
    usual = median_between(headings, OFF_COMPASS, start, start + 0.6)
    off_gyro = mean_between(headings, OFF_GYRO, end - 0.2, end)
    off_gyro -= median_between(headings, OFF_GYRO, start, start + 0.6)
    # In a fast turn, a stamp that is a little late looks like an offset.
    turn = abs(
        value_at(attitudes, GYRO_HEADING, end) - value_at(attitudes, GYRO_HEADING, end - 0.3)
    )
    noise = max(noise_of(headings, CAMERA_HEADING) - 0.01, 0.0)
    return now, usual, min(abs(now - usual), abs(off_gyro)) - 0.4 * turn - 2 * noise


@inlinable
def _change(rows: Array, column: int, end: float) -> float:
    """From about 1.5 s before `end` to just before it. NaN if there are no rows then."""
    late = mean_between(rows, column, end - 0.7, end)
    return late - mean_between(rows, column, end - 1.9, end - 1.2)


@inlinable
def heading_step(headings: Array, attitudes: Array, since: float) -> float:
    """rad by which the camera's heading has just stepped, unlike both the gyro and the compass.

    In so short a time those two hardly drift, so it sees smaller errors than `heading_offset`.
    """
    end = headings[-1, 0]
    step = _change(headings, OFF_GYRO, end)
    if not (abs(step) > 0.02 and end - 1.9 > since):
        return 0.0
    # A glitch moves the mean, but not the median.
    lasting = median_between(headings, OFF_COMPASS, end - 0.7, end)
    lasting -= median_between(headings, OFF_COMPASS, end - 1.9, end - 1.2)
    if not lasting / step > 0.5:
        return 0.0
    # A camera's error changes a little with the attitude, and late stamps show as the rate changes.
    turn = 0.0
    for axis in range(3):
        turn += _change(attitudes, TURN + axis, end) ** 2
    late = value_at(attitudes, GYRO_HEADING, end) - value_at(attitudes, GYRO_HEADING, end - 0.7)
    early = value_at(attitudes, GYRO_HEADING, end - 1.2)
    early -= value_at(attitudes, GYRO_HEADING, end - 1.9)
    noise = max(noise_of(headings, CAMERA_HEADING) - 0.01, 0.0)
    return abs(step) - 0.05 * math.sqrt(turn) - 0.1 * abs(late - early) - 1.5 * noise
