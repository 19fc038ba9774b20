"""Finds all the markers in each frame.

A marker that is being followed is looked for near its last place, and a lost one everywhere.
"""

import math
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

from aismc_control.maths.vector import Vector
from aismc_vision.blob import Blob
from aismc_vision.detection.colour import UNCHANGED, light_gain, scene_colour
from aismc_vision.detection.layout import Layout, SeenLayout
from aismc_vision.detection.marker_quality import is_faint
from aismc_vision.detection.track import Track
from aismc_vision.settings import Colour, Marker

_MOST_CHOICES = 400  # the most combinations of candidates that are compared in one frame
_CLEAR_LEAD = 0.1  # the least lead in cost that picks a winner when no marker has been seen yet


class Finder:
    def __init__(
        self, markers: Sequence[Marker], scene: Colour | None = None, locked: bool = False
    ) -> None:
        """`scene` is the settings' scene_colour. If `locked`, each marker starts at its `pixel`."""
        self._tracks = [Track(marker, marker.pixel if locked else None) for marker in markers]
        self._scene = scene[::-1] if scene else None
        self._seen_layout = SeenLayout(markers)
        self._faint = [is_faint(marker) for marker in markers]
        self._previous: tuple[Any, Vector] | None = None
        self.doubt = ""  # why a blob of the right colour was rejected in the last frame

    def find(self, frame: Any, layout: Layout | None = None) -> list[Blob | None]:
        """A blob or None for each marker.

        The frame is kept until the next call, so do not alter it.
        """
        layout = layout or self._seen_layout
        gain = light_gain(scene_colour(frame), self._scene) if self._scene else UNCHANGED
        found = [track.follow(frame, gain) for track in self._tracks]
        self._drop_impostors(found, layout)
        self._drop_unbacked(found, layout)
        self.doubt = ""
        if all(self._faint) and not (layout.certain and len(found) > 1):
            self._give_up_lost(found)
        elif not all(found):
            found = self._search(frame, gain, found, layout)
            self._drop_unbacked(found, layout)
        for track, blob in zip(self._tracks, found, strict=True):
            track.update(blob, gain)
        sure = [None if faint else blob for faint, blob in zip(self._faint, found, strict=True)]
        self._seen_layout.learn(sure)
        self._previous = (frame, gain)
        return found

    def _drop_impostors(self, found: list[Blob | None], layout: Layout) -> None:
        """Drop blobs that are outside the tank, on top of each other, or wrongly spaced."""
        seen = [(index, blob) for index, blob in enumerate(found) if blob]
        wrong = {index for index, blob in seen if not layout.admits(index, blob.pixel)}
        for (first, a), (second, b) in combinations(seen, 2):
            one, two = self._tracks[first], self._tracks[second]
            if _overlap(a, b):
                found[first if one.surprise(a) > two.surprise(b) else second] = None
            elif layout.certain and layout.misfit(first, a.pixel, second, b.pixel) > 1.0:
                # Keep the one that has been followed for longer. In a tie, drop both.
                youngest = min(one.age, two.age)
                wrong |= {at for at in (first, second) if self._tracks[at].age == youngest}
        for index in wrong:
            found[index] = None
            self._tracks[index].forget()

    def _drop_unbacked(self, found: list[Blob | None], layout: Layout) -> None:
        """Drop a faint marker unless a clear one is seen at the right distance from it."""
        if all(self._faint) or not any(self._faint):
            return
        seen = [(index, blob.pixel) for index, blob in enumerate(found) if blob]
        backers = [entry for entry in seen if not self._faint[entry[0]]]
        for entry in seen:
            if self._faint[entry[0]]:
                misfits = [layout.misfit(*min(entry, b), *max(entry, b)) for b in backers]
                if max(misfits, default=math.inf) > 1.0:
                    found[entry[0]] = None
                    self._tracks[entry[0]].forget()

    def _give_up_lost(self, found: list[Blob | None]) -> None:
        """Do not search for lost faint markers, since nothing could confirm what was found."""
        for track, blob in zip(self._tracks, found, strict=True):
            if blob is None:
                track.forget()
                self.doubt = "a marker is too small and too like its surroundings to be looked for"

    def _search(
        self, frame: Any, gain: Vector, followed: list[Blob | None], layout: Layout
    ) -> list[Blob | None]:
        """Search for the lost markers.

        Take the largest consistent set, and of those the likeliest.
        """
        most = int(_MOST_CHOICES ** (1.0 / followed.count(None)))
        options: list[list[Blob | None]] = [
            [blob] if blob else [*self._candidates(index, frame, gain, layout)[:most], None]
            for index, blob in enumerate(followed)
        ]
        ranked = []
        for choice in product(*options):
            cost = self._cost(choice, gain, layout)
            if cost < math.inf and (any(followed) or self._is_convincing(choice, gain)):
                ranked.append((choice.count(None), cost, choice))
        ranked.sort(key=lambda entry: entry[:2])
        if not ranked:
            if sum(len(choices) > 1 for choices in options) > 1:
                self.doubt = "the colours are there, but not at the markers' spacing"
            elif len(options) > 1 and any(len(choices) > 1 for choices in options):
                self.doubt = "one colour is there, but it takes two markers to lock on"
            return followed
        best, *others = ranked
        unguided = not any(track.pixel for track in self._tracks)
        if unguided and others and others[0][:2] < (best[0], best[1] + _CLEAR_LEAD):
            self.doubt = "several things look just like the markers; cover the others"
            return followed
        return list(best[2])

    def _candidates(self, index: int, frame: Any, gain: Vector, layout: Layout) -> list[Blob]:
        track = self._tracks[index]
        if track.pixel and not track.missed and self._previous:
            track.note_decoys(*self._previous)
        track.age = 0
        blobs = track.candidates(frame, gain, alone=len(self._tracks) == 1)
        admitted = [blob for blob in blobs if layout.admits(index, blob.pixel)]
        return sorted(admitted, key=lambda blob: track.unlikeness(blob, gain))

    def _cost(self, choice: Sequence[Blob | None], gain: Vector, layout: Layout) -> float:
        seen = [(index, blob) for index, blob in enumerate(choice) if blob]
        cost = sum(self._tracks[index].unlikeness(blob, gain) for index, blob in seen)
        for (first, a), (second, b) in combinations(seen, 2):
            if self._tracks[first].age and self._tracks[second].age:
                continue  # both were followed, and are already checked
            misfit = layout.misfit(first, a.pixel, second, b.pixel)
            cost += math.inf if misfit > 1.0 or _overlap(a, b) else misfit
        return cost

    def _is_convincing(self, choice: Sequence[Blob | None], gain: Vector) -> bool:
        """Whether to believe a search's result when no marker was being followed.

        Two markers confirm each other. A single one must pass `Track.vouches_for`.
        """
        # A false match for a faint marker can be found anywhere, so it confirms nothing.
        counts = [not faint or all(self._faint) for faint in self._faint]
        entries = zip(self._tracks, choice, counts, strict=True)
        seen = [(track, blob) for track, blob, counted in entries if blob and counted]
        anywhere = sum(counts) == 1
        return len(seen) > 1 or any(track.vouches_for(blob, gain, anywhere) for track, blob in seen)


def _overlap(a: Blob, b: Blob) -> bool:
    return math.dist(a.pixel, b.pixel) < 0.5 * min(a.radius, b.radius)
