"""How near the hull is to a wall, the floor, the surface or an obstacle."""

import math

import numpy as np

from aismc_control.estimator.estimator import Estimate
from aismc_control.maths.jit import compiled
from aismc_control.maths.rotation import IDENTITY
from aismc_control.maths.vector import ZERO, Array, Vector, vector_at
from aismc_control.model.obstacles import NO_OBSTACLES, Obstacles
from aismc_control.model.workspace import edges, gaps

# m that a vehicle may fall back as it leaves an edge on x, y or z (where it bobs), or an obstacle.
_SLACK = (0.025, 0.025, 0.06, 0.025)
_TOLERANCE = 0.01  # m that the hull may move in open water before its room is measured again
_OUTSIDE = 0.08  # m into a wall, the floor or an obstacle; too much for an error in measuring
_BELIEVED = 0.4  # s that the estimate takes to follow a jump of a sensor
_NEW_SOURCE = 0.03  # m; so large a move in one tick means that the sensor was changed or mended
_ABOVE = -0.2  # m; a smaller depth than this is too far above the water to be true


class WallWatch:
    def __init__(
        self,
        hull: Vector,
        extent: Vector,
        margin: float,
        leaving: bool,
        obstacles: Obstacles = NO_OBSTACLES,
    ) -> None:
        """`leaving` lets a hull that starts within the margin stay there, if it moves away."""
        self.leaving = leaving
        self.room: Vector = (math.inf,) * 3  # m from the hull to the nearest edge on each axis
        self.least_room = math.inf
        self.clear = True  # whether the hull is outside the margin
        self._hull, self._extent, self._margin = hull, extent, margin
        self._sizes = np.array([hull, extent], float)
        self._obstacles = obstacles or None  # None is quicker to test
        self._best = [-math.inf] * len(_SLACK)
        self._span = math.hypot(*hull)  # m between opposite corners
        self._position, self._quaternion, self._tolerance = ZERO, IDENTITY, 0.0

    def is_current(self, estimate: Estimate) -> bool:
        """Whether the hull is in open water and has hardly moved since the last `measure`."""
        turn = math.dist(estimate.quaternion, self._quaternion)  # half the angle, rad
        return math.dist(estimate.position, self._position) + turn * self._span < self._tolerance

    def measure(self, estimate: Estimate, blind: bool) -> str:
        """Says what is too near, or "". When `blind`, it knows only the floor and the surface."""
        position, quaternion = estimate.position, estimate.quaternion
        (x, y, z), (qw, qx, qy, qz) = position, quaternion
        walls = _gaps(x, y, z, qw, qx, qy, qz, self._sizes)
        self.room = (math.inf, math.inf, walls[2]) if blind else walls
        beside, obstacle = math.inf, ""
        if self._obstacles and not blind:
            beside, obstacle, _ = self._obstacles.nearest(position, quaternion)
        room = *self.room, beside
        self.least_room = least = min(room)
        self.clear = least >= self._margin
        far = least > self._margin + 2 * _TOLERANCE and not blind
        self._position, self._quaternion = position, quaternion
        self._tolerance = _TOLERANCE if far else 0.0
        if self.leaving:
            self._best = [
                max(pair) if pair[1] < math.inf else pair[0]
                for pair in zip(self._best, room, strict=True)
            ]
        if self.clear:
            return ""
        for gap, axis in sorted((gap, axis) for axis, gap in enumerate(room)):
            if gap < self._margin and not (self.leaving and gap > self._best[axis] - _SLACK[axis]):
                return f"the hull is {gap:.3f} m from {(*edges(self._extent), obstacle)[axis]}"
        return ""


def outside_the_tank(x: float, y: float) -> str:
    return (
        f"the pose (x = {x:.2f} m, y = {y:.2f} m) put the hull outside the tank: check"
        " the pose's origin and units, the order of the markers, and the workspace's size."
        " Motion capture needs a pose_source, which `aismc calibrate source` finds"
    )


class Placement:
    """Before arming: whether the estimate is one that a vehicle in this tank can have."""

    def __init__(self, hull: Vector, extent: Vector, obstacles: Obstacles = NO_OBSTACLES) -> None:
        self._hull, self._extent, self._obstacles = hull, extent, obstacles
        self._sizes = np.array([hull, extent], float)
        self._outside_since, self._proven, self._last = math.inf, "", ZERO
        self._distrusted_at = -math.inf

    def distrust(self, now: float, seen: str) -> None:
        """Blocks arming after a sensor's jump, or the next flight would use the wrong reading."""
        self._distrusted_at = now
        self._proven = (
            f"in the last flight {seen}, and it has not jumped back: mend the sensor and start"
            " again, or if it is right now, hide the vehicle from the camera for a second"
        )

    def problem(self, estimate: Estimate, blind: bool) -> str:
        x, y, z = position = estimate.position
        *sideways, vertical = _gaps(*position, *estimate.quaternion, self._sizes)
        # A wrong pose may look right once the vehicle has drifted. So a proven error is forgotten
        # only when the pose jumps or disappears, as it does when someone mends its source.
        settled = estimate.time > self._distrusted_at + _BELIEVED
        if settled and (blind or math.dist(position, self._last) > _NEW_SOURCE):
            self._outside_since, self._proven = math.inf, ""
        self._last = position
        if not blind and min(sideways) < -_OUTSIDE:
            text = outside_the_tank(x, y)
            afloat = z > self._hull[2] / 4  # out of the water, it may really be beside the tank
            self._outside_since = min(self._outside_since, estimate.time) if afloat else math.inf
            if estimate.time - self._outside_since > 1.0:
                self._proven = self._proven or text
            return self._proven or text
        self._outside_since = math.inf
        if z < _ABOVE or (z > self._extent[2] / 2 and vertical < -_OUTSIDE):
            return (
                f"the depth, {z:.2f} m, puts the hull outside the water: check the depth's zero and"
                " workspace.water_depth"
            )
        pose = [(*position, *estimate.quaternion)]
        if self._obstacles and not blind and self._obstacles.least_gaps(pose)[0] < -_OUTSIDE:
            return (
                f"the pose (x = {x:.2f} m, y = {y:.2f} m) puts the hull inside"
                f" {self._obstacles.nearest(position, estimate.quaternion)[1]}: check the pose's"
                " origin, and workspace.obstacles"
            )
        return self._proven


@compiled
def _gaps(
    x: float, y: float, z: float, qw: float, qx: float, qy: float, qz: float, sizes: Array
) -> Vector:
    """`gaps`, compiled. `sizes` holds the hull's and the tank's. Tuples would be slower to pass."""
    return gaps((x, y, z), (qw, qx, qy, qz), vector_at(sizes[0], 0), vector_at(sizes[1], 0))
