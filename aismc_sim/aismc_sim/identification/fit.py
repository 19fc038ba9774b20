"""The most likely values of the unknowns, and their covariance: Fisher scoring within bounds."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from aismc_control.errors import InputError
from aismc_control.maths.vector import Array
from aismc_sim.identification.covariance import between_blocks, between_short_blocks, model_based
from aismc_sim.identification.measurements import (
    DEPTH,
    LONGEST,
    Measurements,
    X,
    Y,
    unmeasured_axes,
)
from aismc_sim.identification.predictor import HORIZON, WILD, Predictor
from aismc_sim.identification.unknowns import Unknowns

# Factors and values to try before the fit, since a far-off start can end in a false minimum.
_SCALES = {"calm": (3.0, 10.0), "mass": (0.5, 2.0, 4.0)}
_GUESSES = {"height": (0.0, 0.04), "delay": tuple(np.arange(0.0, 0.41, 0.025))}  # m and s

_MOST_ROUNDS = 40
_CLOSE_ENOUGH = 0.05  # the fit ends when a round gains less log-likelihood than this
_USUAL_ROWS = 10_000  # with more rows, _CLOSE_ENOUGH grows in proportion
_SHARES = (1.0, 0.5, 0.2, 0.05, 0.01)  # of a step, tried in turn until one lowers the cost
_SHORT_BLOCK = 2.0  # s. A right model's errors are independent between blocks this long
_BLOCKS = 10  # long blocks. Even a wrong model's errors are taken as independent between these
_FEWEST_DIVES = 3  # that are needed to estimate the spread between dives
_SEEN_BY = {X: [("pull", 0)], Y: [("pull", 1)], DEPTH: [("net_buoyancy", 0)]}


class Fit(NamedTuple):
    vector: Array  # of the Unknowns
    # The first assumes that the model's form is right. The others come from the disagreement
    # between short blocks, long blocks and dives.
    covariances: tuple[Array, ...]
    converged: bool

    def deviation(self, weights: Array) -> float:
        """The standard deviation of a weighted sum of the unknowns, by the widest covariance."""
        return math.sqrt(max(weights @ covariance @ weights for covariance in self.covariances))

    def with_covariances(self, count: int) -> "Fit":
        """The fit with only its first `count` covariances, which make less allowance for error."""
        return self._replace(covariances=self.covariances[:count])


class _Piece(NamedTuple):
    """A part of a dive. Derivatives are held for one piece at a time, to bound the memory."""

    dive: int
    predictor: Predictor
    weight: float  # of each row. Below 1 where rows are forecast from one start, and so err alike
    short_blocks: NDArray[np.int64]  # the first row of each short block
    block: NDArray[np.int64]  # of each row


class _Point(NamedTuple):
    vector: Array
    predictions: list[tuple[Array, Array]]  # the errors and their variances, by piece
    cost: float  # the negative logarithm of likelihood times prior


class _Slopes(NamedTuple):
    """The cost's gradient and the data's Fisher information, by dive and by block."""

    short_scores: Array
    scores: Array  # dives × blocks × unknowns
    information: Array  # dives × blocks × unknowns × unknowns


def fit(
    data: Measurements | Sequence[Measurements],
    unknowns: Unknowns,
    held: Collection[int] = (),
    first: Array | None = None,
    progress: Callable[[int], None] | None = None,
) -> Fit:
    """Fit the unknowns to the data, starting from `first` if it is given.

    Those whose indices are `held` keep their values in `first`, or else their starting ones.
    `progress` is given the number of each round as it begins.
    """
    dives = [data] if isinstance(data, Measurements) else data
    problem = _Problem(dives, unknowns, held)
    point = problem.best_guess() if first is None else problem.at(first)
    if not math.isfinite(point.cost):
        raise InputError("its forces and measurements are far from those of any such vehicle")
    enough = _CLOSE_ENOUGH * max(sum(len(dive.time) for dive in dives) / _USUAL_ROWS, 1.0)
    for number in range(1, _MOST_ROUNDS + 1):
        if progress:
            progress(number)
        slopes = problem.slopes(point)
        information = slopes.information.sum(axis=(0, 1))
        better = problem.improved(point, slopes.scores.sum(axis=(0, 1)), information)
        gained, point = point.cost - better.cost, better
        if gained < enough:
            break
    covariances = [model_based(information), between_short_blocks(slopes.short_scores, information)]
    for summed in (0, 1) if len(dives) >= _FEWEST_DIVES else (0,):
        parts = slopes.scores.sum(axis=summed), slopes.information.sum(axis=summed)
        covariances.append(between_blocks(*parts))
    units = np.outer(unknowns.spread, unknowns.spread)
    return Fit(point.vector, tuple(each * units for each in covariances), gained < enough)


def _pieces(dives: Sequence[Measurements], unknowns: Unknowns) -> Iterator[_Piece]:
    rows, done = sum(len(dive.time) for dive in dives), 0
    for number, dive in enumerate(dives):
        weight = min(2 * dive.spacing / HORIZON, 1.0) if dive.smoothed else 1.0
        for start in np.unique(dive.time // LONGEST) * LONGEST:
            data = dive.between(start, start + LONGEST)
            if len(data.time) and np.ptp(data.time) > 0.0:
                short_blocks = np.unique(data.time // _SHORT_BLOCK, return_index=True)[1]
                block = (done + np.arange(len(data.time))) * _BLOCKS // rows
                yield _Piece(number, Predictor(data, unknowns.vehicle), weight, short_blocks, block)
            done += len(data.time)


def _unseen(dives: Sequence[Measurements], unknowns: Unknowns) -> set[int]:
    """The unknowns of the axes with no measured position or speed, which are not fitted.

    They affect the rotation a little, but too little to be estimated from that alone.

    The masses are an exception: if any is fitted, all are. The Munk moment (the turning moment that
    unequal added masses cause) shows their differences well. So a mass held at a wrong value would
    bias the measured one.
    """
    axes = unmeasured_axes(dives)
    per_axis = ["linear", "quadratic", *["mass"] * (len(axes) == 3)]
    return {
        unknowns.index(*unknown)
        for axis in axes
        for unknown in [*_SEEN_BY[axis], *((name, axis) for name in per_axis)]
    }


class _Problem:
    """The cost and its derivatives.

    Each unknown is measured in units of its prior spread, so the prior's information matrix is the
    identity.
    """

    def __init__(
        self, dives: Sequence[Measurements], unknowns: Unknowns, held: Collection[int]
    ) -> None:
        self._pieces, self._unknowns = list(_pieces(dives, unknowns)), unknowns
        self._dives = len(dives)
        self._free = sorted(set(range(len(unknowns.start))) - {*held} - _unseen(dives, unknowns))

    def best_guess(self) -> _Point:
        unknowns = self._unknowns
        start, point = unknowns.values(unknowns.start), self.at(unknowns.start)
        guesses = {name: np.outer(scales, start[name]) for name, scales in _SCALES.items()}
        for name, values in (guesses | _GUESSES).items():
            before = point.vector
            for value in values:
                vector = before.copy()
                vector[self._free] = unknowns.with_value(before, name, value)[self._free]
                point = min(point, self.at(vector), key=lambda tried: tried.cost)
        return point

    def at(self, vector: Array) -> _Point:
        values, cost = self._unknowns.values(vector), float(np.sum(self._off(vector) ** 2))
        predictions = [piece.predictor.predict(values)[:2] for piece in self._pieces]
        for piece, (error, variance) in zip(self._pieces, predictions, strict=True):
            with np.errstate(all="ignore"):
                squares = error**2 / variance
                # A normal loss with heavy tails, so that an outlier cannot steer the fit.
                tails = WILD**2 * np.log(np.maximum(squares / WILD**2, 1))
                loss = np.minimum(squares, WILD**2) + tails + np.log(variance)
                cost += piece.weight * float(np.sum(loss))
        return _Point(vector, predictions, cost / 2 if math.isfinite(cost) else math.inf)

    def slopes(self, point: _Point) -> _Slopes:
        count, short_scores = len(point.vector), []
        scores = np.zeros((self._dives, _BLOCKS, count))
        information = np.zeros((self._dives, _BLOCKS, count, count))
        for piece, (error, variance) in zip(self._pieces, point.predictions, strict=True):
            of_error, of_spread = self._derivatives(piece, point.vector, error, variance)
            z = error / np.sqrt(variance)
            belief = WILD**2 / np.maximum(z**2, WILD**2)
            each = piece.weight * (of_error * (belief * z) + of_spread * (1.0 - belief * z**2))
            short_scores.append(np.add.reduceat(each.T, piece.short_blocks))
            for block in np.unique(piece.block):
                rows = slice(*np.searchsorted(piece.block, (block, block + 1)))
                a, b = of_error[:, rows], of_spread[:, rows]
                scores[piece.dive, block] += each[:, rows].sum(axis=1)
                told = (a * belief[rows]) @ a.T + 2 * b @ b.T
                information[piece.dive, block] += piece.weight * told
        return _Slopes(np.vstack(short_scores), scores, information)

    def improved(self, point: _Point, gradient: Array, information: Array) -> _Point:
        """The best step of the quadratic model, shortened until it helps."""
        unknowns, free = self._unknowns, self._free
        root = np.linalg.cholesky(information[np.ix_(free, free)] + np.eye(len(free)))
        target = -np.linalg.solve(root, (gradient + self._off(point.vector))[free])
        edges = unknowns.low, unknowns.high
        room = [((edge - point.vector) / unknowns.spread)[free] for edge in edges]
        step = np.zeros(len(gradient))
        step[free] = lsq_linear(root.T, target, room, method="bvls").x * unknowns.spread[free]
        for share in _SHARES:
            tried = self.at(np.clip(point.vector + share * step, *edges))
            if tried.cost < point.cost:
                return tried
        return point

    def _derivatives(
        self, piece: _Piece, vector: Array, error: Array, variance: Array
    ) -> tuple[Array, Array]:
        """The derivatives of each row's normalised error, and of the log of its deviation."""
        unknowns, deviation = self._unknowns, np.sqrt(variance)
        of_error, of_spread = np.zeros((2, len(vector), len(error)))
        for index in self._free:
            moved = vector.copy()
            moved[index] += unknowns.step[index]
            there = piece.predictor.predict(unknowns.values(moved))
            per_unit = unknowns.spread[index] / unknowns.step[index]
            with np.errstate(all="ignore"):
                of_error[index] = np.nan_to_num((there.error - error) / deviation * per_unit)
                of_spread[index] = np.nan_to_num(np.log(there.variance / variance) / 2 * per_unit)
        return of_error, of_spread

    def _off(self, vector: Array) -> Array:
        return (vector - self._unknowns.start) / self._unknowns.spread
