"""What `detection` finds in a picture and `geometry` turns into a pose."""

from typing import NamedTuple

from aismc_control.maths.vector import Vector
from aismc_vision.settings import Pixel


class Blob(NamedTuple):
    """A patch of one colour that may be a marker."""

    pixel: Pixel
    radius: float  # pixels, of a disc as large as its outline
    error: float  # pixels, standard deviation of each coordinate
    roundness: float  # its area over that of its enclosing circle: 1 for a disc, 0.64 for a square
    colour: Vector  # blue, green, red
