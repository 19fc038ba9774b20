"""Tests a pixel's colour with planes in the colour cube. Colours are blue, green, red.

A limit on hue or saturation is a half-space, so one matrix product applies all the limits. Unlike a
test in HSV, it has no wrap-around at red, and white balance can be folded into the matrix.
"""

import math
from typing import Any

import numpy as np

from aismc_control.maths.rotation import wrap
from aismc_control.maths.vector import Floats, Vector, add, cross, norm, scale, subtract, times

SAME_HUE = 12.0  # degrees; closer colours cannot be told apart in changing light
UNCHANGED: Vector = (1.0, 1.0, 1.0)

_GREY_AXIS: Vector = (3**-0.5,) * 3
_FULL_MARGIN = 100.0  # the result of each test for exactly the marker's colour
_DIMMEST = 0.22  # the least share of the marker's chroma that still matches, as in deep shade
_NOISE_CHROMA = 10.0  # grey levels; below this, hue is noise
_GREY_CHROMA = 18.0  # grey levels
_GREY_SATURATION = 0.15
_GAIN_LIMITS = (0.2, 3.0)
_DARK = 8.0  # grey levels; keeps the gain steady when the scene is almost black
_SAMPLE_ROWS = 18


def chroma(colour: Floats) -> Vector:
    """The colour minus its mean level, which leaves zero for a grey."""
    grey = sum(colour) / 3.0
    return colour[0] - grey, colour[1] - grey, colour[2] - grey


def saturation(colour: Floats) -> float:
    """Chroma over mean level: 0 for grey, 2.45 for a pure primary."""
    return norm(chroma(colour)) / max(sum(colour) / 3.0, 1.0)


def is_grey(colour: Floats) -> bool:
    return norm(chroma(colour)) < _GREY_CHROMA or saturation(colour) < _GREY_SATURATION


def hue_gap(a: Floats, b: Floats) -> float:
    """The difference in hue, in degrees, the short way round the hue circle."""
    first, second = (math.atan2(3**0.5 * (c[1] - c[0]), 2.0 * c[2] - c[1] - c[0]) for c in (a, b))
    return abs(math.degrees(wrap(first - second)))


def scene_colour(frame: Any) -> Vector:
    """The mean of a few hundred pixels spread over the picture."""
    step = max(frame.shape[0] // _SAMPLE_ROWS, 1)
    samples = frame[step // 2 :: step, step // 2 :: step].reshape(-1, 3)
    blue, green, red = (np.ones(len(samples), np.float32) @ samples / len(samples)).tolist()
    return blue, green, red


def light_gain(now: Floats, at_calibration: Floats) -> Vector:
    """How much each channel has brightened: exposure, lighting and white balance together."""
    low, high = _GAIN_LIMITS
    blue, green, red = (
        min(max((level + _DARK) / (then + _DARK), low), high)
        for level, then in zip(now, at_calibration, strict=True)
    )
    return blue, green, red


def colour_tests(colour: Floats, gain: Floats, hue_tolerance: float, min_saturation: float) -> Any:
    """Two 3×4 matrices for cv2.transform. A pixel matches if all its results are above zero.

    `colour` is as seen at calibration, and `gain` is the change of light since. The four tests are
    the two limits of hue, the least saturation and the least chroma. OpenCV is ten times faster on
    three rows than on four, so the last test is repeated to fill a second matrix.
    """
    blue, green, red = gain
    if max(times(colour, gain)) > 255.0:  # a channel that the sensor clips shifts the hue
        clipped = [min(level, 255.0 / factor) for level, factor in zip(colour, gain, strict=True)]
        colour = clipped if saturation(clipped) > 0.5 * saturation(colour) else colour
    tint = chroma(colour)
    strength = max(norm(tint), 1.0)
    along = scale(tint, 1.0 / strength)
    across = scale(cross(_GREY_AXIS, along), 1.0 / math.tan(math.radians(hue_tolerance)))
    paleness = min_saturation * strength / max(sum(colour), 3.0)
    floor = min(max(_DIMMEST * strength, _NOISE_CHROMA / max(gain)), 0.7 * strength)
    rows: list[float] = []
    for (b, g, r), offset, margin in (
        (add(along, across), 0.0, strength),
        (subtract(along, across), 0.0, strength),
        (subtract(along, (paleness,) * 3), 0.0, (1.0 - min_saturation) * strength),
        (along, -floor, strength - floor),
    ):
        weight = _FULL_MARGIN / margin
        rows += weight * b / blue, weight * g / green, weight * r / red, weight * offset
    return np.array(rows + 2 * rows[-4:], np.float32).reshape(2, 3, 4)
