"""ROS image messages as OpenCV pictures. Needs no ROS: any object with the same fields will do."""

from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError, unknown_name

# The number of values in a pixel, and the conversion to BGR. OpenCV names a Bayer pattern by its
# second row, so its names differ from ROS's.
_LAYOUTS: dict[str, tuple[int, int | None]] = {
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    "bayer_rggb": (1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2BGR),
}
_ENCODINGS = {
    **{f"{name}{bits}": layout for name, layout in _LAYOUTS.items() for bits in (8, 16)},
    "8UC3": _LAYOUTS["bgr"],
    **dict.fromkeys(("yuv422", "uyvy"), (2, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (2, cv2.COLOR_YUV2BGR_YUY2)),
    "nv12": (1, cv2.COLOR_YUV2BGR_NV12),
    "nv21": (1, cv2.COLOR_YUV2BGR_NV21),
}
_SMALLEST_SIDE = 16  # pixels


def decode_raw(image: Any) -> Any:
    """A sensor_msgs/Image. The result may share the message's memory."""
    if image.encoding.startswith("mono"):
        raise InputError(f"the pictures are {image.encoding}; markers need a colour camera")
    if image.encoding not in _ENCODINGS:
        raise unknown_name("image encoding", image.encoding, _ENCODINGS)
    channels, conversion = _ENCODINGS[image.encoding]
    value_size = 2 if image.encoding.endswith("16") else 1
    rows = image.height * 3 // 2 if image.encoding.startswith("nv") else image.height
    used = image.width * channels * value_size
    data = np.frombuffer(image.data, np.uint8)
    broken = InputError(
        f"a {image.width}×{image.height} {image.encoding} picture cannot be {data.size} bytes "
        f"in rows of {image.step}"
    )
    if min(image.width, image.height) < _SMALLEST_SIDE:
        raise InputError(f"a picture of {image.width}×{image.height} is too small to track in")
    if image.step < used or data.size < rows * image.step:
        raise broken
    high_byte = 0 if image.is_bigendian else value_size - 1
    values = data[: rows * image.step].reshape(rows, image.step)[:, high_byte:used:value_size]
    picture = np.ascontiguousarray(values).reshape(rows, image.width, channels)
    try:
        return picture if conversion is None else cv2.cvtColor(picture, conversion)
    except cv2.error:  # an odd size, in an encoding that pairs pixels
        raise broken from None


def decode_compressed(image: Any) -> Any:
    """A sensor_msgs/CompressedImage: JPEG, PNG or anything else that OpenCV reads."""
    data = np.frombuffer(image.data, np.uint8)
    try:
        picture = cv2.imdecode(data, cv2.IMREAD_COLOR)
    except cv2.error:  # no bytes, or too many pixels; for other damage it gives None
        picture = None
    if picture is None or min(picture.shape[:2]) < _SMALLEST_SIDE:
        raise InputError(f"a compressed picture ('{image.format}') cannot be decoded")
    return picture
