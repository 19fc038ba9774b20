"""The distance from a path, whatever the time at which each of its points was due."""

import numpy as np

from aismc_control.maths.vector import Array

_SPACING = 0.005  # m, at most, between the points that are searched
_SHORTEST = 0.001  # m; a shorter path is a point


def cross_track(positions: Array, path: Array) -> Array:
    """m from each position to the nearest point of the straight lines through `path`."""
    arc = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    if not (arc[-1] > _SHORTEST and np.isfinite(positions).all()):
        return np.linalg.norm(positions - path[-1], axis=1)
    from scipy.spatial import KDTree

    knots = np.union1d(arc, np.arange(0.0, arc[-1], _SPACING))
    points = np.column_stack([np.interp(knots, arc, column) for column in path.T])
    nearest = KDTree(points).query(positions)[1]
    offset, distances = positions - points[nearest], []
    for neighbour in (np.maximum(nearest - 1, 0), np.minimum(nearest + 1, len(points) - 1)):
        line = points[neighbour] - points[nearest]
        share = np.sum(offset * line, axis=1) / np.maximum(np.sum(line**2, axis=1), 1e-30)
        distances.append(np.linalg.norm(offset - np.clip(share, 0, 1)[:, None] * line, axis=1))
    return np.minimum(*distances)
