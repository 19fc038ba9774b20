"""Opens a device, stream, video or picture, or raises a one-line error that says why not."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2

from aismc_control.errors import InputError
from aismc_vision.settings import Resolution
from aismc_vision.sources.gstreamer import Pipeline

_STREAM_PATIENCE = 3000  # ms
_USUAL_RATE = 30.0  # Hz, for a file that does not say
_SETTLING_FRAMES = 20  # skipped, while a device's automatic exposure settles
_SILENT = 0  # OpenCV's log level
_THREADS = getattr(cv2, "CAP_PROP_N_THREADS", None)  # since OpenCV 4.7

# Silence FFmpeg and OpenCV, which would print their own errors around ours.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
if "OPENCV_LOG_LEVEL" not in os.environ:
    getattr(cv2.utils, "logging", cv2).setLogLevel(_SILENT)


def is_device(source: str) -> bool:
    return source.isdecimal() or source.startswith("/dev/")


def is_stream(source: str) -> bool:
    """A URL, or a GStreamer pipeline."""
    return "://" in source or _is_pipeline(source)


def _is_pipeline(source: str) -> bool:
    return " ! " in source or re.search(r"!\s*appsink\b", source) is not None


def is_live(source: str) -> bool:
    return is_device(source) or is_stream(source)


def open_capture(source: str, resolution: Resolution | None = None, rate: float = 0.0) -> Any:
    """`resolution` and `rate` are asked of a device, which may give others."""
    if is_device(source):
        return _open_device(source, resolution, rate)
    if is_stream(source):
        return _open_stream(source)
    path = Path(source).expanduser()
    if not path.is_file():
        raise InputError(f"{source}: {'not a file' if path.exists() else 'no such file'}")
    capture = cv2.VideoCapture(str(path.resolve()))
    if not capture.isOpened():
        raise _unreadable(source)
    return capture


def frame_rate(capture: Any) -> float:
    rate = float(capture.get(cv2.CAP_PROP_FPS))
    return rate if 0.0 < rate < math.inf else _USUAL_RATE


class Video:
    """Every frame of a video in turn, each with its time in s. A picture is one frame."""

    def __init__(self, source: str, resolution: Resolution | None = None) -> None:
        self._capture: Any = None
        self.rate, self.length = _USUAL_RATE, 1  # Hz, and frames: 0 when unknown
        # An animated GIF also opens as a picture, which would hide all but its first frame.
        is_picture = os.path.isfile(source) and cv2.haveImageReader(source)
        pictures = cv2.imcount(source) if is_picture else 0
        first = _picture(source) if pictures == 1 else None
        if first is None:
            self._capture = open_capture(source, resolution)
            self.rate = frame_rate(self._capture)
            self.length = max(int(self._capture.get(cv2.CAP_PROP_FRAME_COUNT)), pictures)
            for _ in range(_SETTLING_FRAMES if is_device(source) else 1):
                first = self._capture.read()[1]
        if first is None:
            raise _unreadable(source)
        self.first: Any = first

    def __iter__(self) -> Iterator[tuple[float, Any]]:
        start, time = self._position(), 0.0
        yield time, self.first
        while self._capture and (frame := self._capture.read()[1]) is not None:
            # Use the file's own timestamps, since phones and screen recorders vary their rate.
            stated = self._position() - start
            time = stated if stated > time else time + 1.0 / self.rate
            yield time, frame

    def _position(self) -> float:
        return self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1e3 if self._capture else 0.0


def _picture(source: str) -> Any:
    try:
        return cv2.imread(source)
    except cv2.error:  # past OpenCV's limit, or the memory's; for damage it gives None
        raise InputError(f"{source}: the picture has too many pixels; scale it down") from None


def stream_warning(source: str) -> str:
    """What a user should know of this source's delay, or nothing."""
    if _THREADS or not is_stream(source) or _is_pipeline(source):
        return ""
    return (
        f"OpenCV {cv2.__version__} delays an H.264 or H.265 stream by a frame for each core;"
        " give a GStreamer pipeline as the source, or install OpenCV 4.7 or later"
    )


def _open_stream(source: str) -> Any:
    waits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC]
    limits = [value for wait in waits for value in (wait, _STREAM_PATIENCE)]
    if _is_pipeline(source):
        if not cv2.videoio_registry.hasBackend(cv2.CAP_GSTREAMER):
            return Pipeline(source, _STREAM_PATIENCE / 1e3)
    elif _THREADS:  # FFmpeg would decode on every core, and each thread holds back a frame
        limits += [_THREADS, 1]
    capture = cv2.VideoCapture(source, cv2.CAP_ANY, limits)
    if not capture.isOpened():
        raise InputError(f"{source}: no video stream answers there")
    return capture


def _open_device(source: str, resolution: Resolution | None, rate: float) -> Any:
    path = Path(f"/dev/video{source}" if source.isdecimal() else source)
    if not path.exists():
        present = ", ".join(sorted(map(str, Path("/dev").glob("video*")))) or "none"
        raise InputError(f"no camera at {path}; is it plugged in? Cameras found: {present}")
    if not os.access(path, os.R_OK | os.W_OK):
        raise InputError(f"{path}: permission denied; join the 'video' group and log in again")
    capture = cv2.VideoCapture(str(path.resolve()), cv2.CAP_V4L2)
    if not capture.isOpened():
        raise InputError(f"{path}: not a camera, or another program is using it")
    capture.set(cv2.CAP_PROP_BUFFERSIZE, 2)  # more would add latency, and one halves the rate
    # USB 2 cannot carry large raw frames at full rate.
    capture.set(cv2.CAP_PROP_FOURCC, int.from_bytes(b"MJPG", "little"))
    if resolution:
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, resolution[0])
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, resolution[1])
    if rate:
        capture.set(cv2.CAP_PROP_FPS, rate)
    return capture


def _unreadable(source: str) -> InputError:
    return InputError(f"{source}: no frame can be read; it is damaged, or not a video or picture")
