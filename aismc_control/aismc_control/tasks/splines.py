"""Curves through the rows of a table of waypoints. Each starts and ends at rest."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import (
    BPoly,
    CubicHermiteSpline,
    CubicSpline,
    PchipInterpolator,
    PPoly,
    make_interp_spline,
    splev,
    splrep,
)

from aismc_control.maths.vector import Array

_DENSE, _MANY = 0.5, 20  # rows at most this many s apart, and this many, are samples of a curve
_MOST_SCATTER = 0.005  # m or rad; more than this is meant, and is not rounding
_MEDIAN_MISS = 0.93  # of a row from the spline through its neighbours, in standard deviations
_SLACK = 1.3  # the smoothed curve may miss the rows by this many standard deviations
_FEWEST_STAIRS = 5  # in a column; fewer are meant
_COARSEST = 0.0175  # m or rad, a whole degree; a coarser grid is meant too
_WORST_MISS, _TRIES = 1.5, 8  # steps of that grid by which a row may be missed, and fits to try
_EVEN_BEND = 0.5  # least ratio between the curvatures at neighbouring rows of a smooth arc


def pchip(times: Array, values: Array) -> Any:
    """A cubic that never overshoots a row. Its acceleration jumps at each one."""
    slopes = PchipInterpolator(times, values)(times, 1)
    slopes[[0, -1]] = 0.0
    return CubicHermiteSpline(times, values, slopes)


def quintic(times: Array, values: Array) -> Any:
    """A quintic with a continuous acceleration.

    At each row it has the slope and curvature of the cubic spline through all rows. Where that
    would overshoot, it takes a gentler slope and no curvature, unless the rows trace a smooth arc.
    """
    y = np.column_stack([_unrounded(times, column) for column in values.T])
    spline, h = CubicSpline(times, y), np.diff(times)[:, None]
    secants = np.diff(y, axis=0) / h
    gentle = np.zeros_like(y)
    gentle[1:-1] = np.median([secants[:-1], secants[1:], gentle[1:-1]], axis=0)  # minmod
    free, limited = _on_an_arc(secants, h), np.zeros(y.shape, bool)
    limited[[0, -1]] = True
    slopes, curvatures = spline(times, 1), spline(times, 2)
    while True:
        v, a = np.where(limited, gentle, slopes), np.where(limited, 0.0, curvatures)
        y0, y1, v0, v1 = y[:-1], y[1:], v[:-1] * h / 5, v[1:] * h / 5
        a0, a1 = a[:-1] * h**2 / 20, a[1:] * h**2 / 20
        points = np.array([y0, y0 + v0, y0 + 2 * v0 + a0, y1 - 2 * v1 + a1, y1 - v1, y1])
        # A Bézier curve is monotonic if its control points are.
        steps = np.diff(points, axis=0)
        wavers = (steps.max(axis=0) > 0) & (steps.min(axis=0) < 0) & ~free
        rows = np.pad(wavers, ((0, 1), (0, 0))) | np.pad(wavers, ((1, 0), (0, 0)))
        if not np.any(rows & ~limited):
            return PPoly.from_bernstein_basis(BPoly(points, times))
        limited |= rows


def _on_an_arc(secants: Array, h: Array) -> Any:
    """For each span between rows: whether the four rows around it bend evenly, and one way."""
    bends = np.pad(np.diff(secants, axis=0) / (h[:-1] + h[1:]), ((2, 2), (0, 0)))
    near = np.array([bends[shift : shift + len(secants)] for shift in range(4)])
    low, high = near.min(axis=0), near.max(axis=0)
    return (low > _EVEN_BEND * high) | (high < _EVEN_BEND * low)


def _unrounded(times: Array, y: Array) -> Array:
    """Smooths away the rounding of a dense table, which would swamp its acceleration."""
    if len(y) < _MANY or np.median(np.diff(times)) > _DENSE or not np.ptp(y):
        return y
    misses = np.abs(make_interp_spline(times[::2], y[::2], k=5)(times[1:-1:2]) - y[1:-1:2])
    moves = y[:-2:2] != y[2::2]
    scatter = np.median(misses[moves]) / _MEDIAN_MISS if np.sum(moves) > _MANY / 2 else 0.0
    if (grid := _grid(y)) and scatter < grid:
        return _off_the_grid(times, y, grid)
    return _smoothed(times, y, scatter) if 1e-8 < scatter < _MOST_SCATTER else y


def _grid(y: Array) -> float:
    """The step to which a column was rounded, if that has made a staircase of it. Otherwise 0."""
    flat = np.diff(y) == 0.0
    if np.sum(flat[:-1] & ~flat[1:]) < _FEWEST_STAIRS:
        return 0.0
    steps = np.abs(np.diff(y)[~flat])
    counts = steps / steps.min()
    is_fine = steps.min() < min(_COARSEST, np.ptp(y) / _FEWEST_STAIRS)
    return float(steps.min()) if is_fine and np.allclose(counts, counts.round(), atol=0.01) else 0.0


def _off_the_grid(times: Array, y: Array, grid: float) -> Array:
    """The smoothest curve that stays near every row. A hold must not lend its share to a move."""
    for halvings in range(_TRIES):
        smooth = _smoothed(times, y, grid / 2 / math.sqrt(2) ** halvings)
        if np.abs(smooth - y).max() <= _WORST_MISS * grid:
            return smooth
    return y


def _smoothed(times: Array, y: Array, scatter: float) -> Array:
    most = len(y) * math.pow(_SLACK * scatter, 2)
    return np.asarray(splev(times, splrep(times, y, k=5, s=most, full_output=True)[0]))
