"""The shapes of the tank and its obstacles, for everything that draws them. North-east-down, m."""

import math
from itertools import combinations, product
from typing import Any

import numpy as np

from aismc_control.maths.vector import Array, Floats
from aismc_control.model.obstacles import Obstacle
from aismc_control.model.textbook import rotation_matrix
from aismc_control.model.workspace import Workspace

NOSE = 0.12  # m, the length of the line that shows which way a hull faces
_TANK_SIDES, _POSTS, _PIPE_SIDES = 48, 8, 8


def box_edges(size: Floats) -> Array:
    """12×2×3: the two ends of each edge of a box round the origin."""
    corners = np.array(list(product(*((-side / 2, side / 2) for side in size))))
    return np.array([(a, b) for a, b in combinations(corners, 2) if np.sum(a != b) == 1])


def hull_edges(hull: Floats) -> Array:
    """13×2×3: the hull's box, and a line from its nose."""
    nose = (hull[0] / 2, 0.0, 0.0), (hull[0] / 2 + NOSE, 0.0, 0.0)
    return np.vstack([box_edges(hull), [nose]])


def tank_edges(tank: Workspace) -> Array:
    """n×2×3. A round tank is drawn as two rings with posts between them."""
    down = np.array([0.0, 0.0, tank.water_depth])
    if not tank.diameter:
        return np.asarray(box_edges(tank.extent()) + down / 2)
    rim = np.pad(_ring(_TANK_SIDES) * tank.diameter / 2, ((0, 0), (0, 1)))
    posts = rim[:: _TANK_SIDES // _POSTS]
    return np.vstack([sides(rim), sides(rim + down), np.stack([posts, posts + down], axis=1)])


def obstacle_faces(tank: Workspace) -> list[Array]:
    """The corners of each flat face, in order round it."""
    return [face for obstacle in tank.obstacles for face in _faces(obstacle)]


def sides(corners: Array) -> Array:
    """n×2×3: the two ends of each side of a polygon."""
    return np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)


def tank_scene(tank: Workspace) -> dict[str, Any]:
    """What scene.js needs to draw it."""
    return {
        "tank": (*tank.size, tank.water_depth),
        "tankRound": tank.diameter is not None,
        "obstacles": [face.round(4).tolist() for face in obstacle_faces(tank)],
    }


def _faces(obstacle: Obstacle) -> list[Array]:
    """A box and a pipe are both prisms along their own x axis."""
    centre, quaternion, half, radius = obstacle.box()
    square = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    section = _ring(_PIPE_SIDES) * radius if radius else square * half[1:]
    ends = [np.insert(section, 0, x, axis=1) for x in (-half.x, half.x)]
    walls = np.concatenate([sides(ends[0]), sides(ends[1])[:, ::-1]], axis=1)
    return [face @ rotation_matrix(quaternion).T + centre for face in (*ends, *walls)]


def _ring(count: int) -> Array:
    angles = np.linspace(0.0, math.tau, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])
