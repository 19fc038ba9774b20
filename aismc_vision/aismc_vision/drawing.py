"""Draws on pictures, to check the tracker and its calibration. Colours are blue, green, red."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.maths.rotation import rotate
from aismc_control.maths.vector import Floats, add
from aismc_control.samples import UNSEEN
from aismc_vision.geometry.camera import Camera
from aismc_vision.settings import Pixel
from aismc_vision.tracker import Result

WHITE, BLACK, AMBER = (255, 255, 255), (0, 0, 0), (0, 190, 255)

_SHIFT = 4  # fractional bits in the pixel positions that OpenCV is given
_ARROW = 0.15  # m


def annotated(frame: Any, result: Result, camera: Camera | None) -> Any:
    """A copy with each marker ringed, the body's forward axis, and the pose or the problem."""
    picture = frame.copy()
    for number, blob in enumerate(result.blobs, 1):
        if blob:
            ring(picture, blob.pixel, blob.radius + 4.0, str(number))
    lines = [result.problem] if result.problem else []
    if (pose := result.pose) and camera:
        nose = add(pose.position, rotate(pose.quaternion, (_ARROW, 0.0, 0.0)))
        line(picture, [camera.pixel(pose.position), camera.pixel(nose)], WHITE)
        ring(picture, camera.pixel(pose.position), 2.0)
        error = 1e3 * math.sqrt(pose.variance[0] + pose.variance[1])
        held = ", heading from the compass" if pose.heading_variance >= UNSEEN else ""
        lines.append(
            f"x {pose.position[0]:+.3f}  y {pose.position[1]:+.3f} m  +-{error:.0f} mm{held}"
        )
    caption(picture, lines)
    return picture


def ring(picture: Any, pixel: Pixel, radius: float, text: str = "", colour: Floats = WHITE) -> None:
    centre, size = _fixed_point([pixel])[0].tolist(), round(radius * 2**_SHIFT)
    for shade, thickness in ((BLACK, 3), (colour, 1)):
        cv2.circle(picture, centre, size, shade, thickness, cv2.LINE_AA, _SHIFT)
    if text:
        label(picture, (pixel[0] + radius + 3.0, pixel[1] - 0.5 * radius), text, colour)


def line(picture: Any, pixels: Floats, colour: Floats) -> None:
    cv2.polylines(picture, [_fixed_point(pixels)], False, colour, 1, cv2.LINE_AA, _SHIFT)


def label(picture: Any, pixel: Floats, text: str, colour: Floats = WHITE) -> None:
    """Text on a dark box. Its bottom left corner is at `pixel`, or moved to fit the picture."""
    font = (cv2.FONT_HERSHEY_SIMPLEX, 0.45 * _zoom(picture))
    (width, height), below = cv2.getTextSize(text, *font, 1)
    left = int(max(min(pixel[0], picture.shape[1] - width - 3), 2))
    base = int(max(min(pixel[1], picture.shape[0] - below - 1), height + 2))
    picture[base - height - 2 : base + below, left - 2 : left + width + 2] //= 3
    cv2.putText(picture, text, (left, base), *font, colour, 1, cv2.LINE_AA)


def caption(picture: Any, lines: Iterable[str]) -> None:
    for row, text in enumerate(lines, 1):
        label(picture, (6, 20 * row * _zoom(picture)), text)


def save_picture(path: Path, picture: Any) -> None:
    if not cv2.imwrite(str(path), picture):
        raise InputError(f"cannot write {path}")


def _zoom(picture: Any) -> float:
    return float(max(picture.shape[0] / 600.0, 1.0))


def _fixed_point(pixels: Floats) -> Any:
    return np.rint(np.clip(pixels, -3e4, 3e4) * 2**_SHIFT).astype(np.int32)
