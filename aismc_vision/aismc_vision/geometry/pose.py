"""Computes the vehicle's position and heading, with variances, from the markers in one frame.

Points in the horizontal plane are complex numbers, x + iy, so a rotation is a multiplication. A
marker's "arm" is its lever arm: the vector from the body origin to it.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from aismc_control.maths.rotation import rotate, yawed
from aismc_control.maths.vector import ZERO, Vector
from aismc_control.samples import UNSEEN, CameraSample
from aismc_vision.blob import Blob
from aismc_vision.geometry.camera import Camera
from aismc_vision.geometry.motion import Motion
from aismc_vision.settings import Pixel, TrackerSettings

_WORST_HEADING = 0.1  # rad; a less certain heading is dropped, as when one marker is above another
_SPACING_SLACK = 0.025  # m by which the spacing of two markers may be off
_SPACING_SHARE = 0.08  # and this share of the spacing besides
_RIM_SLACK = 0.03  # m by which a marker may seem to be outside the rim


class Heading(NamedTuple):
    turn: float  # rad about the vertical, from the compass's north to the tank's frame
    variance: float  # rad²


class _Sighting(NamedTuple):
    place: complex  # m, of the marker in the tank
    arm: complex  # m, from the body origin to the marker, in the compass's frame
    variance: float  # m² on each axis, of the errors that affect only this marker
    shared: float  # m², of the errors that affect all the markers alike


class Scene:
    """Where the markers can be, given the vehicle's tilt and depth. It is the finder's Layout."""

    certain = True

    def __init__(self, camera: Camera, settings: TrackerSettings, motion: Motion) -> None:
        self._camera, self._settings, self._motion = camera, settings, motion
        self._arms = [rotate(motion.attitude, m.position or ZERO) for m in settings.markers]
        self._placed: dict[tuple[int, Pixel], tuple[complex, Vector]] = {}

    def admits(self, index: int, pixel: Pixel) -> bool:
        """False outside the walls, where a blob must be on the deck or be a reflection."""
        if self._settings.rim is None:
            return True
        place, (length, width) = self._place(index, pixel), self._settings.rim.size
        if diameter := self._settings.rim.diameter:
            return abs(place) - diameter / 2.0 < _RIM_SLACK
        outside = max(abs(place.real) - length / 2.0, abs(place.imag) - width / 2.0)
        return outside < _RIM_SLACK

    def misfit(self, first: int, at: Pixel, second: int, other: Pixel) -> float:
        seen = abs(self._place(first, at) - self._place(second, other))
        expected = math.dist(self._arms[first][:2], self._arms[second][:2])
        ripples = 5.0 * self._ripple_error(self._motion.depth)
        return abs(seen - expected) / (_SPACING_SLACK + _SPACING_SHARE * expected + ripples)

    def heading(self, blobs: Sequence[Blob | None]) -> Heading | None:
        """The rotation that fits the lever arms to the markers, by weighted least squares."""
        sightings = self._sightings(blobs)
        if len(sightings) < 2:
            return None
        place, arm, _ = _middle(sightings)
        product = sum((s.place - place) * (s.arm - arm).conjugate() / s.variance for s in sightings)
        information = sum(abs(s.arm - arm) ** 2 / s.variance for s in sightings)
        if information < _WORST_HEADING**-2:
            return None
        return Heading(cmath.phase(product), 1.0 / information)

    def pose(
        self, stamp: float, blobs: Sequence[Blob | None], heading: Heading, measured: Heading | None
    ) -> CameraSample:
        """The vehicle's pose. `heading` is the best offset known, and rotates the lever arms.

        Only `measured`, from this frame alone, is reported as a heading measurement. Reporting the
        filtered one would count earlier frames twice.
        """
        sightings = self._sightings(blobs)
        place, arm, variance = _middle(sightings)
        lever = arm * cmath.rect(1.0, heading.turn)
        origin = place - lever
        variance += max(sighting.shared for sighting in sightings)
        return CameraSample(
            stamp,
            (origin.real, origin.imag, self._motion.depth),
            # An error of heading moves the origin in an arc around the markers.
            (
                variance + heading.variance * lever.imag**2,
                variance + heading.variance * lever.real**2,
                UNSEEN,
            ),
            yawed(self._motion.attitude, (measured or heading).turn),
            measured.variance if measured else UNSEEN,
        )

    def _place(self, index: int, pixel: Pixel) -> complex:
        return self._traced(index, pixel)[0]

    def _traced(self, index: int, pixel: Pixel) -> tuple[complex, Vector]:
        """A marker's place and the ray to it. They are cached, as each is needed several times."""
        if (index, pixel) not in self._placed:
            ray, depth = self._camera.ray(pixel), self._motion.depth + self._arms[index][2]
            self._placed[index, pixel] = complex(*self._camera.along(ray, depth)), ray
        return self._placed[index, pixel]

    def _ripple_error(self, depth: float) -> float:
        """How far ripples on the surface seem to move a point at that depth, m."""
        bend = 1.0 - 1.0 / self._camera.refractive_index
        return self._settings.ripple_slope * bend * max(depth, 0.0)

    def _sightings(self, blobs: Sequence[Blob | None]) -> list[_Sighting]:
        return [self._sighting(index, blob) for index, blob in enumerate(blobs) if blob]

    def _sighting(self, index: int, blob: Blob) -> _Sighting:
        camera, motion, arm = self._camera, self._motion, self._arms[index]
        depth = motion.depth + arm[2]
        place, ray = self._traced(index, blob.pixel)
        distance = abs(depth / camera.refractive_index - camera.mount.position[2])
        pixel_error = blob.error * distance / min(camera.lens.focal)
        slant = math.hypot(ray[0], ray[1]) * camera.spread(ray)
        return _Sighting(
            place,
            complex(arm[0], arm[1]),
            pixel_error**2 + self._ripple_error(depth) ** 2,
            camera.mount.error**2
            + (slant * motion.depth_error) ** 2
            + motion.tilt_error**2 * (arm[2] ** 2 + (slant * math.hypot(*arm[:2])) ** 2),
        )


def _middle(sightings: Sequence[_Sighting]) -> tuple[complex, complex, float]:
    """The weighted means of the places and of the arms, and the variance of the mean place."""
    variance = 1.0 / sum(1.0 / sighting.variance for sighting in sightings)
    place = variance * sum(sighting.place / sighting.variance for sighting in sightings)
    arm = variance * sum(sighting.arm / sighting.variance for sighting in sightings)
    return place, arm, variance
