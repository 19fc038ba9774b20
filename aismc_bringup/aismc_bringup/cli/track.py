"""`aismc track`: try the tracker on a video."""

import math
import statistics
from pathlib import Path
from typing import Annotated

import typer

from aismc_control.errors import InputError
from aismc_control.files.spec import changed
from aismc_control.maths.rotation import from_euler
from aismc_vision.readiness import missing_step
from aismc_vision.settings import TrackerSettings
from aismc_vision.typed_values import numbers, pixels

_DOUBTFUL_SPACING = 0.35  # share of the error in marker spacing that the tracker accepts in flight


def command(
    video: Annotated[str, typer.Argument(help="A video, picture, device or stream URL.")],
    pick: Annotated[
        list[str] | None,
        typer.Option(metavar="U,V", help="A marker's pixel in the first frame; once a marker."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(help="Write one row a frame here.")] = None,
    annotate: Annotated[
        Path | None, typer.Option(help="Write an annotated video (.mp4, .avi) or picture here.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="A camera file or lab config: its colours, and the pose.")
    ] = None,
    depth: Annotated[float, typer.Option(help="For the pose: the vehicle's depth, m.")] = 0.5,
    attitude: Annotated[
        str,
        typer.Option(metavar="ROLL,PITCH,YAW", help="For the pose, rad. Two markers measure yaw."),
    ] = "0,0,0",
) -> None:
    """Follow coloured markers through a video."""
    from aismc_vision.calibration.camera_file import load_camera
    from aismc_vision.calibration.clicks import ask_for_pixels
    from aismc_vision.clips import track_video
    from aismc_vision.detection.learning import with_picks
    from aismc_vision.detection.marker_quality import warnings
    from aismc_vision.geometry.motion import Motion
    from aismc_vision.sources.capture import Video, is_live

    picks = pixels(pick, "--pick")
    roll, pitch, yaw = numbers(attitude, "--attitude", "ROLL,PITCH,YAW")
    if not math.isfinite(depth):
        raise InputError(f"--depth takes metres; got {depth}")
    settings = load_camera(config) if config else TrackerSettings()
    clip = Video(video, settings.resolution)
    if not picks and not settings.markers:
        picks = ask_for_pixels(clip.first, "Click the middle of each marker") or []
        if not picks:
            raise InputError("no marker to follow; give --pick U,V for each, or --config")
    if picks:
        settings = with_picks(settings, clip.first, picks)
        for line in warnings(clip.first, settings.markers):
            typer.echo(line)
    lacking = missing_step(changed(settings, source=video))
    motion = None if lacking else Motion(from_euler(roll, pitch, yaw), depth)
    if is_live(video):
        typer.echo("Tracking; Ctrl-C ends it.")

    tally = track_video(clip, settings, bool(picks), motion, csv, annotate)

    for number, seen in enumerate(tally.seen, 1):
        typer.echo(f"Marker {number}: seen in {seen} of {tally.frames} frames")
    if motion:
        assumed = f"a depth of {depth:g} m, roll {roll:g} and pitch {pitch:g}"
        typer.echo(f"Pose: in {tally.poses} of {tally.frames} frames, assuming {assumed}")
        if tally.misfits and statistics.median(tally.misfits) > _DOUBTFUL_SPACING:
            typer.echo("The markers' spacing does not fit that; check --depth and their positions.")
    elif config:
        typer.echo(f"No pose: {lacking}")
    for path in filter(None, (csv, annotate)):
        typer.echo(f"Wrote {path}")
    if tally.frames < 0.98 * clip.length - 1:
        typer.echo(
            f"{video} was read for only {tally.frames} of its {clip.length} frames", err=True
        )
        raise typer.Exit(1)
