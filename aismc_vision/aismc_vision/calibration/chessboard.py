"""Calibrates the lens from pictures of a chessboard."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.spec import validate
from aismc_vision.geometry.camera import lens_of
from aismc_vision.geometry.scaling import size_of
from aismc_vision.settings import Lens
from aismc_vision.sources.capture import Video

_FEWEST_VIEWS = 5
_VIEWS_A_VIDEO = 30
_WORST_FOCAL = 0.02  # standard deviation, as a share of the focal length
_WORST_FIT = 0.003  # RMS reprojection error, as a share of the picture's height
_LEAST_TURN = 0.25  # rad; at least two views of the board must differ by this angle
_PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".webp")


class LensFit(NamedTuple):
    lens: Lens
    miss: float  # RMS reprojection error, pixels
    corners: list[Any]  # N×2 pixels for each picture in which the board was found
    pictures: int


def fit_lens(paths: Sequence[Path], board: tuple[int, int]) -> LensFit:
    """`paths` are pictures, folders of them or videos. `board` counts inner corners."""
    views, size, pictures = [], None, 0
    for path, frame in _frames(paths):
        size = size or size_of(frame)
        if size_of(frame) != size:
            width, height = size_of(frame)
            raise InputError(f"{path} is {width}×{height}, but the first was {size[0]}×{size[1]}")
        pictures += 1
        grey = cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
        found, corners = cv2.findChessboardCornersSB(grey, board, flags=cv2.CALIB_CB_ACCURACY)
        if found:
            views.append(corners.reshape(-1, 2))
    if size is None or len(views) < _FEWEST_VIEWS:
        raise InputError(
            f"a {board[0]}x{board[1]} board is in {len(views)} of {pictures} pictures, and at "
            f"least {_FEWEST_VIEWS} are needed; --board counts inner corners, not squares"
        )
    flat = np.array([(x, y, 0) for y in range(board[1]) for x in range(board[0])], np.float32)
    # With few views, k3 fits noise and bends the corners of the picture wildly.
    miss, matrix, distortion, turns, _, deviations, *_ = cv2.calibrateCameraExtended(
        [flat] * len(views), views, size, np.eye(3), np.zeros(5), flags=cv2.CALIB_FIX_K3
    )
    if not miss < _WORST_FIT * size[1]:
        raise InputError(f"no lens fits, by {miss:.1f} pixels; keep the board flat and sharp")
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    varied = np.abs(normals @ normals.T).min() < np.cos(_LEAST_TURN)
    if not (varied and deviations.ravel()[0] < _WORST_FOCAL * matrix[0, 0]):
        raise InputError("the views are too alike to fix the lens; tilt the board 30° each way")
    lens = validate(Lens, lens_of(matrix.round(3), distortion.round(6), size), "the fitted lens")
    return LensFit(lens, miss, views, pictures)


def _frames(paths: Sequence[Path]) -> Iterator[tuple[Path, Any]]:
    for path in paths:
        if path.is_dir():
            yield from _frames(sorted(p for p in path.iterdir() if p.suffix.lower() in _PICTURES))
            continue
        video = Video(str(path))
        every = video.length // _VIEWS_A_VIDEO + 1 if video.length else round(video.rate) + 1
        yield from ((path, frame) for at, (_, frame) in enumerate(video) if at % every == 0)
