"""The thrusters' height: how far the horizontal ones sit below the centre of gravity, in metres."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.vector import Array
from aismc_control.model.geometry import Geometry


def _horizontal(geometry: Geometry) -> NDArray[np.bool_]:
    return np.abs(np.array(geometry.directions)[:, 2]) < np.sqrt(0.5)


def height_of(geometry: Geometry) -> float:
    heights = np.array(geometry.positions)[_horizontal(geometry), 2]
    return float(heights.mean()) if len(heights) else 0.0


def positions_at(geometry: Geometry, height: float) -> Array:
    """The thrusters' positions, with the horizontal ones moved together to this mean height."""
    positions = np.array(geometry.positions)
    positions[_horizontal(geometry), 2] += height - height_of(geometry)
    return positions


@lru_cache(maxsize=16)
def matrix_at(geometry: Geometry, height: float) -> Array:
    return geometry.model_copy(update={"positions": positions_at(geometry, height)}).matrix()
