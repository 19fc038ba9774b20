"""The parts of the picture that do not move: deck, rim, tiled walls and floor, and decoys."""

from typing import Any

import numpy as np

from aismc_control.maths.vector import Array
from aismc_sim.camera.conditions import Conditions, paint, through_water
from aismc_sim.camera.optics import Optics, pixel_grid, refracted
from aismc_sim.tanks.spec import Tank

_DECK = (118.0, 124.0, 128.0)
_RIM = (205.0, 208.0, 210.0)
_LINER = (190.0, 180.0, 170.0)
_RIM_WIDTH = 0.04  # m
_TILE = 0.125  # m


def lighting(points: Array, tank: Tank, conditions: Conditions) -> Array:
    """The share of full light at 3×N points: a gradient across the tank, and a beam's shadow."""
    x, y = points[0] / tank.tank.size[0], points[1] / tank.tank.size[1]
    slope = np.clip(0.5 + 0.4 * x + 0.6 * y, 0.0, 1.2)
    shadow = 1.0 / (1.0 + ((x - 0.4 * y + 0.08) / 0.06) ** 2) ** 2
    return np.asarray(
        (1.0 - conditions.unevenness * slope) * (1.0 - conditions.unevenness * shadow)
    )


def _beyond_wall(points: Array, tank: Tank) -> Array:
    """m by which each of 3×N points is outside the wall; negative inside."""
    if tank.tank.diameter:
        return np.asarray(np.hypot(*points[:2]) - tank.tank.diameter / 2.0)
    return np.asarray((np.abs(points[:2]) - np.array(tank.tank.size)[:, None] / 2.0).max(axis=0))


def _to_wall(starts: Array, rays: Array, tank: Tank) -> Array:
    """The t at which each ray, start + t·ray, meets the wall from inside the tank."""
    p, d, half = starts[:2], rays[:2], np.array(tank.tank.size)[:, None] / 2.0
    with np.errstate(divide="ignore"):
        if not tank.tank.diameter:
            return np.asarray(np.abs((np.copysign(half, d) - p) / d).min(axis=0))
        # The positive root of |p + t d| = r, in the form that holds for a vertical ray.
        outward, left = (p * d).sum(axis=0), half[0] ** 2 - (p * p).sum(axis=0)
        return np.asarray(left / (outward + np.sqrt(outward**2 + (d * d).sum(axis=0) * left)))


def backdrop(optics: Optics, tank: Tank, conditions: Conditions) -> tuple[Any, Any]:
    """The picture of the empty tank, and the mask of its water."""
    width, height = optics.size
    half = np.array(tank.tank.size)[:, None] / 2.0
    rays = optics.rays(pixel_grid(0, 0, width, height))
    points = optics.at_level(rays, -min(tank.tank.rim_height, 0.99 * tank.camera.height))
    outside = _beyond_wall(points, tank)
    shades = np.array([0.8 * np.array(_LINER), _RIM, _DECK])
    colours = shades[np.digitize(outside, (0.0, _RIM_WIDTH))]

    entries = optics.at_level(rays, 0.0)
    wet = (_beyond_wall(entries, tank) < 0.0) & (outside < 0.0)
    entries, inward = entries[:, wet], refracted(rays[:, wet], 0.0)
    to_wall = _to_wall(entries, inward, tank)
    to_floor = tank.tank.water_depth / inward[2]
    hits = entries + inward * np.minimum(to_wall, to_floor)
    joints = ((hits / _TILE + 0.45) % 1.0 < 0.07).any(axis=0)
    liner = np.outer(np.where(joints, 0.75, 1.0) * np.where(to_wall < to_floor, 0.85, 1.0), _LINER)

    for index, marker in enumerate(tank.camera.markers if conditions.decoys else ()):
        on_deck = [[0.3 * half[0, 0] * (index - 1)], [half[1, 0] + 0.1]]
        colours[np.hypot(*(points[:2] - on_deck)) < 0.75 * marker.radius] = paint(marker.colour)
        on_floor = half * [[-0.85], [0.85 - 0.25 * index]] * (0.7 if tank.tank.diameter else 1.0)
        liner[np.hypot(*(hits[:2] - on_floor)) < 1.2 * marker.radius] = paint(marker.colour)
    colours[wet] = through_water(liner, hits[2])
    points[:, wet] = hits
    colours *= lighting(points, tank, conditions)[:, None]
    picture = colours.reshape(height, width, 3).astype(np.uint8)
    return picture, wet.reshape(height, width).astype(np.uint8)
