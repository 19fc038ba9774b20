"""Follows one marker from frame to frame: its colour, size, motion and decoys."""

import math
from typing import Any

from aismc_control.maths.vector import Vector, add, scale, subtract
from aismc_vision.blob import Blob
from aismc_vision.detection.blobs import blobs_anywhere, blobs_near
from aismc_vision.detection.colour import UNCHANGED, chroma, colour_tests, hue_gap, saturation
from aismc_vision.detection.marker_quality import LARGE
from aismc_vision.settings import Marker, Pixel

_COAST = 4  # frames for which a missing marker is predicted from its last velocity
_MEMORY = 30  # frames for which a blob near its last place is likely to be the marker
_LEARNING_RATE = 0.08  # gain for each frame, of the filters that follow its colour and size
_FOLLOWED_SIZES = (0.45, 1.4)  # the allowed radius, as multiples of the recent one
_FOUND_SIZES = (0.5, 1.9)  # the same after a search, of the recent or the calibrated radius
_FOLLOWED_ROUNDNESS = 0.2
_FOUND_ROUNDNESS = 0.3
_CONVINCING = 0.55  # the likeness, from 0 to 1, above which a lone blob is believed
# A metre deeper, it loses this share of its chroma, and keeps this of its light.
_FADED = (0.35, 0.65)
_SAME_PLACE = 0.8  # radii


