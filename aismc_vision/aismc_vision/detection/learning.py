"""Learns a marker's colour, size and decoys from one pixel of one picture."""

import math
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.vector import Floats, Vector
from aismc_vision.detection.blobs import blobs_anywhere, blobs_near, matching
from aismc_vision.detection.colour import (
    SAME_HUE,
    UNCHANGED,
    colour_tests,
    hue_gap,
    is_grey,
    scene_colour,
)
from aismc_vision.geometry.scaling import scaled_settings, size_of
from aismc_vision.settings import MAX_MARKERS, Colour, Marker, Pixel, TrackerSettings

# Pairs of hue tolerance, in degrees, and least saturation, from the widest to the narrowest.
_LIMITS = ((22.0, 0.55), (18.0, 0.62), (14.0, 0.7), (10.0, 0.78), (7.0, 0.85))
_SLIP = 2  # pixels by which a pick may miss
_CLUTTER = 0.004  # share of the picture that may match besides the marker
_LARGEST = 0.25  # radius, as a share of the picture's shorter side
_SMALLEST = 1.5  # pixels of radius


def with_picks(
    settings: TrackerSettings, frame: Any, picks: Sequence[Pixel], places: Sequence[Floats] = ()
) -> TrackerSettings:
    """The settings with the markers learnt again from these picks.

    Without `places`, the markers keep their positions on the vehicle, if there are as many as
    before.
    """
    markers, scene = learn_markers(frame, picks)
    places = places or [marker.position for marker in settings.markers]
    if len(places) == len(markers):
        markers = tuple(changed(m, position=at) for m, at in zip(markers, places, strict=True))
    settings = scaled_settings(settings, size_of(frame))
    return changed(settings, markers=markers, scene_colour=scene)


def learn_markers(frame: Any, picks: Sequence[Pixel]) -> tuple[tuple[Marker, ...], Colour]:
    """The markers at those pixels, and the scene's colour, for TrackerSettings."""
    if len(picks) > MAX_MARKERS:
        raise InputError(f"{len(picks)} picks; at most {MAX_MARKERS} markers can be tracked")
    colours = [_colour_at(frame, pick) for pick in picks]
    markers: list[Marker] = []
    for pick, colour in zip(picks, colours, strict=True):
        gaps = [gap for other in colours if (gap := hue_gap(colour, other)) > SAME_HUE]
        marker = _learn(frame, pick, colour, 0.6 * min(gaps, default=180.0))
        if any(math.dist(marker.pixel or pick, m.pixel or pick) < marker.size for m in markers):
            raise InputError(f"{_named(pick)} is on a marker that was already picked")
        markers.append(marker)
    return tuple(markers), _for_file(scene_colour(frame))


def _colour_at(frame: Any, pick: Pixel) -> Vector:
    """The median of the more vivid pixels around the pick, which ignores a highlight or an edge."""
    height, width = frame.shape[:2]
    if not (0.0 <= pick[0] < width and 0.0 <= pick[1] < height):
        raise InputError(
            f"{_named(pick)} is outside the picture, which is {width}×{height}; "
            "count across, then down, from the top left"
        )
    pixels = _around(frame, pick).reshape(-1, 3)
    colour = _median(pixels[np.argsort(pixels.std(axis=1))[len(pixels) // 2 :]])
    if is_grey(colour):
        blue, green, red = map(round, colour)
        raise InputError(
            f"{_named(pick)} is on grey (red {red}, green {green}, blue {blue}); "
            "pick the middle of a brightly coloured marker"
        )
    return colour


def _learn(frame: Any, pick: Pixel, first_guess: Vector, widest: float) -> Marker:
    """Learn a marker, with the widest colour limits that match little else in the picture."""
    learnt: list[tuple[float, Marker]] = []
    for hue_tolerance, min_saturation in _LIMITS:
        limits = (min(hue_tolerance, widest), min_saturation)
        patch, _ = _patch_at(frame, pick, colour_tests(first_guess, UNCHANGED, *limits))
        if not patch.any():
            continue
        colour = _median(frame[patch])
        tests = colour_tests(colour, UNCHANGED, *limits)
        patch, clutter = _patch_at(frame, pick, tests)
        radius = math.sqrt(patch.sum() / math.pi)
        if not _SMALLEST <= radius <= _LARGEST * min(frame.shape[:2]):
            continue
        blobs = blobs_near(frame, tests, pick, 1.6 * radius + _SLIP, radius)
        if not blobs or blobs[0].roundness < 0.3:
            continue
        (u, v), size = blobs[0].pixel, blobs[0].radius
        others = [blob.pixel for blob in blobs_anywhere(frame, tests, size)]
        marker = Marker(
            colour=_for_file(colour),
            hue_tolerance=round(limits[0], 1),
            min_saturation=min_saturation,
            size=round(size, 2),
            roundness=round(min(blobs[0].roundness, 1.0), 2),
            pixel=(round(u, 2), round(v, 2)),
            decoys=tuple(
                (round(at[0], 1), round(at[1], 1)) for at in others if math.dist(at, (u, v)) > size
            ),
        )
        if clutter < _CLUTTER:
            return marker
        learnt.append((clutter, marker))
    if not learnt:
        raise InputError(
            f"{_named(pick)} is not on a marker: its colour forms no compact patch there. "
            "A marker must be at least 4 pixels across, and differ from what is round it"
        )
    least = min(clutter for clutter, _ in learnt)
    return next(marker for clutter, marker in learnt if clutter <= 1.5 * least)


def _patch_at(frame: Any, pick: Pixel, tests: Any) -> tuple[Any, float]:
    """The mask of the matching patch under the pick, and the share of other pixels that match."""
    mask = matching(frame, tests)
    _, labels = cv2.connectedComponents(mask)
    near = _around(labels, pick)
    patch = labels == (np.bincount(near[near > 0]).argmax() if near.any() else -1)
    return patch, float(cv2.countNonZero(mask) - patch.sum()) / mask.size


def _around(picture: Any, pick: Pixel) -> Any:
    u, v = int(pick[0]), int(pick[1])
    return picture[max(v - _SLIP, 0) : v + _SLIP + 1, max(u - _SLIP, 0) : u + _SLIP + 1]


def _median(pixels: Any) -> Vector:
    blue, green, red = np.median(pixels, axis=0).tolist()
    return blue, green, red


def _for_file(colour: Vector) -> Colour:
    return round(colour[2], 1), round(colour[1], 1), round(colour[0], 1)


def _named(pick: Pixel) -> str:
    return f"the pick {pick[0]:g},{pick[1]:g}"
