"""Colour tests as planes through the colour cube. Colours here are blue, green, red.

Hue and saturation limits are both half-spaces, so one matrix product tests them all. It has no
seam at red, and takes in the white balance at no cost a pixel.
"""

import math
from typing import Any

import numpy as np

from aismc_control.maths.rotation import wrap
from aismc_control.maths.vector import Floats, Vector, add, cross, dot, norm, scale, subtract

FULL_MARGIN = 100.0  # what every test gives for exactly the colour that is sought
SAME_HUE = 12.0  # degrees; closer colours cannot be told apart in changing light
UNCHANGED: Vector = (1.0, 1.0, 1.0)

_GREY_AXIS: Vector = (3**-0.5,) * 3
_DIMMEST = 0.22  # share of the colour's chroma that is left in the deepest shade allowed
_NOISE_CHROMA = 10.0  # grey levels; below this, hue is noise
_GREY_CHROMA = 18.0  # grey levels
_GREY_SATURATION = 0.15
_GAIN_LIMITS = (0.2, 3.0)
_DARK = 8.0  # grey levels; keeps the gain steady when the scene is almost black
_SAMPLE_ROWS = 18


def chroma(colour: Floats) -> Vector:
    """The colour less its grey."""
    grey = sum(colour) / 3.0
    return colour[0] - grey, colour[1] - grey, colour[2] - grey


def saturation(colour: Floats) -> float:
    """Chroma over mean level: 0 for grey, 2.45 for a pure primary."""
    return norm(chroma(colour)) / max(sum(colour) / 3.0, 1.0)


def is_grey(colour: Floats) -> bool:
    return norm(chroma(colour)) < _GREY_CHROMA or saturation(colour) < _GREY_SATURATION


def hue_gap(a: Floats, b: Floats) -> float:
    """Degrees round the hue circle, the short way."""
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
    """A 4×4 matrix for cv2.transform. A pixel matches if all four results are above zero.

    `colour` is as seen at calibration, and `gain` is the change of light since.
    """
    clipped = [min(level, 255.0 / factor) for level, factor in zip(colour, gain, strict=True)]
    if saturation(clipped) > 0.5 * saturation(colour):
        colour = clipped  # a channel that the sensor clips shifts the hue
    strength = max(norm(chroma(colour)), 1.0)
    along = scale(chroma(colour), 1.0 / strength)
    across = scale(cross(_GREY_AXIS, along), 1.0 / math.tan(math.radians(hue_tolerance)))
    paleness = min_saturation * saturation(colour) / 3.0
    floor = min(max(_DIMMEST * strength, _NOISE_CHROMA / max(gain)), 0.7 * strength)
    rows = []
    for plane, offset in (
        (add(along, across), 0.0),
        (subtract(along, across), 0.0),
        (subtract(along, (paleness,) * 3), 0.0),
        (along, -floor),
    ):
        weight = FULL_MARGIN / max(dot(plane, colour) + offset, 0.5)
        rows += [
            weight * plane[0] / gain[0],
            weight * plane[1] / gain[1],
            weight * plane[2] / gain[2],
            weight * offset,
        ]
    return np.array(rows, np.float32).reshape(4, 4)