class Track:
    def __init__(self, marker: Marker, start: Pixel | None) -> None:
        self._marker = marker
        self._calibrated: Vector = marker.colour[::-1]
        self._colour = self._calibrated
        self._velocity = (0.0, 0.0)  # pixels a frame
        self._decoys: list[Pixel] = []
        self.radius = marker.size
        self.pixel = start
        self.missed = 0  # frames since it was seen
        self.age = 0  # frames seen since it was last searched for

    def follow(self, frame: Any, gain: Vector) -> Blob | None:
        """Look for the marker only where it is predicted to be."""
        if self.pixel is None or self.missed > _COAST:
            return None
        expected, reach = self._expected(), self._reach()
        low, high = _FOLLOWED_SIZES
        for look in self._looks(gain):
            decoy = None
            for blob in blobs_near(frame, self._tests(*look), expected, reach, self.radius):
                if low < blob.radius / self.radius < high and blob.roundness > _FOLLOWED_ROUNDNESS:
                    if not self._is_decoy(blob):
                        return blob
                    if not self.missed and self._coincide(blob.pixel, expected):
                        decoy = blob  # the marker is passing over a decoy's place
            if decoy:
                return decoy
        return None

    def candidates(self, frame: Any, gain: Vector, alone: bool) -> list[Blob]:
        """Every blob in the picture that could be this marker.

        It searches with the recent colour and with one other, which changes from frame to frame.
        """
        faded = subtract(self._calibrated, scale(chroma(self._calibrated), _FADED[0]))
        recent, *others = (*self._looks(gain), (scale(faded, _FADED[1]), gain))
        low, high = _FOUND_SIZES
        everything: list[Blob] = []
        found: list[Blob] = []
        other = others[self.missed % len(others)]
        for look, radius in ((recent, self.radius), (other, self._marker.size)):
            blobs = blobs_anywhere(frame, self._tests(*look), radius)
            everything += blobs
            found += [
                blob
                for blob in blobs
                if low < blob.radius / radius < high
                and blob.roundness > _FOUND_ROUNDNESS
                and not any(self._coincide(blob.pixel, known.pixel) for known in found)
            ]
        # Follow decoys that move. If there are other markers to go by, stop after a while, since
        # the marker itself may have been taken for a decoy.
        if alone or self.missed < 2 * _MEMORY:
            self._decoys = [self._moved(decoy, everything) for decoy in self._decoys]
        return [blob for blob in found if not self._is_decoy(blob)]

    def note_decoys(self, frame: Any, gain: Vector) -> None:
        """In the last frame that showed the marker, every other blob of its colour is a decoy."""
        blobs = blobs_anywhere(frame, self._tests(self._colour, gain), self.radius)
        self._decoys = [blob.pixel for blob in blobs if self.distance(blob) > 2.0 * self.radius]

    def distance(self, blob: Blob) -> float:
        """Pixels from where it was last seen."""
        return math.dist(blob.pixel, self.pixel) if self.pixel else 0.0

    def surprise(self, blob: Blob) -> float:
        """Pixels from where it was expected."""
        return math.dist(blob.pixel, self._expected())

    def vouches_for(self, blob: Blob, gain: Vector, anywhere: bool) -> bool:
        """Whether to believe a blob that no other marker confirms.

        Near the last place it need only be bright enough. Elsewhere, if `anywhere` allows that, its
        shape and size must match too.
        """
        likeness = min(max(_unlit(blob.colour, gain)) / max(*self._colour, 1.0), 1.0)
        if not self._could_reach(blob):
            # A glint can look like a small marker, so a recently seen one must be found nearby.
            lately = self.pixel is not None and self.missed <= _MEMORY
            anywhere &= self._marker.size >= LARGE or not lately
            shape = min(blob.roundness / max(self._marker.roundness, 0.1), 1.0)
            size = min(blob.radius / self.radius, self.radius / blob.radius)
            likeness *= shape * math.sqrt(size) if anywhere else 0.0
        return likeness > _CONVINCING

    def unlikeness(self, blob: Blob, gain: Vector) -> float:
        """A cost: 0 for a blob just like the marker at its last place, about 1 for a poor match."""
        hue = hue_gap(_unlit(blob.colour, gain), self._colour) / self._marker.hue_tolerance
        size = abs(math.log(blob.radius / self.radius))
        return 0.5 * hue + size + min(self.distance(blob) / (40.0 * self.radius), 1.0)

    def update(self, blob: Blob | None, gain: Vector) -> None:
        if blob is None:
            self.missed += 1
            return
        if self.pixel and self.missed <= _COAST and self._could_reach(blob):
            frames = self.missed + 1
            (u, v), (last_u, last_v) = blob.pixel, self.pixel
            self._velocity = ((u - last_u) / frames, (v - last_v) / frames)
        else:
            self._velocity = (0.0, 0.0)
        self.pixel, self.missed, self.age = blob.pixel, 0, self.age + 1
        # Shrink slowly: a marker that looks smaller is more often partly hidden than further away.
        rate = max(_LEARNING_RATE * (2.0 if blob.radius > self.radius else 0.4), 0.5 / self.age)
        radius = self.radius + rate * (blob.radius - self.radius)
        self.radius = min(max(radius, 0.35 * self._marker.size, 1.0), 4.0 * self._marker.size)
        self._learn(_unlit(blob.colour, gain))

    def forget(self) -> None:
        """Go back to the calibrated colour and size, after following the wrong thing."""
        self._colour, self.radius, self._decoys = self._calibrated, self._marker.size, []
        self.pixel, self.missed = None, 0

    def _learn(self, seen: Vector) -> None:
        """Follow the colour through shade and depth, but never far from the calibrated one."""
        rate = max(_LEARNING_RATE, 0.5 / self.age)
        colour = add(self._colour, scale(subtract(seen, self._colour), rate))
        if (
            hue_gap(colour, self._calibrated) < self._marker.hue_tolerance
            and saturation(colour) > 0.5 * saturation(self._calibrated)
            and sum(colour) > 0.25 * sum(self._calibrated)
        ):
            self._colour = colour

    def _looks(self, gain: Vector) -> list[tuple[Vector, Vector]]:
        """The colours to look for, each with a gain of light.

        They are the recent colour, the calibrated one, and the calibrated one with no gain. The
        last is for when the scene's mean colour changed but the light did not.
        """
        return [(self._colour, gain), (self._calibrated, gain), (self._calibrated, UNCHANGED)]

    def _tests(self, colour: Vector, gain: Vector) -> Any:
        return colour_tests(colour, gain, self._marker.hue_tolerance, self._marker.min_saturation)

    def _expected(self) -> Pixel:
        u, v = self.pixel or (0.0, 0.0)
        return u + self._velocity[0] * (self.missed + 1), v + self._velocity[1] * (self.missed + 1)

    def _reach(self) -> float:
        return max(1.5 * self.radius, 8.0) + 0.7 * math.hypot(*self._velocity)

    def _could_reach(self, blob: Blob) -> bool:
        recent = self.pixel is not None and self.missed <= _MEMORY
        return recent and self.distance(blob) < self._reach() * (2.0 + 0.25 * self.missed)

    def _coincide(self, a: Pixel, b: Pixel) -> bool:
        return math.dist(a, b) < max(_SAME_PLACE * self.radius, 2.0)

    def _is_decoy(self, blob: Blob) -> bool:
        return any(self._coincide(blob.pixel, at) for at in (*self._marker.decoys, *self._decoys))

    def _moved(self, decoy: Pixel, blobs: list[Blob]) -> Pixel:
        places = [blob.pixel for blob in blobs if math.dist(blob.pixel, decoy) < 3.0 * self.radius]
        return min(places, key=lambda place: math.dist(place, decoy), default=decoy)


def _unlit(colour: Vector, gain: Vector) -> Vector:
    """The colour as it would be in the light at calibration."""
    return colour[0] / gain[0], colour[1] / gain[1], colour[2] / gain[2]
