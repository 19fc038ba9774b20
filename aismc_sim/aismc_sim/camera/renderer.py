"""Pictures of the vehicle in the tank, as an ordinary camera above it would take them."""

import math
from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.maths.rotation import to_rotation_vector
from aismc_control.maths.vector import ZERO, Array, Floats
from aismc_sim.camera.backdrop import backdrop, lighting
from aismc_sim.camera.conditions import Conditions, paint, through_water
from aismc_sim.camera.hull import Hull
from aismc_sim.camera.optics import Optics, pixel_grid, refracted
from aismc_sim.camera.surface import Ripples, Surface
from aismc_sim.tanks.spec import Tank

_LAMP = np.array([0.35, -0.3, -0.887])  # unit vector towards the main light
_FINE_RADIUS = 12.0  # pixels; a smaller ball is traced with four rays for each pixel
_SPARE_NOISE = 4099  # extra pixels of noise, so that each frame can start at a random offset


class Renderer:
    def __init__(self, tank: Tank, seed: int, conditions: Conditions | None = None) -> None:
        self._tank = tank
        self._conditions = conditions = conditions or Conditions()
        self._random = np.random.default_rng([seed, *b"camera"])
        self.optics = Optics(tank.camera, conditions)
        self._paints = [paint(marker.colour) for marker in tank.camera.markers]
        self._backdrop, wet = backdrop(self.optics, tank, conditions)
        if not wet.any():
            raise InputError("the simulated camera sees no water; check the tank's camera section")
        self._ripples = Ripples(tank.camera.ripple_slope, self._random)
        size, is_round = np.array(tank.tank.size), tank.tank.diameter is not None
        self._surface = Surface(self.optics, self._ripples, size, wet, is_round)
        self._hull = Hull(self.optics, tank)
        self._phases = self._random.uniform(0.0, 2.0 * math.pi, 3)
        noise = self._random.standard_normal(self._backdrop.size + 3 * _SPARE_NOISE, np.float32)
        # Adding unsigned bytes is fastest, so the noise is split into positive and negative parts.
        self._noise = (
            np.rint(conditions.noise * np.array([noise, -noise])).clip(0, 255).astype("u1")
        )

    def render(
        self,
        time: float,
        position: Floats,
        quaternion: Floats,
        velocity: Floats = ZERO,
        rates: Floats = ZERO,
    ) -> Any:
        """A blue-green-red picture exposed around `time`. Velocity and rates are in body axes."""
        origin = np.array(position, float)
        axes: Any = cv2.Rodrigues(np.array(to_rotation_vector(quaternion)))[0]
        light = float(lighting(origin, self._tank, self._conditions))
        picture = self._backdrop.copy()
        self._hull.draw(picture, origin, axes, light)
        self._surface.ripple(picture, time, max(origin[2], 0.0))
        markers = self._tank.camera.markers
        arms = np.array([marker.position for marker in markers]).reshape(-1, 3)
        centres = origin + arms @ axes.T
        spin = np.array(
            [[0, -rates[2], rates[1]], [rates[2], 0, -rates[0]], [-rates[1], rates[0], 0]]
        )
        smears = (velocity + arms @ spin.T) @ axes.T * self._conditions.exposure
        pixels = self.optics.pixels(centres.T).T
        for index in np.argsort(-centres[:, 2]):
            self._trace_ball(
                picture, index, centres[index], pixels[index], smears[index], origin, axes, time
            )
        if self._conditions.tether:
            self._hull.draw_tether(
                picture, origin + axes @ self._tank.tether.attachment, time, light
            )
        return self._expose(picture, time)

    def _trace_ball(
        self,
        picture: Any,
        index: int,
        centre: Array,
        pixel: Array,
        smear: Array,
        origin: Array,
        axes: Array,
        time: float,
    ) -> None:
        """Draw one marker by tracing rays through the rippled surface. The hull may hide it."""
        optics, radius = self.optics, self._tank.camera.markers[index].radius
        depth = max(centre[2], 0.0)
        scale = optics.focal / max(centre[2] - 0.3 * depth - optics.eye[2], radius)
        reach = scale * (1.1 * radius + np.abs(smear).max() + depth * self._ripples.slope) + 1.0
        low = np.maximum(pixel - reach, 0).astype(int)
        high = np.minimum(pixel + reach + 1.0, optics.size).astype(int)
        width, height = high - low
        if width <= 0 or height <= 0:
            return
        fine = 2 if scale * radius < _FINE_RADIUS else 1
        left, top = low - 0.5 + 0.5 / fine
        grid = pixel_grid(left, top, fine * width, fine * height, 1.0 / fine)
        rays = optics.rays(grid)
        starts = optics.at_level(rays, 0.0)
        if centre[2] > 0.0:
            rays = refracted(rays, self._ripples.slopes(starts, time))
        # Each ray gets a random moment of the exposure, which gives motion blur.
        towards = centre[:, None] + smear[:, None] * (self._random.random(grid.shape[1]) - 0.5)
        towards -= starts
        along = (towards * rays).sum(axis=0)
        chord = radius**2 - (towards**2).sum(axis=0) + along**2
        lengths = along - np.sqrt(np.maximum(chord, 0.0))
        hidden = self._hull.hides(axes.T @ (starts - origin[:, None]), axes.T @ rays, lengths)
        hit = np.flatnonzero((chord > 0.0) & ~hidden)
        normals = (rays[:, hit] * lengths[hit] - towards[:, hit]) / radius
        facing = np.maximum(_LAMP @ normals, 0.0)
        colours = np.outer(0.45 + 0.55 * facing, self._paints[index])
        colours += 140.0 * facing[:, None] ** 40  # the highlight on a glossy ball
        light = lighting(centre[:, None] + radius * normals, self._tank, self._conditions)
        region = np.s_[low[1] : high[1], low[0] : high[0]]
        patch = picture[region].repeat(fine, axis=0).repeat(fine, axis=1)
        seen = through_water(colours, centre[2]) * light[:, None]
        patch.reshape(-1, 3)[hit] = np.minimum(seen, 255.0)
        picture[region] = cv2.resize(patch, (width, height), interpolation=cv2.INTER_AREA)

    def _expose(self, picture: Any, time: float) -> Any:
        conditions = self._conditions
        flicker, daylight, cast = np.sin(self._phases + time * np.array([62.0, 0.31, 0.17]))
        level = (1.0 + conditions.flicker * flicker) * (1.0 + conditions.daylight * daylight)
        gains = level * (1.0 + conditions.colour_cast * cast * np.array([1.0, 0.0, -1.0]))
        frame = cv2.transform(picture, np.diag(gains))
        if conditions.glints:
            self._surface.glint(frame, time)
        side = 2 * math.ceil(conditions.blur) + 1
        frame = cv2.GaussianBlur(frame, (side, side), conditions.blur)
        start = self._random.integers(3 * _SPARE_NOISE)
        up, down = (part[start : start + frame.size].reshape(frame.shape) for part in self._noise)
        return cv2.subtract(cv2.add(frame, up, frame), down, frame)
