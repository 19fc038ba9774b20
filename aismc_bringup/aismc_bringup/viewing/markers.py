"""The tank, the hull, its reference and the thrust as markers, all in the tank's frame."""

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from aismc_bringup.outlines import NOSE, hull_edges, obstacle_faces, sides, tank_edges
from aismc_control.maths.frames import WORLD_FRAME, swap_world
from aismc_control.maths.rotation import IDENTITY, Quaternion, rotate
from aismc_control.maths.vector import ZERO, Array, Floats, Vector, add, scale
from aismc_control.model.geometry import Geometry
from aismc_control.model.workspace import Workspace
from aismc_control.ros.messages import pose_message

Pose = tuple[Vector, Quaternion]  # north-east-down
Colour = tuple[float, float, float, float]

ARROW_LENGTH = 0.025  # m for each newton
_SHORTEST_ARROW = 0.002  # m; RViz complains of an arrow with no length
_HEAVY = Geometry()

_WALLS: Colour = (0.54, 0.58, 0.64, 1.0)
_WATER: Colour = (0.34, 0.71, 0.91, 0.15)
_HULL: Colour = (0.0, 0.45, 0.70, 0.6)
_STOPPED: Colour = (0.76, 0.07, 0.12, 0.6)
_NOSE_COLOUR: Colour = (1.0, 1.0, 1.0, 1.0)
_THRUST: Colour = (0.84, 0.37, 0.0, 1.0)
_OUTLINES: dict[str, Colour] = {
    "reference": (0.94, 0.89, 0.26, 1.0),
    "truth": (0.0, 0.62, 0.45, 1.0),
}


def tank_markers(workspace: Workspace) -> list[Marker]:
    surface = _box("tank", 1, _WATER, (ZERO, IDENTITY), (*workspace.size, 0.002))
    if workspace.diameter:
        surface.type = Marker.CYLINDER
    edges = np.vstack([tank_edges(workspace), *map(sides, obstacle_faces(workspace))])
    return [_lines("tank", _WALLS, (ZERO, IDENTITY), edges), surface]


def hull_markers(pose: Pose, hull: Floats, stopped: bool) -> list[Marker]:
    """The estimated pose, as a box with an arrow from its nose. It is red after a stop."""
    nose = _arrow("hull", 1, _NOSE_COLOUR, pose, (hull[0] / 2, 0.0, 0.0), (NOSE, 0.0, 0.0))
    return [_box("hull", 0, _STOPPED if stopped else _HULL, pose, hull), nose]


def outline_marker(name: str, pose: Pose | None, hull: Floats) -> Marker:
    """The `reference` or `truth` pose, as the hull's edges and a line from its nose."""
    if pose is None:
        return _removed(name, 0)
    return _lines(name, _OUTLINES[name], pose, hull_edges(hull))


def thrust_markers(pose: Pose, forces: Floats, geometry: Geometry = _HEAVY) -> list[Marker]:
    """An arrow from each thruster, along the force that it puts on the vehicle."""
    arrows = []
    thrusters = zip(geometry.positions, geometry.directions, forces[: geometry.count], strict=True)
    for number, (position, direction, force) in enumerate(thrusters, 1):
        length = ARROW_LENGTH * force
        if abs(length) > _SHORTEST_ARROW:
            arrow = _arrow("thrust", number, _THRUST, pose, position, scale(direction, length))
        else:
            arrow = _removed("thrust", number)
        arrows.append(arrow)
    return arrows


def _marker(name: str, number: int, kind: int, colour: Colour, size: Floats) -> Marker:
    # A marker with no stamp is shown at once, whichever clock the run uses.
    return Marker(
        header=Header(frame_id=WORLD_FRAME),
        ns=name,
        id=number,
        type=kind,
        color=ColorRGBA(**dict(zip("rgba", colour, strict=True))),
        scale=Vector3(x=size[0], y=size[1], z=size[2]),
    )


def _removed(name: str, number: int) -> Marker:
    return Marker(header=Header(frame_id=WORLD_FRAME), ns=name, id=number, action=Marker.DELETE)


def _box(name: str, number: int, colour: Colour, pose: Pose, size: Floats) -> Marker:
    marker = _marker(name, number, Marker.CUBE, colour, size)
    marker.pose = pose_message(*pose)
    return marker


def _lines(name: str, colour: Colour, pose: Pose, edges: Array) -> Marker:
    marker = _marker(name, 0, Marker.LINE_LIST, colour, (0.006, 0.0, 0.0))
    marker.points = [_point(pose, end) for end in edges.reshape(-1, 3).tolist()]
    return marker


def _arrow(name: str, number: int, colour: Colour, pose: Pose, root: Vector, by: Vector) -> Marker:
    marker = _marker(name, number, Marker.ARROW, colour, (0.015, 0.03, 0.0))
    marker.points = [_point(pose, root), _point(pose, add(root, by))]
    return marker


def _point(pose: Pose, on_body: Floats) -> Point:
    x, y, z = map(float, swap_world(add(pose[0], rotate(pose[1], on_body))))
    return Point(x=x, y=y, z=z)
