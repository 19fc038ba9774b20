"""Judges whether a marker is hard to tell from the rest of the picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aismc_vision.detection.blobs import matching_marker
from aismc_vision.settings import Marker

_SMALL = 2.5  # pixels of radius; a smaller marker has no shape, and its colour is blurred
LARGE = 4.0  # pixels of radius; a larger marker's shape tells it from specks of noise
_CROWD = 5  # this many decoys are too many
_RING = (2.0, 5.0)  # its surroundings lie between these multiples of its radius
_ALIKE = 0.25  # share of its surroundings that may have its colour


def is_faint(marker: Marker) -> bool:
    """Whether it is so small and so like noise that a search would always find a false match."""
    return marker.size < LARGE and len(marker.decoys) >= _CROWD


def warnings(frame: Any, markers: Sequence[Marker]) -> list[str]:
    """One line for each poor marker. `frame` is the picture that they were picked in."""
    lines = []
    for number, marker in enumerate(markers, 1):
        faults = []
        if marker.size < _SMALL or is_faint(marker):
            faults.append(f"too small ({2 * marker.size:.1f} pixels across; 10 is good)")
        if (share := _share_alike(frame, marker)) > _ALIKE:
            faults.append(f"too like its surroundings ({share:.0%} of them have its colour)")
        elif len(marker.decoys) >= (_CROWD if faults else 2 * _CROWD):
            faults.append(f"too like its surroundings ({len(marker.decoys)} look-alikes)")
        if faults:
            outcome = "it may often be lost"
            if is_faint(marker):
                outcome = "it counts as seen only beside a better marker, or until it is first lost"
            lines.append(
                f"warning: marker {number} is {' and '.join(faults)}, so {outcome};"
                " use a larger one of a rarer colour"
            )
    return lines


def _share_alike(frame: Any, marker: Marker) -> float:
    """The share of the marker's surroundings that have its colour.

    This uses the default colour limits, since the learnt ones were narrowed to match little else.
    """
    mask = matching_marker(frame, Marker(colour=marker.colour))
    u, v = marker.pixel or (0.0, 0.0)
    rows, columns = np.ogrid[: frame.shape[0], : frame.shape[1]]
    radii = np.hypot(columns - u, rows - v) / marker.size
    ring = mask[(radii > _RING[0]) & (radii < _RING[1])]
    return np.count_nonzero(ring) / max(ring.size, 1)
