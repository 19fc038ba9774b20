"""The pictures that the tracker publishes, each only while somebody listens."""

import array
import time
from typing import Any

import cv2
from sensor_msgs.msg import CompressedImage, Image

from aismc_control.ros.messages import header
from aismc_control.ros.node import SettingsNode
from aismc_vision.drawing import annotated
from aismc_vision.geometry.camera import Camera
from aismc_vision.tracker import Result

FRAME = "camera"

_FILM_WIDTH, _PREVIEW_WIDTH = 1280, 640  # pixels at most; more would take the time of a frame
_FILM_QUEUE = 60  # frames
_PREVIEW_PERIOD = 0.095  # s, just under three frames
_JPEG_QUALITY = 80  # of 100


class PictureFeed:
    def __init__(self, node: SettingsNode) -> None:
        self._debug = node.create_publisher(Image, "camera/debug_image", 1)
        self._preview = node.create_publisher(CompressedImage, "camera/debug_image/compressed", 1)
        self._film = node.create_publisher(CompressedImage, "camera/film/compressed", _FILM_QUEUE)
        self._previewed_at = 0.0  # s, monotonic

    def publish(self, stamp: float, frame: Any, result: Result, camera: Camera | None) -> None:
        """The film is the frame as it came. The other two show what was found in it."""
        now, stamp = time.monotonic(), max(stamp, 0.0)
        if self._debug.get_subscription_count():
            self._debug.publish(_raw(stamp, annotated(frame, result, camera)))
        if self._film.get_subscription_count():
            self._film.publish(_compressed(stamp, frame, _FILM_WIDTH))
        if now - self._previewed_at >= _PREVIEW_PERIOD and self._preview.get_subscription_count():
            self._previewed_at, picture = now, annotated(frame, result, camera)
            self._preview.publish(_compressed(stamp, picture, _PREVIEW_WIDTH))


def _raw(stamp: float, picture: Any) -> Image:
    height, width = picture.shape[:2]
    image = Image(
        header=header(stamp, FRAME), width=width, height=height, encoding="bgr8", step=3 * width
    )
    image.data = array.array("B", picture.tobytes())
    return image


def _compressed(stamp: float, picture: Any, widest: int) -> CompressedImage:
    if (shrink := widest / picture.shape[1]) < 1.0:
        picture = cv2.resize(picture, None, fx=shrink, fy=shrink)
    jpeg = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
    image = CompressedImage(header=header(stamp, FRAME), format="jpeg")
    image.data = array.array("B", jpeg.tobytes())
    return image
