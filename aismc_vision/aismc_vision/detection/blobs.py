"""Finds blobs: patches of one colour and about one size, each located to a fraction of a pixel."""

import math
from typing import Any

import cv2
import numpy as np

from aismc_vision.blob import Blob
from aismc_vision.detection.colour import UNCHANGED, colour_tests
from aismc_vision.settings import Marker, Pixel

_SMALLEST_PIECE = 0.06  # share of the expected area
_SPAN = 1.4  # radii; pieces that fit in such a circle are one marker, split by the tether
_OVERSIZE = 2.3  # radii; a patch whose enclosing circle is larger is not the marker
_MOST_SEEDS = 24
_CENTRE_ERROR = 0.25  # pixels, for a fully visible marker, whose edges shading shifts
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def matching(picture: Any, tests: Any) -> Any:
    """For each pixel, the least margin by which it passes the colour tests; zero if it fails."""
    results = cv2.min(cv2.transform(picture, tests[0]), cv2.transform(picture, tests[1]))
    first, second, third = cv2.split(results)
    return cv2.min(cv2.min(first, second), third)


def matching_marker(picture: Any, marker: Marker) -> Any:
    """`matching`, for a marker in the light of its calibration."""
    limits = marker.hue_tolerance, marker.min_saturation
    return matching(picture, colour_tests(marker.colour[::-1], UNCHANGED, *limits))


def blobs_near(frame: Any, tests: Any, around: Pixel, reach: float, radius: float) -> list[Blob]:
    """The blobs whose centres are within `reach` pixels, nearest first."""
    half = reach + _SPAN * radius + 1.0
    left, top = max(int(around[0] - half), 0), max(int(around[1] - half), 0)
    right, bottom = max(int(around[0] + half) + 2, 0), max(int(around[1] + half) + 2, 0)
    window = frame[top:bottom, left:right].copy()  # OpenCV is much faster on contiguous memory
    if not window.size:
        return []
    margins = matching(window, tests)
    outlines = _outlines(margins, radius)
    if any(span > _OVERSIZE * radius for _, span, _ in outlines):
        # A line of the same colour may be touching it, such as a yellow tether.
        side = 2 * max(int(0.5 * radius), 1) + 1
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
        outlines = _outlines(cv2.morphologyEx(margins, cv2.MORPH_OPEN, disc), radius)
    blobs = [
        _measure(window, margins, points, centre, span, radius, (left, top))
        for centre, span, points in outlines
        if span <= _OVERSIZE * radius
        and math.hypot(centre[0] + left - around[0], centre[1] + top - around[1]) <= reach
    ]
    return sorted(blobs, key=lambda blob: math.dist(blob.pixel, around))


def blobs_anywhere(frame: Any, tests: Any, radius: float) -> list[Blob]:
    """Search a downsampled copy of the whole picture, then measure each find at full size."""
    step = max(int(radius / 2.5), 1)
    thinned = cv2.resize(frame, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_NEAREST)
    mask = matching(thinned, tests)
    seeds = []
    for contour in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(contour)
        size = step * max(width, height) / (2.0 * radius)
        if 0.35 < size < 1.5 * _OVERSIZE and width * height > 1:
            middle = (step * (left + (width - 1) / 2.0), step * (top + (height - 1) / 2.0))
            seeds.append((abs(math.log(step**2 * width * height / (2.0 * radius) ** 2)), middle))
    blobs: list[Blob] = []
    for _, seed in sorted(seeds)[:_MOST_SEEDS]:
        for blob in blobs_near(frame, tests, seed, 1.2 * radius + step, radius):
            if all(math.dist(blob.pixel, other.pixel) > radius for other in blobs):
                blobs.append(blob)
    return blobs


def _outlines(mask: Any, radius: float) -> list[tuple[Any, float, Any]]:
    """Group nearby pieces. Gives each group's enclosing circle (centre, radius) and its points."""
    least = _SMALLEST_PIECE * math.pi * radius**2
    pieces = [
        (area, contour)
        for contour in cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        # A contour joins the centres of the edge pixels, so add the half of each that is outside.
        if (area := cv2.contourArea(contour) + cv2.arcLength(contour, True) / 2.0 + 1.0) >= least
    ]
    groups: list[tuple[Any, float, Any]] = []
    for _, piece in sorted(pieces, key=lambda item: -item[0]):
        for index, (_, old_span, points) in enumerate(groups):
            joined = np.concatenate([points, piece])
            centre, span = cv2.minEnclosingCircle(joined)
            if span <= max(_SPAN * radius, old_span + 0.01):
                groups[index] = (centre, span, joined)
                break
        else:
            centre, span = cv2.minEnclosingCircle(piece)
            groups.append((centre, span, piece))
    return groups


def _measure(
    window: Any,
    margins: Any,
    points: Any,
    circle: Pixel,
    span: float,
    expected: float,
    corner: tuple[int, int],
) -> Blob:
    """Measure a blob by the centroid of its convex hull, which fills in glints and the tether.

    An edge pixel is weighted by how well it matches, which tells how much of it the marker covers.
    """
    hull = cv2.convexHull(points)
    left, top, width, height = cv2.boundingRect(hull)
    box = np.s_[top : top + height, left : left + width]
    inside = np.zeros((height, width), np.uint8)
    cv2.fillPoly(inside, [hull], (255.0,), offset=(-left, -top))
    margin = margins[box] & inside
    full = max(int(0.7 * cv2.minMaxLoc(margin)[1]), 1)
    core = cv2.erode(inside, _NEIGHBOURS, borderValue=(0.0,))
    moments = cv2.moments(np.minimum(margin | core, full))
    u, v = left + moments["m10"] / moments["m00"], top + moments["m01"] / moments["m00"]
    radius = math.sqrt(cv2.countNonZero(inside) / math.pi)

    # If one side is hidden, the centroid shifts but the enclosing circle does not. So for a blob
    # that looks too small, move towards the circle's centre.
    lopsided = math.hypot(circle[0] - u, circle[1] - v)
    if radius < 0.97 * expected:
        share = min(max(lopsided / (0.3 + 0.02 * expected) - 1.0, 0.0), 1.0)
        u, v = u + share * (circle[0] - u), v + share * (circle[1] - v)
    error = math.hypot(_CENTRE_ERROR, 0.5 * lopsided, 0.7 * max(expected - radius, 0.0))
    strong = cv2.threshold(margin, full // 2, 255, cv2.THRESH_BINARY)[1]
    blue, green, red, _ = cv2.mean(window[box], strong)
    roundness = cv2.countNonZero(margin) / (math.pi * (span + 0.5) ** 2)
    return Blob((corner[0] + u, corner[1] + v), radius, error, roundness, (blue, green, red))
