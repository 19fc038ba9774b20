"""A calibrated camera above flat water. Points are in the tank's north-east-down frame, m."""

import math
from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.maths.rotation import from_rotation_vector, rotate
from aismc_control.maths.vector import Array, Floats, Vector, norm, scale, subtract
from aismc_vision.geometry.scaling import lens_in_use
from aismc_vision.settings import NO_MOUNT, Lens, Mount, Pixel, TrackerSettings

# OpenCV's default of five iterations leaves errors of whole pixels in a wide lens's corners.
_UNTIL_EXACT = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 100, 1e-4)
_undistort: Any = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # OpenCV 4, or else 5
_BISECTIONS = 40
_HORIZON = 1e-3  # a ray at or above the horizon then lands far outside the tank


def intrinsics(lens: Lens) -> tuple[Array, Array]:
    """The camera matrix and distortion, as OpenCV takes them."""
    (fx, fy), (cx, cy) = lens.focal, lens.centre
    matrix = np.array([[fx, 0.0, cx], [0.0, fy, cy], [0.0, 0.0, 1.0]])
    return matrix, np.array(lens.distortion or (0.0,) * 4)


def lens_of(matrix: Floats, distortion: Floats, resolution: Floats) -> dict[str, object]:
    """The keys of a Lens, unchecked, from a camera matrix of nine values."""
    fx, _, cx, _, fy, cy, *_ = np.ravel(matrix).tolist()
    return {
        "resolution": list(resolution),
        "focal": [fx, fy],
        "centre": [cx, cy],
        "distortion": np.ravel(distortion).tolist(),
    }


class Camera:
    def __init__(self, lens: Lens, mount: Mount, refractive_index: float) -> None:
        self.lens, self.mount, self.refractive_index = lens, mount, refractive_index
        self._intrinsics = intrinsics(lens)
        self._to_tank = from_rotation_vector(mount.rotation)

    def ray(self, pixel: Pixel) -> Vector:
        """The unit direction in which that pixel looks, in the air."""
        points = np.array([[pixel]], float)
        ideal = _undistort(points, *self._intrinsics, R=None, P=None, criteria=_UNTIL_EXACT)
        direction = rotate(self._to_tank, (*ideal.ravel().tolist(), 1.0))
        return scale(direction, 1.0 / norm(direction))

    def along(self, ray: Vector, depth: float) -> tuple[float, float]:
        """The x and y at which a ray reaches that depth, which is negative above the water."""
        x, y, z = self.mount.position
        run = (min(depth, 0.0) - z) / max(ray[2], _HORIZON) + max(depth, 0.0) * self.spread(ray)
        return x + run * ray[0], y + run * ray[1]

    def spread(self, ray: Vector) -> float:
        """Under water, the ray's horizontal travel for each m of depth, over its (x, y) in air.

        By Snell's law, sin θw = sin θ / n. So tan θw = sin θ / √(n² − sin² θ), and this returns tan
        θw / sin θ.
        """
        sine_squared = ray[0] ** 2 + ray[1] ** 2
        return 1.0 / math.sqrt(max(self.refractive_index**2 - sine_squared, _HORIZON))

    def pixel(self, point: Floats) -> Pixel:
        """The pixel at which a point appears, found by bisection on the ray's angle."""
        x, y, _ = subtract(point, self.mount.position)
        reach = max(math.hypot(x, y), 1e-12)
        low, high = 0.0, math.pi / 2.0
        for _ in range(_BISECTIONS):
            angle = (low + high) / 2.0
            ray = (math.sin(angle) * x / reach, math.sin(angle) * y / reach, math.cos(angle))
            short = math.dist(self.along(ray, point[2]), self.mount.position[:2]) < reach
            low, high = (angle, high) if short else (low, angle)
        to_camera = -np.array(self.mount.rotation)
        pixels, _ = cv2.projectPoints(np.array([ray]), to_camera, np.zeros(3), *self._intrinsics)
        u, v = pixels.ravel().tolist()
        return u, v


def camera_of(settings: TrackerSettings) -> Camera:
    if settings.mount is None:
        raise InputError(NO_MOUNT)
    return Camera(lens_in_use(settings), settings.mount, settings.refractive_index)
