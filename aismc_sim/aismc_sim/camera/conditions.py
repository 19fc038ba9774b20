"""The imperfections of the picture that a tank file does not set. Colours are blue, green, red."""

import re
from dataclasses import dataclass

import numpy as np

from aismc_control.errors import unknown_name
from aismc_control.maths.vector import Array, Floats

PAINTS = {
    "red": (45, 30, 235),
    "orange": (20, 125, 255),
    "yellow": (30, 220, 245),
    "lime": (30, 240, 130),
    "green": (60, 200, 40),
    "cyan": (235, 225, 10),
    "blue": (235, 50, 30),
    "purple": (210, 40, 140),
    "magenta": (210, 35, 235),
    "pink": (160, 70, 255),
}
ABSORPTION = np.array([0.03, 0.06, 0.30])  # per m of water; red goes first
HAZE = np.array([120.0, 112.0, 80.0])  # the colour of very deep water
SCATTERING = 0.12  # per m


@dataclass(frozen=True)
class Conditions:
    offset: tuple[float, float] = (0.025, -0.02)  # of the camera from mid-tank, per m of height
    tilt: tuple[float, float, float] = (0.035, -0.03, 0.06)  # rad, about x, y and z
    barrel: float = 0.07  # barrel distortion, as the share by which the corners are pulled in
    exposure: float = 0.008  # s
    blur: float = 0.8  # pixels, standard deviation
    noise: float = 3.0  # grey levels, standard deviation
    unevenness: float = 0.45  # share of light lost from one side of the tank to the other
    flicker: float = 0.10  # share, from mains lighting beating against the frame rate
    daylight: float = 0.20  # share, slow
    colour_cast: float = 0.10  # share, a slow swing of white balance between red and blue
    glints: bool = True
    tether: bool = True
    decoys: bool = True  # balls of each marker's colour, on the deck and on the tank's floor


def paint(name: str) -> Array:
    """A named colour, or one written #rrggbb."""
    if re.fullmatch("#[0-9a-fA-F]{6}", name):
        return np.array(list(bytes.fromhex(name[1:]))[::-1], float)
    if name.lower() not in PAINTS:
        raise unknown_name("marker colour", name, [*PAINTS, "or '#rrggbb'"])
    return np.array(PAINTS[name.lower()], float)


def through_water(colour: Floats, depth: Floats) -> Array:
    """How a colour looks from above, lit from above, at that depth in m."""
    path = np.maximum(depth, 0.0)[..., None]
    clear = np.exp(-SCATTERING * path)
    return np.asarray(colour * np.exp(-2.0 * ABSORPTION * path) * clear + HAZE * (1.0 - clear))
