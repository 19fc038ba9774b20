"""Turns a residual into innovations: the part of each sample that its past did not foretell.

    e = y − b u

y is a sensor's reading, u is its prediction from the thrust or the gyro, and b is the gain between
them. Water, ripple and drift make e wander, so its noise is coloured. It is modelled as white noise
on a smooth trend, which an α–β filter follows with the time constant τ. A bank of other filters
runs beside it, and τ is learned from the one that predicts best.

The filter is linear. So a fault's signature is whitened by passing it through the same filter.
"""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array

# Where each signal begins among a channel's columns. The first two have three axes.
READING, PREDICTED, EARLY, LATE, UNIT_STEP, COLUMNS = 0, 3, 6, 7, 8, 9

_BANK = 7  # filters; each has half the τ of the one before
_SLOWEST = 3.2  # s, the τ of the first
_ROWS = COLUMNS + 3 * _BANK
_VOTE = 8  # samples over which the bank's filters compete
# The share of the way to the winner that log τ then goes. It grows slowly, or a frozen reading
# would soon be learned as calm water.
_SHORTER, _LONGER = 0.23, 0.07
_MEMORY, _RECENT = 15.0, 1.0  # s over which the innovation's usual and present size are taken
_FEWEST = 10.0  # samples that make up a variance, at the least
_WILDEST = 0.1  # m² or rad²; a wild sample must not deafen the tests for long
_OUTLIER = 6.0  # times the usual variance; a larger square is learned as this


def zeros(*shape: int) -> Any:
    return field(default_factory=partial(np.zeros, shape))


@dataclass
class Channel:
    """One sensor's residual. Its unit is m or rad."""

    axes: float
    gain: float  # b
    tau: float  # s
    shortest_tau: float  # s
    longest_tau: float  # s
    floor: float  # the least standard deviation that is believed
    surge: float  # per s², the standard deviation of an acceleration that nothing foretells
    resolution: float = 0.0  # the smallest change of y that has been seen
    stated: float = 0.0  # the variance that the last sample claims
    known: float = 0.0  # a part of its change that no fault touches, such as a lever's swing
    due: float = -math.inf  # s, the stamp of `given`
    stamp: float = -math.inf  # s, of the last sample that was taken in
    count: float = 0.0  # samples so far
    spacing: float = 0.0  # s, usual between them
    given: Array = zeros(COLUMNS)  # y, u and its variants, at the sample that is being taken in
    last: Array = zeros(COLUMNS)  # the same at the sample before
    change: Array = zeros(COLUMNS)  # since then, with Δe in the place of Δy
    # These have a row for each column, and then three for each filter of the bank.
    level: Array = zeros(_ROWS)  # of the trend, less the column's last value
    rate: Array = zeros(_ROWS)  # of the trend, per s
    white: Array = zeros(_ROWS)  # the innovation
    square: float = 0.0  # of e's innovation, as the mean of the axes
    recent: float = 0.0  # its mean over _RECENT
    variance: float = 0.0  # its mean over _MEMORY, without outliers
    timing: float = 0.0  # the variance that errors of the stamps add at the present speed
    contest: Array = zeros(_BANK)  # each filter's sum of squares since the last vote


@inlinable
def recent_share(channel: Channel) -> float:
    """The weight of one sample in a variance over the last moments."""
    return max(min(channel.spacing / _RECENT, 1 / _FEWEST), 1 / channel.count)


@inlinable
def whiten(channel: Channel, row: int, column: int, count: int, dt: float, theta: float) -> float:
    """Filters `count` columns in the rows from `row`. Returns their innovations' sum of squares.

    θ = exp(−dt/τ), and the gains α and β put both poles there.
    """
    alpha, beta = 1 - theta * theta, (1 - theta) * (1 - theta)
    level, rate, squares = channel.level, channel.rate, 0.0
    for i in range(row, row + count):
        r = channel.change[column + i - row] - (level[i] + rate[i] * dt)
        level[i] = (alpha - 1) * r
        rate[i] += beta * r / dt
        channel.white[i], squares = r, squares + r * r
    return squares


@inlinable
def learn(channel: Channel, dt: float, is_suspect: bool) -> None:
    """Learns the noise's size and its τ. A fault under suspicion is not learned as noise."""
    square, variance = channel.square, channel.variance
    most = _OUTLIER * (variance + channel.floor**2) if channel.count > _FEWEST else square
    share = max(channel.spacing / _MEMORY, 1 / channel.count)
    channel.variance += 0.0 if is_suspect else share * (min(square, most) - variance)
    channel.recent += recent_share(channel) * (min(square, _WILDEST) - channel.recent)

    if channel.shortest_tau == channel.longest_tau:
        return
    tau, theta, is_due = _SLOWEST, math.exp(-dt / _SLOWEST), channel.count % _VOTE == 0
    winner, least = tau, math.inf
    for n in range(_BANK):
        row, axes = COLUMNS + 3 * n, int(channel.axes)
        squares = channel.contest[n] + whiten(channel, row, READING, axes, dt, theta)
        if squares < least:
            winner, least = tau, squares
        channel.contest[n], tau, theta = 0.0 if is_due else squares, tau / 2, theta * theta
    if is_due:
        tau = channel.tau * (winner / channel.tau) ** (
            _LONGER if winner > channel.tau else _SHORTER
        )
        channel.tau = min(max(tau, channel.shortest_tau), channel.longest_tau)
