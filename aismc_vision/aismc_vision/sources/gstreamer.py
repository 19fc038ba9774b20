"""Runs a GStreamer pipeline in gst-launch, since the OpenCV that pip installs has no GStreamer."""

import re
import shlex
import shutil
import socket
import subprocess
import tempfile
import weakref
from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError

_LAUNCH = "gst-launch-1.0"
_PACKAGES = "gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good"
# Y4M is a line with the size, and then for each frame a line and its planes. Here those are Y, Cb
# and Cr in full range and at full resolution.
_TO_Y4M = "videoconvert ! video/x-raw,format=Y444,colorimetry=1:4:0:0 ! y4menc ! fdsink"
_START = 10.0  # s; GStreamer's first start lists its plugins


class Pipeline:
    """The part of cv2.VideoCapture that we use. `patience`, s, is the wait for each frame."""

    def __init__(self, pipeline: str, patience: float) -> None:
        command = _command(pipeline)
        ours, theirs = socket.socketpair()  # unlike a pipe, it can time out
        with ours, theirs, tempfile.TemporaryFile("w+", errors="replace") as said:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=theirs.fileno(), stderr=said
            )
            theirs.close()
            self._stream = ours.makefile("rb")
            self.release = weakref.finalize(self, _end, process, self._stream)
            ours.settimeout(_START)
            try:
                heading = re.search(rb" W(\d+) H(\d+).* F(\d+):(\d+)", self._stream.readline())
            except OSError:
                heading = None
            if not heading:
                self.release()
                said.seek(0)
                raise InputError(f"{pipeline}: {said.readline().strip() or 'no picture comes'}")
            ours.settimeout(patience)
        width, height, frames, seconds = map(int, heading.groups())
        if spare := width % 4:  # some versions then pad each row, and do not say so
            self.release()
            raise InputError(f"{pipeline}: its width must divide by 4; add videocrop right={spare}")
        self._rate = frames / max(seconds, 1)
        self._planes = np.empty((3, height, width), np.uint8)

    def get(self, key: int) -> float:
        return self._rate if key == cv2.CAP_PROP_FPS else 0.0

    def grab(self) -> bool:
        try:
            is_frame = self._stream.readline(len(b"FRAME\n")) == b"FRAME\n"
            return is_frame and self._stream.readinto(self._planes.data) == self._planes.size
        except OSError:
            return False

    def retrieve(self) -> tuple[bool, Any]:
        y, cb, cr = self._planes
        return True, cv2.cvtColor(cv2.merge((y, cr, cb)), cv2.COLOR_YCrCb2BGR)

    def read(self) -> tuple[bool, Any]:
        return self.retrieve() if self.grab() else (False, None)


def _command(pipeline: str) -> list[str]:
    """A pipeline for OpenCV ends in an appsink. Ours replaces it, with its `caps` and `sync`."""
    if not shutil.which(_LAUNCH):
        raise InputError(f"a GStreamer pipeline needs {_LAUNCH}: sudo apt install {_PACKAGES}")
    head, _, sink = pipeline.rpartition("!")
    if not sink.strip().startswith("appsink"):
        raise InputError(f"{pipeline}: a GStreamer pipeline must end with '! appsink'")
    try:
        elements, properties = shlex.split(head), shlex.split(sink)
    except ValueError as error:
        raise InputError(f"{pipeline}: {str(error).lower()}") from None
    for caps in (one for one in properties if one.startswith("caps=")):
        elements += ["!", "capsfilter", caps]
    return [_LAUNCH, "--quiet", *elements, "!", *_TO_Y4M.split(), *re.findall(r"\bsync=\w+", sink)]


def _end(process: subprocess.Popen[bytes], stream: Any) -> None:
    process.kill()
    process.wait()
    stream.close()
