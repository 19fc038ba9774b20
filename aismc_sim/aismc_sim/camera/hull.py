"""The vehicle's hull, a box with foam, thrusters and a tube painted on it, and its tether."""

import math
from typing import Any

import cv2
import numpy as np

from aismc_control.maths.vector import Array, Floats
from aismc_sim.camera.conditions import through_water
from aismc_sim.camera.optics import Optics
from aismc_sim.tanks.spec import Tank

_FRAME = (38, 36, 35)
_FOAM = (205, 135, 30)
_THRUSTER = (16, 16, 16)
_TUBE = (175, 175, 170)
_TETHER = (40, 205, 225)
_TETHER_WIDTH = 0.0076  # m
_SHIFT = 4  # fractional bits in the pixel positions that OpenCV is given

# Rectangles on a face: centre (a, b), half-widths along a and b, and colour. The unit is half the
# hull's size.
_PLAIN = [(0.0, 0.0, 1.0, 1.0, _FRAME)]
_TOP = [
    *_PLAIN,
    (0.0, 0.0, 0.9, 0.19, _TUBE),
    *[(x, y, 0.36, 0.16, _FOAM) for x in (-0.5, 0.5) for y in (-0.4, 0.4)],
    *[(x, y, 0.2, 0.16, _THRUSTER) for x in (-0.52, 0.52) for y in (-0.78, 0.78)],
]
_END = [
    *_PLAIN,
    (0.0, -0.4, 0.19, 0.42, _TUBE),
    *[(y, -0.7, 0.16, 0.25, _FOAM) for y in (-0.4, 0.4)],
]


class Hull:
    def __init__(self, optics: Optics, tank: Tank) -> None:
        self._optics, self._tank = optics, tank
        self.half = np.array(tank.vehicle.hull) / 2.0
        corners, normals, colours = [], [], []
        for normal in np.vstack([np.eye(3), -np.eye(3)]):
            first, second = np.eye(3)[normal == 0.0]
            patches = _TOP if normal[2] < 0.0 else _END if normal[0] else _PLAIN
            for a, b, along_a, along_b, colour in patches:
                for i, j in ((-1, -1), (-1, 1), (1, 1), (1, -1)):
                    corners.append(normal + first * (a + i * along_a) + second * (b + j * along_b))
                normals.append(normal)
                colours.append(colour)
        self._corners = (np.array(corners) * self.half).T
        self._normals = np.array(normals).T
        self._colours = np.array(colours, float)

    def draw(self, picture: Any, position: Array, axes: Array, light: float) -> None:
        pixels = self._optics.pixels(position[:, None] + axes @ self._corners)
        outlines = _fixed_point(pixels).reshape(-1, 4, 2)
        view = position - self._optics.eye
        facing = -(view / np.linalg.norm(view)) @ axes @ self._normals
        shaded = self._colours * (0.5 + 0.5 * facing)[:, None]
        colours = (light * through_water(shaded, position[2])).tolist()
        for index in np.flatnonzero(facing > 0.0):
            cv2.fillConvexPoly(picture, outlines[index], colours[index], cv2.LINE_8, _SHIFT)

    def hides(self, starts: Array, rays: Array, lengths: Array) -> Any:
        """Whether each ray, in body axes, hits the hull before it has travelled its length."""
        with np.errstate(divide="ignore", invalid="ignore"):
            middle, half = -starts / rays, np.abs(self.half[:, None] / rays)
            enters, leaves = (middle - half).max(axis=0), (middle + half).min(axis=0)
        return (enters < leaves) & (enters < lengths)

    def draw_tether(self, picture: Any, plug: Floats, time: float, light: float) -> None:
        """The tether rises and floats to the north wall, and drifts over the markers."""
        length, width = self._tank.tank.size
        end = np.array([length / 2.0, 0.33 * width * math.sin(0.21 * time + 0.4), 0.0])
        if self._tank.tank.diameter:
            end *= length / 2.0 / math.hypot(*end)
        bend = np.array([plug[0], plug[1] + 0.1 * math.sin(0.37 * time), 0.0])
        share = np.linspace(0.0, 1.0, 12)
        weights = np.array([(1.0 - share) ** 2, 2.0 * share * (1.0 - share), share**2])
        line = _fixed_point(self._optics.pixels(np.array([plug, bend, end]).T @ weights))
        # OpenCV's smoothed lines come out about a pixel thicker than asked.
        across = _TETHER_WIDTH * self._optics.focal / self._tank.camera.height
        colour = [light * level for level in _TETHER]
        cv2.polylines(picture, [line], False, colour, max(1, int(across)), cv2.LINE_AA, _SHIFT)


def _fixed_point(pixels: Array) -> Any:
    return np.ascontiguousarray(np.clip(pixels.T, -3e4, 3e4) * 2**_SHIFT, np.int32)
