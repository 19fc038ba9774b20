"""Fixes a webcam's exposure, white balance and focus where its automatic controls have put them.

While a control is automatic, many webcams report its default in place of the value in use. So the
picture is the judge: a control is fixed only at a value that leaves the picture as it was.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import cv2

from aismc_vision.sources.capture import frame_rate

_LAG = 6  # frames until a new value shows in the picture
_BISECTIONS = 7
_EXPOSURE_UNIT = 1e-4  # s, V4L2's
_KELVIN = 2000.0, 7500.0


class _Control(NamedTuple):
    name: str
    switch: int
    manual: float  # V4L2's value of the switch
    setting: int
    effect: Callable[[Any], float]  # on a picture; positive
    tolerance: float  # share by which that may change
    span: tuple[float, float] | None  # of settings to search; the effect must rise along it


@contextmanager
def locked_controls(capture: Any) -> Iterator[list[str]]:
    """Yields the names of the controls that are fixed. The others stay automatic."""
    with ExitStack() as restore:  # a device keeps its modes after we exit
        fixed = []
        for control in _controls(frame_rate(capture)):
            mode = capture.get(control.switch)
            if mode < 0.0:  # the device lacks it
                continue
            restore.callback(capture.set, control.switch, mode)
            if mode == control.manual or _fix(capture, control):
                fixed.append(control.name)
            else:
                capture.set(control.switch, mode)
                _effect_now(capture, control)  # lets the picture recover
        yield fixed


def _controls(rate: float) -> tuple[_Control, ...]:
    exposures = 1.0, 1.0 / (rate * _EXPOSURE_UNIT)  # a longer one would lower the rate
    exposure = cv2.CAP_PROP_AUTO_EXPOSURE, 1.0, cv2.CAP_PROP_EXPOSURE
    balance = cv2.CAP_PROP_AUTO_WB, 0.0, cv2.CAP_PROP_WB_TEMPERATURE
    focus = cv2.CAP_PROP_AUTOFOCUS, 0.0, cv2.CAP_PROP_FOCUS
    return (
        _Control("exposure", *exposure, _brightness, 0.1, exposures),
        _Control("white balance", *balance, _warmth, 0.05, _KELVIN),
        _Control("focus", *focus, _sharpness, 0.25, None),
    )


def _fix(capture: Any, control: _Control) -> bool:
    """Tries the reported value first, and then searches. False if none keeps the picture."""
    wanted, reported = _effect_now(capture, control), capture.get(control.setting)
    if not capture.set(control.switch, control.manual):
        return False

    def excess(value: float) -> float:
        if value >= 0.0:
            capture.set(control.setting, round(value))
        return _effect_now(capture, control) / wanted - 1.0

    if abs(excess(reported)) <= control.tolerance:
        return True
    if control.span is None:
        return False
    low, high = control.span
    for _ in range(_BISECTIONS):
        value = math.sqrt(low * high)
        if abs(error := excess(value)) <= control.tolerance:
            return True
        low, high = (low, value) if error > 0.0 else (value, high)
    return False


def _effect_now(capture: Any, control: _Control) -> float:
    """NaN if the camera gives no picture."""
    frame = capture.retrieve()[1] if all(capture.grab() for _ in range(_LAG)) else None
    return math.nan if frame is None else control.effect(frame)


def _brightness(frame: Any) -> float:
    return float(frame.mean()) + 1.0


def _warmth(frame: Any) -> float:
    return _brightness(frame[..., 2]) / _brightness(frame[..., 0])


def _sharpness(frame: Any) -> float:
    return float(cv2.Laplacian(frame, cv2.CV_32F).std()) + 1.0
