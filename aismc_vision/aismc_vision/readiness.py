"""Whether a camera file holds all that a pose needs. Does not import OpenCV."""

from itertools import combinations

from aismc_control.errors import InputError
from aismc_vision.detection.colour import SAME_HUE, hue_gap, is_grey
from aismc_vision.settings import NO_LENS, NO_MOUNT, TOPIC, TrackerSettings


def missing_step(settings: TrackerSettings) -> str:
    """The next calibration step to do, or an empty string if the calibration is complete."""
    markers = list(enumerate(settings.markers, 1))
    if not markers:
        return "no markers are known; run 'aismc calibrate colours'"
    for number, marker in markers:
        if is_grey(marker.colour):
            return f"marker {number} is grey; use a bright colour, and 'aismc calibrate colours'"
        if marker.position is None:
            return f"marker {number} has no position; run 'aismc calibrate colours --at X,Y,Z'"
    for (first, a), (second, b) in combinations(markers, 2):
        if hue_gap(a.colour, b.colour) <= SAME_HUE:
            return (
                f"markers {first} and {second} are too alike in colour, so the heading could "
                "flip; give each its own colour"
            )
    if settings.mount is None:
        return NO_MOUNT
    if settings.lens is None and settings.source != TOPIC:
        return NO_LENS
    return ""


def check_ready(settings: TrackerSettings) -> None:
    if step := missing_step(settings):
        raise InputError(f"tracker: {step}")
