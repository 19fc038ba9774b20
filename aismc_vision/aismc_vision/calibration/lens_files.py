"""Lens calibrations made by other tools: ROS's camera_info, OpenCV, Kalibr and numpy's .npz."""

import re
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError, InputWarning, unknown_name
from aismc_control.files.spec import plain_key, validate
from aismc_control.files.text import read_text
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.maths.vector import Floats
from aismc_vision.geometry.camera import lens_of
from aismc_vision.settings import Lens

# All are OpenCV's pinhole model.
_MODELS = ("plumb_bob", "rational_polynomial", "radtan", "radial-tangential", "none")
_FISHEYES = ("equidistant", "equi", "kannala_brandt", "kannalabrandt8")
# The names that each value may have. The projection matrix is not read: it describes the rectified
# picture, which the tracker never makes.
_MATRIX = ("camera_matrix", "cameramatrix", "k", "mtx", "intrinsic_matrix", "arr_0")
_DISTORTION = (
    *("distortion_coefficients", "distortion_coeffs", "distcoeffs", "dist_coeffs", "dist_coefs"),
    *("dist_coeff", "d", "dist", "distortion", "arr_1"),
)
_WIDTH = ("image_width", "width")
_HEIGHT = ("image_height", "height")
_SIZE = ("resolution", "image_size", "imagesize", "img_size", "dim")
_PROJECTION = ("camera_model", "model_type", "camera.type")  # Kalibr's, VINS's and ORB-SLAM's
_MODEL_KEYS = ("distortion_model", "fisheye_model", "xi", *_PROJECTION)
_READ = (*_MATRIX, *_DISTORTION, *_WIDTH, *_HEIGHT, *_SIZE, *_MODEL_KEYS)
_LARGEST_ARRAY = 2**16  # bytes, unpacked
_OTHER_FORMATS = {
    ".npy": "one array",
    ".pkl": "a pickle",
    ".pickle": "a pickle",
    ".mat": "MATLAB's",
}


def read_lens(path: Path, resolution: Floats = (), camera: str | None = None) -> Lens:
    """`resolution` is for a file that states none, and `camera` for one with several."""
    keys = _one_camera(_content(path), camera, path)
    _check_model_of(keys, path)
    if "intrinsics" in keys:  # Kalibr's
        intrinsics = _numbers(keys, ("intrinsics",), path)
        if len(intrinsics) != 4:
            raise InputError(f"{path}: 'intrinsics' must be four numbers: fx, fy, cx, cy")
        fx, fy, cx, cy = intrinsics
        matrix = [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]
    else:
        matrix = _numbers(keys, _MATRIX, path)
    if len(matrix) != 9 or matrix[6:] != [0.0, 0.0, 1.0]:
        raise InputError(f"{path}: camera_matrix must be nine numbers, row by row, ending 0, 0, 1")
    distortion = _numbers(keys, _DISTORTION, path)
    if len(distortion) == 4 and not keys.keys() & {"distortion_model", "fisheye_model"}:
        _warn_of_four_values(path)
    size = _size(keys, list(resolution), path)
    return validate(Lens, lens_of(matrix, distortion, size), str(path))


def check_model(model: str, source: str) -> None:
    if model and model.lower() not in _MODELS:
        raise _unsupported(model, source)


def _unsupported(model: str, source: Path | str) -> InputError:
    kind = " (fisheye)" * (model.lower() in _FISHEYES)
    return InputError(
        f"{source}: the lens model '{model}' is not supported{kind}; use a pinhole with plumb_bob,"
        " rational_polynomial or radtan, or run 'aismc calibrate lens' on chessboard pictures"
    )


def _check_model_of(keys: dict[str, Any], path: Path) -> None:
    projection = next((str(keys[key]) for key in _PROJECTION if keys.get(key)), "pinhole")
    if projection.lower() != "pinhole":
        raise _unsupported(projection, path)
    if np.any(keys.get("fisheye_model")) or "xi" in keys:
        raise _unsupported("omnidir" if "xi" in keys else "fisheye", path)
    check_model(str(keys.get("distortion_model") or ""), str(path))


def _warn_of_four_values(path: Path) -> None:
    """Old versions of OpenCV wrote four for a pinhole too, but only as text."""
    doubt = f"{path}: four distortion values are what cv2.fisheye gives, and the fisheye model is"
    if _is_npz(path):
        raise InputError(f"{doubt} not supported; if they are k1, k2, p1 and p2, add a 0 for k3")
    warnings.warn(f"{doubt} not supported; they are taken as k1, k2, p1 and p2", InputWarning, 2)


