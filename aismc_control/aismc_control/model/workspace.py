"""The water that the vehicle may use, and how close the hull is to its edge."""

from pydantic import field_validator

from aismc_control.files.spec import Positive, Spec, setting
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import unrotate
from aismc_control.maths.vector import Floats, Vector, scale

EDGES = ("a wall across x", "a wall across y", "the floor or the surface")  # in the order of `gaps`


class Workspace(Spec):
    """A box of water. The origin is the middle of its surface."""

    size: tuple[Positive, Positive] = setting((1.0, 1.0), "m, inside, along x and y")
    water_depth: float = setting(1.0, "m", 0.1, 100.0)

    @field_validator("size")
    @classmethod
    def _in_metres(cls, size: tuple[float, float]) -> tuple[float, float]:
        if max(size) >= 60.0:
            raise ValueError(f"{max(size):g} m is no tank; give metres")
        return size

    def extent(self) -> Vector:
        return self.size[0], self.size[1], self.water_depth

    def home(self) -> Vector:
        """Where a task starts unless it says otherwise: mid-tank, 0.5 m deep if there is room."""
        return 0.0, 0.0, min(0.5, self.water_depth / 2)


@inlinable
def _reach(quaternion: Floats, hull: Floats, direction: Vector) -> float:
    along = unrotate(quaternion, direction)
    return 0.5 * (abs(along[0]) * hull[0] + abs(along[1]) * hull[1] + abs(along[2]) * hull[2])


@inlinable
def gaps(position: Floats, quaternion: Floats, hull: Floats, extent: Floats) -> Vector:
    """m from the hull's corners to the nearer x wall, y wall, and floor or surface."""
    half = scale(extent, 0.5)
    return (
        half[0] - abs(position[0]) - _reach(quaternion, hull, (1.0, 0.0, 0.0)),
        half[1] - abs(position[1]) - _reach(quaternion, hull, (0.0, 1.0, 0.0)),
        half[2] - abs(position[2] - half[2]) - _reach(quaternion, hull, (0.0, 0.0, 1.0)),
    )
