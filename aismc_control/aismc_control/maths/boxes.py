"""The distance between two boxes at any attitude.

A box may be padded by a radius. With no width and no height it is then a pipe with round ends.
"""

import math
from typing import NamedTuple

from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import Quaternion, quaternion_at, to_body, to_world
from aismc_control.maths.vector import Floats, Vec, cross, dot, norm, unit, vec

BOX_SIZE = 11  # numbers in a row: the fields of Box, in order
_BISECTIONS = 18  # finds a point on an edge of 3 m to 0.01 mm
_PARALLEL = 1e-6  # the sine below which two edges have no common normal


class Box(NamedTuple):
    centre: Vec  # m
    quaternion: Quaternion  # its own axes to the tank's
    half: Vec  # m, half of each side
    radius: float  # m


@inlinable
def box_of(row: Floats) -> Box:
    return Box(vec(row), quaternion_at(row, 3), vec(row, 7), row[10])


@inlinable
def separation(a: Box, b: Box) -> tuple[float, Vec, Vec]:
    """The distance, m, which is negative if they overlap; the place; and the normal from b to a.

    One of the two nearest points always lies on an edge, so each edge is tried.
    """
    distance, point, normal = _nearest_edge(a, b)
    other, other_point, other_normal = _nearest_edge(b, a)
    if other < distance:
        distance, point, normal = other, other_point, -other_normal
    return distance - a.radius - b.radius, point, normal


@inlinable
def least_separation(a: Box, b: Box) -> float:
    """m, by the separating axis theorem. It is much quicker, and never more than the distance."""
    most = -math.inf
    for i in range(3):
        of_a = to_world(a.quaternion, unit(i))
        most = max(most, _gap_along(of_a, a, b), _gap_along(to_world(b.quaternion, unit(i)), a, b))
        for j in range(3):
            most = max(most, _gap_along(vec(cross(of_a, to_world(b.quaternion, unit(j)))), a, b))
    return most - a.radius - b.radius


@inlinable
def distance_to(point: Vec, box: Box) -> float:
    """m; negative inside."""
    return _signed_distance(to_body(box.quaternion, point - box.centre), box.half)[0] - box.radius


@inlinable
def _gap_along(axis: Vec, a: Box, b: Box) -> float:
    """m between the shadows of the two boxes on a line."""
    if norm(axis) < _PARALLEL:
        return -math.inf
    reach = dot(abs(to_body(a.quaternion, axis)), a.half)
    reach += dot(abs(to_body(b.quaternion, axis)), b.half)
    return (abs(dot(a.centre - b.centre, axis)) - reach) / norm(axis)


@inlinable
def _nearest_edge(a: Box, b: Box) -> tuple[float, Vec, Vec]:
    """The point on a's edges that is nearest to b, or deepest in it, with b's normal there."""
    least, point, normal = math.inf, a.centre, unit(0)
    for edge in range(12):
        axis = edge // 4
        side = unit((axis + 1) % 3) * (edge % 2 * 2 - 1) + unit((axis + 2) % 3) * (
            edge % 4 // 2 * 2 - 1
        )
        middle = to_body(b.quaternion, a.centre + to_world(a.quaternion, side * a.half) - b.centre)
        along = to_body(b.quaternion, to_world(a.quaternion, unit(axis) * a.half))
        # A box's signed distance is convex, so its slope along the edge says which way is down.
        share, step = 0.0, 0.5
        for _ in range(_BISECTIONS):
            distance, outward = _signed_distance(middle + share * along, b.half)
            if distance < least:
                least, point, normal = distance, middle + share * along, outward
            share, step = share - math.copysign(step, dot(outward, along)), step / 2
    return least, b.centre + to_world(b.quaternion, point), to_world(b.quaternion, normal)


@inlinable
def _signed_distance(p: Vec, half: Vec) -> tuple[float, Vec]:
    """From a box round the origin to the point, negative inside, and its gradient."""
    sign = Vec(math.copysign(1.0, p.x), math.copysign(1.0, p.y), math.copysign(1.0, p.z))
    x, y, z = abs(p) - half
    outside = Vec(max(x, 0.0), max(y, 0.0), max(z, 0.0))
    distance = norm(outside)
    if distance > 0.0:
        return distance, sign * outside / distance
    axis = 0 if x >= max(y, z) else 1 if y >= z else 2
    return max(x, y, z), sign * unit(axis)
