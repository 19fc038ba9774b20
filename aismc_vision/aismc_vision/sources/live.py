"""Reads a device, stream or video as it plays, and keeps only the newest frame."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from aismc_control.errors import InputError
from aismc_vision.settings import TrackerSettings
from aismc_vision.sources.capture import frame_rate, is_device, is_live, open_capture
from aismc_vision.sources.controls import locked_controls

_SETTLING = 1.0  # s of frames to discard, while exposure adapts and the queue empties
_RETRY = 1.0  # s


class LiveSource:
    """Raises InputError if the source is missing at the start.

    If it is lost later, it is reopened.
    """

    def __init__(self, settings: TrackerSettings, clock: Callable[[], float]) -> None:
        self._settings, self._clock = settings, clock
        self._newest: tuple[float, Any] | None = None
        self._arrived = threading.Condition()
        self._closing = threading.Event()
        self.problem = ""
        self.locked: list[str] = []
        self._reader = threading.Thread(target=self._read, args=(self._open(),), daemon=True)
        self._reader.start()

    def take(self, timeout: float) -> tuple[float, Any] | None:
        """The newest frame with its time of arrival. No frame is given twice."""
        with self._arrived:
            self._arrived.wait_for(lambda: self._newest is not None, timeout)
            newest, self._newest = self._newest, None
        return newest

    def close(self) -> None:
        self._closing.set()
        self._reader.join(4.0 * _RETRY)

    def _open(self) -> Any:
        return open_capture(self._settings.source, self._settings.resolution, self._settings.rate)

    def _read(self, capture: Any) -> None:
        source = self._settings.source
        if not is_live(source):
            self._play(capture)
            self.problem = f"{source}: the video has ended"
            return
        while True:
            self._relay(capture, until=time.monotonic() + _SETTLING, discard=True)
            with ExitStack() as controls:
                if self._settings.lock_exposure and is_device(source):
                    self.locked = controls.enter_context(locked_controls(capture))
                self._relay(capture)
            capture.release()
            self.problem = f"{source}: the camera has stopped; is it unplugged? Trying again"
            capture = self._reopen()
            if capture is None:
                return

    def _reopen(self) -> Any:
        while not self._closing.wait(_RETRY):
            try:
                return self._open()
            except InputError:
                continue
        return None

    def _relay(self, capture: Any, until: float = math.inf, discard: bool = False) -> None:
        previous: Any = ()
        while time.monotonic() < until and not self._closing.is_set() and capture.grab():
            arrival = self._clock()  # before decoding, whose time varies
            frame = capture.retrieve()[1]
            if discard or frame is None:
                continue
            # A device's sensor noise makes every frame differ, so a repeat means that it is frozen.
            # A stream's encoder may remove the noise, so streams are not checked.
            if is_device(self._settings.source) and np.array_equal(frame, previous):
                self.problem = f"{self._settings.source}: the picture is frozen"
            else:
                self._offer(arrival, frame)
            previous = frame

    def _play(self, capture: Any) -> None:
        due, period = time.monotonic(), 1.0 / frame_rate(capture)
        while (frame := capture.read()[1]) is not None:
            if self._closing.wait(max(due - time.monotonic(), 0.0)):
                break
            self._offer(self._clock(), frame)
            due += period

    def _offer(self, arrival: float, frame: Any) -> None:
        with self._arrived:
            self._newest, self.problem = (arrival, frame), ""
            self._arrived.notify()
