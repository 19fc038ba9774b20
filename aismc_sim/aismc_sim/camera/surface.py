"""Ripples on the water: how they distort the picture, and the lamps' glints on them."""

import math
from typing import Any

import cv2
import numpy as np

from aismc_control.maths.vector import Array
from aismc_control.model.water import GRAVITY, REFRACTIVE_INDEX
from aismc_sim.camera.optics import Optics, pixel_grid

_WAVES = 12
_WAVELENGTHS = (0.08, 0.6)  # m
_GRID = 5  # pixels between the points at which the distortion is computed
# Where each lamp's reflection lies in still water, as shares of the tank's size. The first is
# close to where a marker is when the vehicle is level in the middle.
_LAMPS = ((0.22, -0.12), (-0.2, 0.25))
_LAMP_SLOPE = 0.006  # rad of surface tilt that moves a reflection by the lamp's radius
_LAMP_LEVEL = 400.0  # grey levels; a glint saturates the sensor


class Ripples:
    """A sum of gravity waves from all directions."""

    def __init__(self, slope: float, random: np.random.Generator) -> None:
        self.slope = slope
        numbers = 2.0 * math.pi / np.geomspace(*_WAVELENGTHS, _WAVES)
        bearings = random.permutation(_WAVES) * math.pi / _WAVES + random.uniform(0.0, math.pi)
        bearings += math.pi * random.integers(2, size=_WAVES)
        directions = np.array([np.cos(bearings), np.sin(bearings)])
        self._vectors = (numbers * directions).T.astype(np.float32)
        self._slopes = (2.0 * slope / math.sqrt(_WAVES) * directions).astype(np.float32)
        self._frequencies = np.sqrt(GRAVITY * numbers)
        self._phases = random.uniform(0.0, 2.0 * math.pi, _WAVES)

    def slopes(self, points: Array, time: float) -> Any:
        """2×N: the surface's tilt along x and y at 3×N points."""
        phases = (self._phases - self._frequencies * time) % (2.0 * math.pi)
        angles = self._vectors @ points[:2].astype(np.float32) + phases.astype(np.float32)[:, None]
        return self._slopes @ np.cos(angles)


class Surface:
    """The water as the camera sees it, within the rectangle `region` of the picture."""

    def __init__(
        self, optics: Optics, ripples: Ripples, size: Array, wet: Any, is_round: bool = False
    ) -> None:
        self._optics, self._ripples = optics, ripples
        left, top, width, height = cv2.boundingRect(wet)
        self.region = np.s_[top : top + height, left : left + width]
        self._size = (width, height)
        self._coarse = (height // _GRID + 1, width // _GRID + 1)
        rows, columns = self._coarse
        steps = np.array([[width / columns], [height / rows]])
        nodes = pixel_grid(0.5, 0.5, columns, rows) * steps - 0.5 + [[left], [top]]
        self._points = optics.at_level(optics.rays(nodes), 0.0)
        self._wet = (np.abs(self._points[:2]) < size[:, None] / 2.0).all(axis=0)
        if is_round:
            self._wet &= np.hypot(*self._points[:2]) < size[0] / 2.0
        self._still = pixel_grid(0, 0, width, height).reshape(2, height, width).astype("f4")
        self._lamps = [self._lamp(share * size, wet) for share in np.array(_LAMPS)]

    def ripple(self, picture: Any, time: float, depth: float) -> None:
        """Distort the underwater picture as if all of it lay at one depth.

        The markers are drawn afterwards, by exact ray tracing.
        """
        shrink = 1.0 / REFRACTIVE_INDEX
        pixels_a_slope = self._optics.focal * depth * (1.0 - shrink)
        pixels_a_slope /= depth * shrink - self._optics.eye[2]
        turn = (pixels_a_slope * self._optics.axes[:2, :2].T).astype(np.float32)
        shift = turn @ self._ripples.slopes(self._points, time) * self._wet
        across, down = (
            cv2.resize(part.reshape(self._coarse), self._size) + still
            for part, still in zip(shift, self._still, strict=True)
        )
        picture[self.region] = cv2.remap(
            picture[self.region], across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )

    def glint(self, picture: Any, time: float) -> None:
        for region, points, needed, level in self._lamps:
            miss = self._ripples.slopes(points, time) - needed
            square = np.minimum((miss[0] ** 2 + miss[1] ** 2) / _LAMP_SLOPE**2, 20.0)
            light = cv2.convertScaleAbs(level * np.exp(-square).reshape(level.shape))
            picture[region] = cv2.add(picture[region], cv2.cvtColor(light, cv2.COLOR_GRAY2BGR))

    def _lamp(self, place: Array, wet: Any) -> tuple[Any, Array, Any, Any]:
        """The pixels that can reflect a lamp at the camera's height, and the slope each needs."""
        optics = self._optics
        height = -optics.eye[2]
        reach = 2.5 * (self._ripples.slope + _LAMP_SLOPE) * optics.focal
        middle = optics.pixels(np.array([[*place, 0.0]]).T)[:, 0]
        low = np.clip(middle - reach, 0, np.array(optics.size) - 1).astype(int)
        high = np.clip(middle + reach, low + 1, optics.size).astype(int)
        region = np.s_[low[1] : high[1], low[0] : high[0]]
        points = optics.at_level(optics.rays(pixel_grid(*low, *(high - low))), 0.0)
        needed = ((points[:2] - place[:, None]) / height).astype(np.float32)
        return region, points, needed, (_LAMP_LEVEL * (wet[region] > 0)).astype(np.float32)
