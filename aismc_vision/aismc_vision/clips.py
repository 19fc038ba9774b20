"""Tracks markers through a whole video, into a CSV table and an annotated copy."""

import csv
import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cv2

from aismc_control.errors import InputError, unknown_name
from aismc_control.maths.rotation import to_euler
from aismc_control.samples import UNSEEN, CameraSample
from aismc_vision.drawing import annotated, save_picture
from aismc_vision.geometry.motion import Motion
from aismc_vision.geometry.north import North
from aismc_vision.geometry.pose import Scene
from aismc_vision.geometry.scaling import size_of
from aismc_vision.settings import Resolution, TrackerSettings
from aismc_vision.sources.capture import Video
from aismc_vision.tracker import Result, Tracker

_POSE_COLUMNS = ("x", "y", "yaw", "x_std", "y_std", "yaw_std")
_CODECS = {".mp4": b"mp4v", ".mov": b"mp4v", ".mkv": b"mp4v", ".avi": b"MJPG"}
_STILLS = (".png", ".jpg")


@dataclass
class Tally:
    seen: list[int]  # for each marker, the number of frames that show it
    frames: int = 0
    poses: int = 0
    misfits: list[float] = field(default_factory=list)  # `Layout.misfit` of the first two markers


def track_video(
    video: Video,
    settings: TrackerSettings,
    locked: bool,
    motion: Motion | None,
    table: Path | None,
    copy: Path | None,
) -> Tally:
    """Track every frame. Ctrl-C ends it early, and leaves both files valid.

    If `motion` is given, the pose is computed too, assuming that attitude and depth throughout.
    """
    _check_outputs(table, copy)
    tracker = Tracker(settings, locked, gate=False)
    tracker.fit_to(size_of(video.first))
    count = len(settings.markers)
    if count == 1:
        tracker.north.tell(0.0)
    tally = Tally([0] * count)
    columns = ["frame", "t", *(f"{axis}{number + 1}" for number in range(count) for axis in "uv")]
    columns += _POSE_COLUMNS if motion else ()
    with ExitStack() as files, suppress(KeyboardInterrupt):
        draw = files.enter_context(_pictures(copy, video)) if copy else None
        rows = files.enter_context(_rows(table, columns)) if table else None
        for time, frame in video:
            if count > 1:
                tracker.north = North()  # with no compass, an earlier frame's heading is no use
            result = tracker.process(frame, time, motion)
            if rows:
                rows.writerow([tally.frames, f"{time:.4f}", *_cells(result)][: len(columns)])
            if draw:
                if any(result.blobs) and not motion:  # no pose was asked for
                    result = result._replace(problem="")
                draw(annotated(frame, result, tracker.camera))
            _count(tally, result, tracker, motion)
    return tally


def _count(tally: Tally, result: Result, tracker: Tracker, motion: Motion | None) -> None:
    tally.frames += 1
    tally.poses += result.pose is not None
    tally.seen = [old + bool(blob) for old, blob in zip(tally.seen, result.blobs, strict=True)]
    first, second, *_ = (*result.blobs, None)
    if first and second and motion and tracker.camera:
        scene = Scene(tracker.camera, tracker.settings, motion)
        tally.misfits.append(scene.misfit(0, first.pixel, 1, second.pixel))


def _cells(result: Result) -> list[str]:
    pixels = [value for blob in result.blobs for value in (blob.pixel if blob else (None, None))]
    return ["" if value is None else f"{value:.2f}" for value in pixels] + _pose_cells(result.pose)


def _pose_cells(pose: CameraSample | None) -> list[str]:
    if pose is None:
        return [""] * len(_POSE_COLUMNS)
    values = (*pose.position[:2], to_euler(pose.quaternion)[2])
    variances = (*pose.variance[:2], pose.heading_variance)
    numbers = (*values, *map(math.sqrt, variances))
    return [f"{n:.4f}" if v < UNSEEN else "" for n, v in zip(numbers, 2 * variances, strict=True)]


def _check_outputs(table: Path | None, copy: Path | None) -> None:
    for path in filter(None, (table, copy)):
        if path.exists():
            raise InputError(f"{path} already exists; choose another name")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: no folder {path.parent}")
    if copy and copy.suffix.lower() not in (*_CODECS, *_STILLS):
        raise unknown_name("video type", copy.suffix, [*_CODECS, *_STILLS])


@contextmanager
def _rows(path: Path, columns: list[str]) -> Iterator[Any]:
    try:
        with path.open("x", newline="", encoding="utf-8") as file:
            rows = csv.writer(file, lineterminator="\n")
            rows.writerow(columns)
            yield rows
    except OSError as error:
        raise InputError(f"cannot write {path}: {(error.strerror or '').lower()}") from None


@contextmanager
def _pictures(path: Path, video: Video) -> Iterator[Any]:
    """Yields a function that writes an annotated frame. A still picture keeps only the first."""
    if path.suffix.lower() in _STILLS:
        yield lambda picture: None if path.exists() else save_picture(path, picture)
        return
    with video_writer(path, video.rate, size_of(video.first)) as write:
        yield write


@contextmanager
def video_writer(path: Path, rate: float, size: Resolution) -> Iterator[Any]:
    """Yields a function that adds a frame."""
    codec = int.from_bytes(_CODECS[path.suffix.lower()], "little")
    writer = cv2.VideoWriter(str(path), codec, rate, size)
    if not writer.isOpened():
        raise InputError(f"cannot write {path}")
    try:
        yield writer.write
    finally:
        writer.release()
