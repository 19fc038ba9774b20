"""A Kalman filter whose state ends with slowly changing parameters, each within bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aismc_control.laws.gains import Gains
from aismc_control.maths._state import packed
from aismc_control.maths.jit import inlinable
from aismc_control.maths.vector import Array, Floats


class Prior(NamedTuple):
    """Of three states. Each field is one number or three."""

    mean: Floats
    deviation: Floats
    walk: Floats = 0.0  # per √s, how fast they may change
    low: Floats = -math.inf
    high: Floats = math.inf


@dataclass
class Belief:
    x: Array
    P: Array  # the covariance of x
    first_variance: Array
    walk: Array  # this and the bounds are as in `Prior`
    low: Array
    high: Array
    learns: Array  # 1 for a state that measurements may change, and 0 for one that is held
    parameters: float  # where they begin. The first three are responses, whose walk is a share


def new_belief(states: Sequence[Prior], parameters: Sequence[Prior], gains: Gains) -> Belief:
    doubt, pace = gains["learning.doubt"], gains["learning.pace"]
    scaled = [p._replace(deviation=doubt * p.deviation, walk=pace * p.walk) for p in parameters]
    mean, deviation, walk, low, high = (
        np.concatenate([np.zeros(3) + value for value in column])
        for column in zip(*states, *scaled, strict=True)
    )
    x, variance, learns = np.clip(mean, low, high), deviation**2, np.ones(len(mean))
    return packed(Belief(x, np.diag(variance), variance, walk, low, high, learns, 3 * len(states)))


@inlinable
def relative_variance(belief: Belief, i: int) -> float:
    return float(belief.P[i, i] / belief.x[i] ** 2)


@inlinable
def remaining_doubt(belief: Belief, i: int) -> float:
    """A state's standard deviation, as a share of what it started with."""
    return math.sqrt(belief.P[i, i] / belief.first_variance[i])


@inlinable
def propagate(belief: Belief, F: Array) -> None:
    """P ← F P Fᵀ. `F` holds the first rows of the transition, and the rest are the identity's."""
    P, rows = belief.P, len(F)
    FP = F @ P
    FPF = FP @ F.T
    for i in range(rows):
        for j in range(len(P)):
            P[i, j] = P[j, i] = FPF[i, j] if j < rows else FP[i, j]


@inlinable
def wander(belief: Belief, i: int, variance: float) -> None:
    """Add to one state's variance, up to what it started with, so that it cannot wind up."""
    belief.P[i, i] = max(min(belief.P[i, i] + variance, belief.first_variance[i]), belief.P[i, i])


@inlinable
def drift(belief: Belief, span: float, learn: bool) -> None:
    """Let the states wander for `span`. While nothing is learned, nothing is forgotten either."""
    for i in range(len(belief.x) if learn else int(belief.parameters)):
        unit = belief.x[i] if 0 <= i - belief.parameters < 3 else 1.0
        wander(belief, i, belief.learns[i] * (belief.walk[i] * unit) ** 2 * span)


@inlinable
def correct(belief: Belief, h: Array, innovation: float, noise: float, learn: bool) -> None:
    """Take in a measurement of h·x whose variance is `noise`.

    Unless `learn` is set, the parameters keep their values and their doubt (Schmidt's form).
    """
    x, P = belief.x, belief.P
    Ph = P @ h
    S = noise + h @ Ph
    K = np.zeros(len(x))
    for i in range(len(x) if learn else int(belief.parameters)):
        K[i] = belief.learns[i] * Ph[i] / S
        x[i] = min(max(x[i] + K[i] * innovation, belief.low[i]), belief.high[i])
    for i in range(len(x)):
        for j in range(len(x)):
            P[i, j] += K[i] * K[j] * S - (K[i] * Ph[j] + Ph[i] * K[j])
