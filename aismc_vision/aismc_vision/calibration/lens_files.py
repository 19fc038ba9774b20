"""Lens calibrations made by other tools: ROS camera_info files and OpenCV's FileStorage."""

import re
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.spec import plain_key, validate
from aismc_control.files.text import read_text
from aismc_control.files.yaml_file import parse_yaml
from aismc_vision.geometry.camera import lens_of
from aismc_vision.settings import Lens

_MODELS = ("plumb_bob", "rational_polynomial")
# The names that each value may have. The projection matrix is not read: it describes the rectified
# picture, which the tracker never makes.
_MATRIX = ("camera_matrix", "cameramatrix", "k")
_DISTORTION = ("distortion_coefficients", "distcoeffs", "dist_coeffs", "d")
_WIDTH = ("image_width", "width")
_HEIGHT = ("image_height", "height")


def read_lens(path: Path) -> Lens:
    text = read_text(path)
    content = _xml(text, path) if text.lstrip().startswith("<") else _yaml(text, path)
    keys = {plain_key(key): value for key, value in content.items()}
    fisheye = "fisheye" if keys.get("fisheye_model") else ""
    check_model(str(keys.get("distortion_model") or fisheye), str(path))
    matrix, distortion, width, height = (
        _numbers(keys, names, path) for names in (_MATRIX, _DISTORTION, _WIDTH, _HEIGHT)
    )
    if len(matrix) != 9 or matrix[6:] != [0.0, 0.0, 1.0]:
        raise InputError(f"{path}: camera_matrix must be nine numbers, row by row, ending 0, 0, 1")
    return validate(Lens, lens_of(matrix, distortion, width + height), str(path))


def check_model(model: str, source: str) -> None:
    if model and model.lower() not in _MODELS:
        raise InputError(
            f"{source}: the lens model '{model}' is not supported; use {' or '.join(_MODELS)}, "
            "or run 'aismc calibrate lens' on chessboard pictures"
        )


def _yaml(text: str, path: Path) -> dict[Any, Any]:
    # FileStorage's heading and tags are not plain YAML, and `ros2 topic echo` ends with ---.
    plain = re.sub(r"(?m)^%YAML.*$|!!opencv-[\w-]+|^---\s*?$", "", text)
    content = parse_yaml(plain, str(path))
    if not isinstance(content, dict):
        raise InputError(f"{path}: not a ROS camera_info or OpenCV FileStorage calibration")
    return content


def _xml(text: str, path: Path) -> dict[str, Any]:
    try:
        storage = cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        nodes = {name: storage.getNode(name) for name in storage.root().keys()}  # noqa: SIM118
        return {
            name: node.mat() if plain_key(name) in _MATRIX + _DISTORTION else node.real()
            for name, node in nodes.items()
            if plain_key(name) in (*_MATRIX, *_DISTORTION, *_WIDTH, *_HEIGHT, "fisheye_model")
        }
    except (cv2.error, SystemError):
        raise InputError(f"{path}: not an OpenCV FileStorage calibration") from None


def _numbers(keys: dict[str, Any], names: tuple[str, ...], path: Path) -> list[float]:
    name = next((name for name in names if keys.get(name) is not None), None)
    if name is None:
        raise InputError(f"{path}: no '{names[0]}'; a lens calibration needs it")
    matrix = keys[name] if isinstance(keys[name], dict) else {"data": keys[name]}
    parts = {plain_key(key): part for key, part in matrix.items()}
    try:
        numbers = np.array(parts.get("data", ""), float).ravel()
        stated = int(parts.get("rows", 1)) * int(parts.get("cols", numbers.size))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{path}: '{name}' must be numbers, with decimal points") from None
    if numbers.size != stated:
        raise InputError(f"{path}: '{name}' has {numbers.size} values, not {stated}")
    return list(numbers.tolist())