def _size(keys: dict[str, Any], given: list[float], path: Path) -> list[float]:
    if keys.keys() & {*_WIDTH, *_HEIGHT}:
        stated = _numbers(keys, _WIDTH, path) + _numbers(keys, _HEIGHT, path)
    else:
        stated = _numbers(keys, _SIZE, path) if keys.keys() & _SIZE else given
    if not stated:
        raise InputError(f"{path}: no size of the pictures in it; give --resolution, as in 640x480")
    if given and given != stated:
        raise InputError(f"{path}: it states another resolution; leave out --resolution")
    return stated


def _one_camera(keys: dict[str, Any], wanted: str | None, path: Path) -> dict[str, Any]:
    """Kalibr has a section for each camera."""
    names = [key for key in keys if re.fullmatch(r"cam\d+", key) and isinstance(keys[key], dict)]
    if wanted and not names:
        raise InputError(f"{path}: it has only one camera; leave out --camera")
    if wanted and wanted not in names:
        raise unknown_name("camera", wanted, names)
    if len(names) > 1 and not wanted:
        raise InputError(f"{path}: several cameras; give --camera, one of {', '.join(names)}")
    return _plain(keys[wanted or names[0]]) if names else keys


def _content(path: Path) -> dict[str, Any]:
    if other := _OTHER_FORMATS.get(path.suffix.lower()):
        raise InputError(
            f"{path}: that format ({other}) is not read; save the lens with"
            " numpy.savez('lens.npz', camera_matrix=…, dist_coeffs=…, image_size=(width, height))"
        )
    if _is_npz(path):
        return _plain(_npz(path))
    text = read_text(path)
    return _plain(_xml(text, path) if text.lstrip().startswith("<") else _yaml(text, path))


def _plain(content: dict[Any, Any]) -> dict[str, Any]:
    return {plain_key(key): value for key, value in content.items()}


def _is_npz(path: Path) -> bool:
    return path.suffix.lower() == ".npz"


def _npz(path: Path) -> dict[str, Any]:
    """Only the arrays that we need are unpacked, and nothing is unpickled."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {
                name: np.lib.format.read_array(archive.open(entry)).tolist()
                for entry in archive.infolist()
                if plain_key(name := entry.filename.removesuffix(".npy")) in _READ
                and entry.file_size <= _LARGEST_ARRAY
            }
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError, MemoryError):
        raise InputError(f"{path}: damaged, or not plain arrays saved by numpy.savez") from None


def _yaml(text: str, path: Path) -> dict[Any, Any]:
    # FileStorage's heading and tags are not plain YAML, and `ros2 topic echo` ends with ---.
    plain = re.sub(r"(?m)^%YAML.*$|!!opencv-[\w-]+|^---\s*?$", "", text)
    content = parse_yaml(plain, str(path))
    if not isinstance(content, dict):
        raise InputError(f"{path}: not a calibration by ROS, OpenCV or Kalibr")
    return content


def _xml(text: str, path: Path) -> dict[str, Any]:
    try:
        storage = cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
        nodes = {name: storage.getNode(name) for name in storage.root().keys()}  # noqa: SIM118
        return {name: _value(node) for name, node in nodes.items() if plain_key(name) in _READ}
    except (cv2.error, SystemError):
        raise InputError(f"{path}: not an OpenCV FileStorage calibration") from None


def _value(node: Any) -> Any:
    if node.isSeq():
        return [node.at(at).real() for at in range(node.size())]
    return node.mat() if node.isMap() else node.string() if node.isString() else node.real()


def _numbers(keys: dict[str, Any], names: tuple[str, ...], path: Path) -> list[float]:
    name = next((name for name in names if keys.get(name) is not None), None)
    if name is None:
        raise InputError(f"{path}: no '{names[0]}'; a lens calibration needs it")
    parts = _plain(keys[name]) if isinstance(keys[name], dict) else {"data": keys[name]}
    try:
        numbers = np.array(parts.get("data", ""), float).ravel()
        stated = int(parts.get("rows", 1)) * int(parts.get("cols", numbers.size))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{path}: '{name}' must be numbers, with decimal points") from None
    if numbers.size != stated:
        raise InputError(f"{path}: '{name}' has {numbers.size} values, not {stated}")
    return list(numbers.tolist())
