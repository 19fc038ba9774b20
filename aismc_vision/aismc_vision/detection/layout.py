"""Where the markers can be and how far apart. This tells them from other things of their colour."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Protocol

from aismc_vision.blob import Blob
from aismc_vision.settings import Marker, Pixel

_STRETCH = 1.5  # factor by which a spacing may go beyond the range seen so far


class Layout(Protocol):
    certain: bool  # whether it may overrule a marker that has been followed from frame to frame

    def admits(self, index: int, pixel: Pixel) -> bool:
        """Whether this marker can be there at all."""

    def misfit(self, first: int, at: Pixel, second: int, other: Pixel) -> float:
        """How wrong the spacing of two markers is. Above 1 is too wrong."""


class SeenLayout:
    """A layout that knows only the range of spacings, in pixels, that has been seen so far."""

    certain = False

    def __init__(self, markers: Sequence[Marker]) -> None:
        self._ranges: dict[tuple[int, int], tuple[float, float]] = {}
        self._widen([marker.pixel for marker in markers])

    def admits(self, index: int, pixel: Pixel) -> bool:
        return True

    def misfit(self, first: int, at: Pixel, second: int, other: Pixel) -> float:
        spacing = max(math.dist(at, other), 1.0)
        least, greatest = self._ranges.get((first, second), (spacing, spacing))
        return math.log(max(least / spacing, spacing / greatest, 1.0), _STRETCH)

    def learn(self, blobs: Sequence[Blob | None]) -> None:
        self._widen([blob.pixel if blob else None for blob in blobs])

    def _widen(self, pixels: Sequence[Pixel | None]) -> None:
        for (first, at), (second, other) in combinations(enumerate(pixels), 2):
            if at and other:
                spacing = max(math.dist(at, other), 1.0)
                least, greatest = self._ranges.get((first, second), (spacing, spacing))
                self._ranges[first, second] = (min(least, spacing), max(greatest, spacing))
