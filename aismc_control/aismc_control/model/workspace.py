"""The water that the vehicle may use, and how close the hull is to its edge."""

from typing import Any, Self

import numpy as np
from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from aismc_control.files.spec import Positive, Spec, setting
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import Array, Floats, Vector, dot, scale, times
from aismc_control.model.obstacles import MOST_OBSTACLES, Obstacle, Obstacles
from aismc_control.model.water import DENSITY

EDGES = ("a wall across x", "a wall across y", "the floor or the surface")  # in the order of `gaps`

_ROUND_EDGES = ("the round wall", "the round wall", EDGES[2])
_WIDEST = 60.0  # m
_AIRBORNE = 0.9  # of half its height, by which an obstacle's middle may be above the surface


class Workspace(Spec):
    """A box or an upright cylinder of water. The origin is the middle of its surface."""

    model_config = ConfigDict(validate_default=True)  # so that `size` follows `diameter`

    diameter: Positive | None = setting(None, "m, inside, of a round tank; it replaces size")
    size: tuple[Positive, Positive] = setting((1.0, 1.0), "m, inside, along x and y")
    water_depth: float = setting(1.0, "m", 0.1, 100.0)
    density: float = setting(DENSITY, "kg/m³ of the water; the sea's is about 1025", 950.0, 1300.0)
    obstacles: tuple[Obstacle, ...] = Field(default=(), max_length=MOST_OBSTACLES)

    @field_validator("diameter", "size")
    @classmethod
    def _in_metres(cls, lengths: Any) -> Any:
        if lengths is not None and np.max(lengths) >= _WIDEST:
            raise ValueError(f"{np.max(lengths):g} m is no tank; give metres")
        return lengths

    @field_validator("size")
    @classmethod
    def _round_the_circle(cls, size: tuple[float, float], info: ValidationInfo) -> Any:
        """A round tank's size is the square that holds it."""
        if (diameter := info.data.get("diameter")) is None:
            return size
        if size[0] != size[1]:
            raise ValueError("a tank with a diameter is round; give the size or the diameter")
        return diameter, diameter

    @model_validator(mode="after")
    def _obstacles_are_in_the_water(self) -> Self:
        """A wrong sign or unit would otherwise leave a real obstacle unguarded."""
        half = np.array([*self.size, self.water_depth]) / 2
        for number, obstacle in enumerate(self.obstacles, 1):
            centre, quaternion, size, radius = obstacle.box()
            reach = [2 * _reach(quaternion, size, axis) + radius for axis in np.eye(3)]
            outside = np.abs(np.subtract(centre, (0.0, 0.0, half[2]))) - reach >= half
            # A post that is written with z up still dips its end into the water.
            if outside.any() or centre.z < -_AIRBORNE * (reach[2] - radius) < 0.0:
                raise ValueError(
                    f"obstacle {number} is outside the water; give metres from the middle of the"
                    " surface, with z as the depth"
                )
        return self

    def clearance(self, position: Array, quaternion: Array, hull: Floats) -> Array:
        """m from the hull to the nearest edge or obstacle, for n×3 places and n×4 attitudes."""
        edge = np.min(gaps(position.T, quaternion.T, hull, self.extent()), axis=0)
        obstacle = Obstacles(self.obstacles, hull).gaps(np.hstack([position, quaternion]))
        return np.asarray(np.minimum(edge, obstacle))

    def extent(self) -> Vector:
        """For `gaps`: length, width and depth, m. For a round tank: diameter, zero and depth."""
        return self.size[0], 0.0 if self.diameter else self.size[1], self.water_depth

    def home(self) -> Vector:
        """Where a task starts unless it says otherwise: mid-tank, 0.5 m deep if there is room."""
        return 0.0, 0.0, min(0.5, self.water_depth / 2)


@inlinable
def is_round(extent: Floats) -> bool:
    return bool(extent[1] == 0.0)


def edges(extent: Floats) -> tuple[str, str, str]:
    """What each of the `gaps` is measured to."""
    return _ROUND_EDGES if is_round(extent) else EDGES


@inlinable
def _reach(quaternion: Floats, hull: Floats, direction: Floats) -> float:
    along = unrotate(quaternion, direction)
    return 0.5 * (abs(along[0]) * hull[0] + abs(along[1]) * hull[1] + abs(along[2]) * hull[2])


@inlinable
def _radial_reach(position: Floats, quaternion: Floats, hull: Floats) -> Any:
    """m from the tank's axis to the furthest corner of the hull."""
    along_x = times(unrotate(quaternion, (0.5, 0.0, 0.0)), hull)
    along_y = times(unrotate(quaternion, (0.0, 0.5, 0.0)), hull)
    most: Any = 0.0
    for corner in ((1.0, 1.0, 1.0), (-1.0, 1.0, 1.0), (1.0, -1.0, 1.0), (1.0, 1.0, -1.0)):
        # Of two opposite corners p ± c, the further is at |p|² + |c|² + 2 |p·c|.
        x, y = dot(along_x, corner), dot(along_y, corner)
        most = np.maximum(most, x * x + y * y + 2 * abs(position[0] * x + position[1] * y))
    return np.sqrt(position[0] ** 2 + position[1] ** 2 + most)


@inlinable
def gaps(position: Floats, quaternion: Floats, hull: Floats, extent: Floats) -> Vector:
    """m from the hull's corners to the nearer x wall, y wall, and floor or surface.

    In a round tank the first two are both the gap to its one wall.
    """
    half = scale(extent, 0.5)
    vertical = half[2] - abs(position[2] - half[2]) - _reach(quaternion, hull, (0.0, 0.0, 1.0))
    if is_round(extent):
        radial = half[0] - _radial_reach(position, quaternion, hull)
        return radial, radial, vertical
    return (
        half[0] - abs(position[0]) - _reach(quaternion, hull, (1.0, 0.0, 0.0)),
        half[1] - abs(position[1]) - _reach(quaternion, hull, (0.0, 1.0, 0.0)),
        vertical,
    )
