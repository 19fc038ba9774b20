"""The tests of each motor output, measured against what is usual for this vehicle.

The vehicle file may be far off: real vehicles answer a push with a fifth to twice its response.
"""

from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from aismc_bringup.check.thrusters.diagnosis import VERTICAL
from aismc_bringup.check.thrusters.response import Response
from aismc_control.maths.vector import Array, norm

FAINT = 0.4  # share of the usual moment, below which a thruster is dead

_HEAVIEST = 0.2  # share of the expected moment that the heaviest known vehicles show
_LEVEL = 0.33  # tilt over turn, below which the tilt is too small to tell thrusters apart
_ROUGH = 1.5  # times the residual of the smoothest tests, above which a test counts for less than 1


class Try(NamedTuple):
    """The result of testing one output once."""

    moment: Array  # N m, of the stronger push, as if that were the positive one
    depths: tuple[float, float]  # m, the least and the greatest
    pushes: tuple[float, float] = (1.0, 1.0)  # the positive and the negative, over the stronger
    residual: float = 1.0

    @classmethod
    def of(cls, response: Response, depths: tuple[float, float]) -> Self:
        both = response.moments.sum(axis=0)
        along = both / max(norm(both), 1e-9)
        sizes = response.moments @ along
        positive, negative = sizes / max(sizes.max(), 1e-9)
        return cls(sizes.max() * along, depths, (positive, negative), response.residual)


class Weighed(NamedTuple):
    """One output's tests, with a row for each."""

    usual: float  # the share of the expected moment that its group of thrusters shows
    moments: Array  # N m, over that share
    strengths: Array  # their sizes, over the expected one
    pushes: Array
    weights: Array  # 1, or less for a test in which the vehicle was knocked


def weigh(tries: list[list[Try]], expected: Array) -> list[Weighed]:
    """`expected` has the moment of each thruster, N m."""
    outputs = np.array([output for output, own in enumerate(tries) for _ in own], int)
    every = list(chain(*tries))
    moments = np.array([each.moment for each in every]).reshape(-1, 3)
    pushes = np.array([each.pushes for each in every]).reshape(-1, 2)
    residuals = np.array([each.residual for each in every])
    strengths = np.linalg.norm(moments, axis=1) / np.linalg.norm(expected, axis=1)[outputs].clip(
        1e-9
    )

    usual = _usual(outputs, strengths)
    moments, strengths = moments / usual[outputs, None], strengths / usual[outputs]
    # A push that a wall made stronger does not make the other one weak.
    pushes = pushes * strengths.clip(min=1.0)[:, None]

    # Thrusters that are level with the centre of gravity tilt the vehicle only by chance.
    tilts = np.linalg.norm(moments[:, :2], axis=1) / (np.abs(moments[:, 2]) + 1e-9)
    if (turning := tilts < 1.0).any() and np.median(tilts[turning]) < _LEVEL:
        moments[turning, :2] = 0.0

    alive = residuals[strengths > FAINT]
    smooth = _ROUGH * np.quantile(alive, 0.15) if len(alive) else np.inf
    weights = np.minimum(smooth / residuals, 1.0) ** 2
    columns = moments, strengths, pushes, weights
    return [Weighed(usual[n], *(rows[outputs == n] for rows in columns)) for n in range(len(tries))]


def _usual(outputs: NDArray[np.int_], strengths: Array) -> Array:
    """For each output, the strength of the second best of its four, horizontal or vertical."""
    groups = np.zeros(2)
    for group in range(2):
        members = np.unique(outputs[VERTICAL[outputs] == group])
        medians = [np.median(strengths[outputs == member]) for member in members]
        groups[group] = np.quantile(medians, 2 / 3) if medians else 0.0
    # If one group answers far less than the other, the vehicle's weight is not the cause.
    return np.asarray(groups.clip(min=max(_HEAVIEST, groups.max() / 2.0))[VERTICAL.astype(int)])
