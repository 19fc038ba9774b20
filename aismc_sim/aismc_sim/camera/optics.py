"""Light paths between the camera and the tank. Arrays of points are 3×N, north-east-down."""

import math

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.maths.vector import Array, Floats
from aismc_control.model.water import REFRACTIVE_INDEX
from aismc_sim.camera.conditions import Conditions
from aismc_sim.tanks.spec import Camera

_NORTH_UP = np.array([[0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]])
_ITERATIONS = 8


class Optics:
    """A tilted pinhole with barrel distortion, looking down with north at the top."""

    def __init__(self, camera: Camera, conditions: Conditions) -> None:
        self.size = width, height = camera.resolution
        if min(self.size) < 1:
            raise InputError(f"the tank's camera.resolution must be positive; got {width}×{height}")
        self.focal = height / 2.0 / math.tan(camera.vertical_view / 2.0)
        self.centre = np.array([0.506 * width, 0.492 * height])
        self._corner = (width**2 + height**2) / (2.0 * self.focal) ** 2
        self.k1 = -conditions.barrel / self._corner
        self.eye = camera.height * np.array([*conditions.offset, -1.0])
        self.axes = cv2.Rodrigues(np.array(conditions.tilt))[0] @ _NORTH_UP

    def rays(self, pixels: Array) -> Array:
        """Unit directions, in the air, for 2×N pixels."""
        seen = (pixels - self.centre[:, None]) / self.focal
        seen_square = square = seen[0] ** 2 + seen[1] ** 2
        for _ in range(5):
            square = seen_square / (1.0 + self.k1 * square) ** 2
        ideal = seen / (1.0 + self.k1 * square)
        return np.asarray((self.axes[:, :2] @ ideal + self.axes[:, 2:]) / np.sqrt(1.0 + square))

    def at_level(self, rays: Array, z: float) -> Array:
        """Where the rays reach the height `z` in the air. One that never does ends far away."""
        return self.eye[:, None] + rays * ((z - self.eye[2]) / np.maximum(rays[2], 1e-3))

    def pixels(self, points: Array) -> Array:
        """Where points appear when the water is still: 2×N."""
        apparent = points - self.eye[:, None]
        dry = np.minimum(points[2], 0.0) - self.eye[2]
        wet = np.maximum(points[2], 0.0)
        reach = apparent[0] ** 2 + apparent[1] ** 2
        # Refraction makes water look shallower, by a ratio that depends on the angle. So iterate.
        excess = REFRACTIVE_INDEX**2 - 1.0
        for _ in range(_ITERATIONS):
            apparent[2] = dry + wet / np.sqrt(1.0 + excess * (1.0 + reach / apparent[2] ** 2))
        local = self.axes.T @ apparent
        ideal = local[:2] / np.maximum(local[2], 1e-3)
        square = np.minimum(ideal[0] ** 2 + ideal[1] ** 2, 4.0 * self._corner)
        return np.asarray(self.centre[:, None] + self.focal * ideal * (1.0 + self.k1 * square))


def refracted(rays: Array, slopes: Floats) -> Array:
    """Snell's law in vector form, into water whose surface has these 2×N small slopes."""
    normal = np.ones_like(rays)
    normal[:2] = slopes
    normal /= np.sqrt((normal**2).sum(axis=0))
    ratio = 1.0 / REFRACTIVE_INDEX
    incidence = (rays * normal).sum(axis=0)
    bend = np.sqrt(1.0 - ratio**2 * (1.0 - incidence**2)) - ratio * incidence
    return np.asarray(ratio * rays + bend * normal)


def pixel_grid(left: float, top: float, width: int, height: int, step: float = 1.0) -> Array:
    """The coordinates of a grid of pixels, 2×N, row after row."""
    grid = np.empty((2, height, width))
    grid[0] = left + step * np.arange(width)
    grid[1] = (top + step * np.arange(height))[:, None]
    return grid.reshape(2, -1)
