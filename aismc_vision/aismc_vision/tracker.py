"""The tracker, without ROS. A frame gives the markers, and the pose or why there is none."""

from typing import Any, NamedTuple

from aismc_control.samples import CameraSample
from aismc_vision.blob import Blob
from aismc_vision.detection.finder import Finder
from aismc_vision.geometry.camera import Camera, camera_of
from aismc_vision.geometry.motion import Motion
from aismc_vision.geometry.north import North
from aismc_vision.geometry.pose import Scene
from aismc_vision.geometry.scaling import scaled_settings, size_of
from aismc_vision.settings import Lens, Resolution, TrackerSettings


class Result(NamedTuple):
    blobs: list[Blob | None]  # one for each marker; None if it was not seen
    pose: CameraSample | None
    problem: str  # what is missing, if anything; a pose may still be given


class Tracker:
    """Raises InputError for pictures of a shape that the calibration does not fit."""

    def __init__(self, settings: TrackerSettings, locked: bool = False, gate: bool = True) -> None:
        """If `locked`, each marker is first looked for at the pixel where it was picked.

        With `gate`, a blob is accepted only where the vehicle's tilt and depth allow that marker to
        be. The `motion` given to `process` must then be measured, not assumed.
        """
        self.settings = settings
        self.north = North()
        self._locked, self._gate = locked, gate
        self._size: Resolution | None = None
        self.camera: Camera | None = None
        self._finder = Finder(())

    def use_lens(self, lens: Lens) -> None:
        self.settings = self.settings.model_copy(update={"lens": lens})
        self._size = None

    def process(self, frame: Any, stamp: float, motion: Motion | None) -> Result:
        """`stamp` is the time of exposure, and `motion` is the vehicle's at that time."""
        if size_of(frame) != self._size:
            self.fit_to(size_of(frame))
        scene = Scene(self.camera, self.settings, motion) if self.camera and motion else None
        blobs = self._finder.find(frame, scene if self._gate else None)
        if not any(blobs):
            doubt = self._finder.doubt
            return Result(blobs, None, f"no marker seen: {doubt}" if doubt else "no marker seen")
        if scene is None:
            lacking = "the attitude and depth" if self.camera else "the lens and the camera's pose"
            return Result(blobs, None, f"no pose without {lacking}")
        measured = scene.heading(blobs)
        if measured:
            self.north.see(stamp, measured)
        heading = self.north.at(stamp)
        if heading is None:
            return Result(blobs, None, "no heading: show two markers, or give heading_offset")
        unseen = [str(number) for number, blob in enumerate(blobs, 1) if blob is None]
        problem = f"marker {', '.join(unseen)} not seen" if unseen else ""
        return Result(blobs, scene.pose(stamp, blobs, heading, measured), problem)

    def fit_to(self, size: Resolution) -> None:
        """Start again, with the calibration scaled to pictures of this size."""
        settings = scaled_settings(self.settings, size)
        if settings.lens and settings.mount:
            self.camera = camera_of(settings)
        self._finder = Finder(settings.markers, settings.scene_colour, self._locked)
        self._size = size
