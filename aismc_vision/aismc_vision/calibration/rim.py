"""Finds the camera's pose from the four corners of the tank's rim."""

import math
from itertools import product

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.vector import Array, vector_at
from aismc_vision.geometry.camera import Camera, intrinsics
from aismc_vision.geometry.scaling import lens_in_use
from aismc_vision.settings import Lens, Mount, Resolution, Rim, TrackerSettings

CLICK_ERROR = 0.5  # pixels, standard deviation of a careful click

_WORST_FIT = 0.015  # the largest reprojection error, as a share of the rim's diagonal
_TYPICAL_DEPTH = 0.35  # m, of a marker


def rim_points(size: tuple[float, float], height: float) -> Array:
    """The rim's corners, 4×3, m: clockwise from above, starting with the ends of the +x wall."""
    x, y = size[0] / 2.0, size[1] / 2.0
    return np.array([[x, -y, -height], [x, y, -height], [-x, y, -height], [-x, -y, -height]])


def square_in(diameter: float) -> tuple[float, float]:
    """The sides, m, of the square that four evenly spaced marks on a circle make."""
    return (diameter / math.sqrt(2.0),) * 2


def rim_outline(rim: Rim, height: float) -> Array:
    """N×3, m: points all round the wall, at that height above the water."""
    if rim.diameter:
        ring = rim.diameter / 2.0 * np.exp(1j * np.linspace(0.0, math.tau, 97))
        return np.column_stack([ring.real, ring.imag, np.full(len(ring), -height)])
    corners = rim_points(rim.size, height)
    return np.linspace(corners, np.roll(corners, -1, axis=0), 16, axis=1).reshape(-1, 3)


def with_mount(settings: TrackerSettings, rim: Rim) -> tuple[TrackerSettings, float]:
    """The settings with this rim and the fitted pose, and the RMS reprojection error in pixels."""
    lens, refractive_index = lens_in_use(settings), settings.refractive_index
    corners = _checked_corners(rim)
    mount, miss = _solve(rim, corners, lens)
    if miss > _WORST_FIT * math.dist(corners[0], corners[2]):
        if rim.diameter:
            raise InputError(
                f"the marks are {miss:.1f} pixels from any view of a rectangle of {rim.size[0]:.3f}"
                f" by {rim.size[1]:.3f} m; check their spacing round the rim, and the lens"
            )
        raise InputError(
            f"the corners are {miss:.1f} pixels from any view of a {rim.size[0]:g} by "
            f"{rim.size[1]:g} m rim; check the size, the lens, and that the first two corners "
            "are the ends of the +x wall"
        )
    # Estimate the calibration's error: move each clicked coordinate, and see how a marker moves.
    camera = Camera(lens, mount, refractive_index)
    marker = (rim.size[0] / 4.0, rim.size[1] / 4.0, _TYPICAL_DEPTH)
    pixel, variance = camera.pixel(marker), 0.0
    for at in product(range(4), range(2)):
        moved = corners.copy()
        moved[at] += max(CLICK_ERROR, miss)
        other = Camera(lens, _solve(rim, moved, lens)[0], refractive_index)
        variance += math.dist(other.along(other.ray(pixel), marker[2]), marker[:2]) ** 2 / 2.0
    mount = changed(mount, error=round(min(math.sqrt(variance), 1.0), 5))
    return changed(settings, rim=rim, mount=mount), miss


def lens_from_height(rim: Rim, size: Resolution, camera_height: float) -> Lens:
    """A lens with no distortion, whose focal length puts the camera `camera_height` m up."""
    if not rim.height < camera_height < math.inf:
        raise InputError(f"the camera must be higher than the rim, which is at {rim.height:g} m")
    corners, focal = _checked_corners(rim), float(size[0])
    centre = ((size[0] - 1) / 2.0, (size[1] - 1) / 2.0)
    for _ in range(30):
        lens = Lens(resolution=size, focal=(round(focal, 2),) * 2, centre=centre)
        above_rim = -_solve(rim, corners, lens)[0].position[2] - rim.height
        focal *= (camera_height - rim.height) / above_rim
    return lens


def _checked_corners(rim: Rim) -> Array:
    corners = np.array(rim.corners)
    edges = np.roll(corners, -1, axis=0) - corners
    following = np.roll(edges, -1, axis=0)
    if (edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0] <= 1.0).any():
        raise InputError(
            "give the rim's four corners in order, clockwise as the picture shows them"
        )
    return corners


def _solve(rim: Rim, corners: Array, lens: Lens) -> tuple[Mount, float]:
    points = rim_points(rim.size, 0.0)
    _, turn, shift = cv2.solvePnP(points, corners, *intrinsics(lens))
    fitted, _ = cv2.projectPoints(points, turn, shift, *intrinsics(lens))
    miss = math.sqrt(((fitted.reshape(4, 2) - corners) ** 2).sum() / 4.0)
    x, y, z = (-cv2.Rodrigues(turn)[0].T @ shift).ravel().tolist()
    if not z < -0.01:
        raise InputError("those corners put the camera below the rim; check their order")
    position = (round(x, 5), round(y, 5), round(z - rim.height, 5))
    rotation = vector_at((-turn).round(6).ravel().tolist(), 0)
    return Mount(position=position, rotation=rotation), miss
