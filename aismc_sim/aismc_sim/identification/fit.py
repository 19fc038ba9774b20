"""The likeliest values of the unknowns, and how sure they are: Fisher scoring within bounds."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from aismc_control.errors import InputError
from aismc_control.maths.vector import Array
from aismc_sim.identification.measurements import DEPTH, Measurements, X, Y
from aismc_sim.identification.predictor import WILD, Predictor
from aismc_sim.identification.unknowns import Unknowns

_DELAYS = np.arange(0.0, 0.41, 0.025)  # s, tried first, since a far-off delay is a false minimum
_MOST_ROUNDS = 40
_CLOSE_ENOUGH = 0.05  # in log-likelihood; one standard deviation is worth 0.5
_SHARES = (1.0, 0.5, 0.2, 0.05, 0.01)  # of a step
_BLOCK = 2.0  # s; errors further apart than this are taken to be unrelated
_PER_AXIS = ("mass", "linear", "quadratic")
_SEEN_BY = {X: [("pull", 0)], Y: [("pull", 1)], DEPTH: [("net_buoyancy", 0)]}


class Fit(NamedTuple):
    vector: Array  # of the Unknowns
    # One that trusts the model, and one from how much the stretches of the data disagree.
    covariances: tuple[Array, Array]
    converged: bool

    def deviation(self, weights: Array) -> float:
        """The standard deviation of a weighted sum of the unknowns: the larger of the two."""
        return math.sqrt(max(weights @ covariance @ weights for covariance in self.covariances))


class _Point(NamedTuple):
    vector: Array
    error: Array
    variance: Array
    cost: float  # the negative logarithm of likelihood times prior


def fit(data: Measurements, unknowns: Unknowns) -> Fit:
    problem = _Problem(data, unknowns)
    starts = np.tile(unknowns.start, (len(_DELAYS), 1))
    starts[:, unknowns.index("delay")] = _DELAYS
    point = min(map(problem.at, starts), key=lambda tried: tried.cost)
    if not math.isfinite(point.cost):
        raise InputError("its forces and measurements are far from those of any such vehicle")
    for _ in range(_MOST_ROUNDS):
        scores, information = problem.slopes(point)
        better = problem.improved(point, scores.sum(axis=0), information)
        gained, point = point.cost - better.cost, better
        if gained < _CLOSE_ENOUGH:
            break
    blocks = np.add.reduceat(scores, np.unique(data.time // _BLOCK, return_index=True)[1])
    prior, units = np.eye(len(information)), np.outer(unknowns.spread, unknowns.spread)
    trusting = np.linalg.inv(information + prior)
    sandwich = trusting @ (blocks.T @ blocks + prior) @ trusting
    return Fit(point.vector, (trusting * units, sandwich * units), gained < _CLOSE_ENOUGH)


class _Problem:
    """Derivatives are by unknowns in units of their prior spread, so the prior is the identity."""

    def __init__(self, data: Measurements, unknowns: Unknowns) -> None:
        self._predictor, self._unknowns = Predictor(data, unknowns.vehicle), unknowns
        # These also leave faint marks on the rotation, which are not to be trusted on their own.
        self._unseen = {
            unknowns.index(*unknown)
            for channel, seen_by_it in _SEEN_BY.items()
            for unknown in [*seen_by_it, *((name, channel) for name in _PER_AXIS)]
            if channel not in data.channel
        }

    def at(self, vector: Array) -> _Point:
        error, variance = self._predict(vector)
        with np.errstate(all="ignore"):
            squares = error**2 / variance
            # Normal in the middle, with tails so heavy that a wild sample cannot steer the fit.
            loss = np.minimum(squares, WILD**2) + WILD**2 * np.log(np.maximum(squares / WILD**2, 1))
            cost = float(np.sum(loss + np.log(variance)) + np.sum(self._off(vector) ** 2)) / 2
        return _Point(vector, error, variance, cost if math.isfinite(cost) else math.inf)

    def slopes(self, point: _Point) -> tuple[Array, Array]:
        """Each measurement's part of the cost's gradient, and the data's Fisher information."""
        unknowns, deviation = self._unknowns, np.sqrt(point.variance)
        of_error, of_spread = np.zeros((2, len(point.vector), len(point.error)))
        for index, step in enumerate(unknowns.step):
            if index in self._unseen:
                continue
            moved = point.vector.copy()
            moved[index] += step
            error, variance = self._predict(moved)
            per_unit = unknowns.spread[index] / step
            of_error[index] = (error - point.error) / deviation * per_unit
            of_spread[index] = np.log(variance / point.variance) / 2 * per_unit
        z = point.error / deviation
        weight = WILD**2 / np.maximum(z**2, WILD**2)
        scores = of_error * (weight * z) + of_spread * (1.0 - weight * z**2)
        return scores.T, (of_error * weight) @ of_error.T + 2 * of_spread @ of_spread.T

    def improved(self, point: _Point, gradient: Array, information: Array) -> _Point:
        """The best step of the quadratic model, shortened until it helps."""
        unknowns = self._unknowns
        root = np.linalg.cholesky(information + np.eye(len(gradient)))
        target = -np.linalg.solve(root, gradient + self._off(point.vector))
        room = [(edge - point.vector) / unknowns.spread for edge in (unknowns.low, unknowns.high)]
        step = lsq_linear(root.T, target, room, method="bvls").x * unknowns.spread
        for share in _SHARES:
            tried = self.at(np.clip(point.vector + share * step, unknowns.low, unknowns.high))
            if tried.cost < point.cost:
                return tried
        return point

    def _predict(self, vector: Array) -> tuple[Array, Array]:
        return self._predictor.predict(self._unknowns.values(vector))[:2]

    def _off(self, vector: Array) -> Array:
        return (vector - self._unknowns.start) / self._unknowns.spread
