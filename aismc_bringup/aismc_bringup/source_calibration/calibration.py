"""Gathers the poses, fits them, and writes the file."""

import math
import sys
from pathlib import Path

from aismc_bringup import topics
from aismc_bringup.recording.reader import read_run
from aismc_bringup.source_calibration.fit import (
    Place,
    SourceFit,
    fit_placed,
    fit_recording,
)
from aismc_control.errors import InputError
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.files.spec import changed, load
from aismc_control.files.text import read_text, write_text
from aismc_control.files.yaml_file import write_yaml
from aismc_control.model.vehicle import load_vehicle
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.ros.poses import reading_of
from aismc_vision.typed_values import numbers

_HEADING = "Written by `aismc calibrate source`. Its keys are in docs/reference/keys.md."
_LEVEL, _TILTED = "X,Y,DEPTH,YAW", "X,Y,DEPTH,YAW,PITCH,ROLL"


def calibrate(
    recording: Path | None,
    at: list[str],
    topic: str | None,
    height: float | None,
    vehicle: str | None,
    out: Path,
    body: str | None = None,
) -> list[str]:
    """Fit, write `out`, and return lines to show the user.

    If `out` exists, its other keys are kept, and the old file is saved as *.bak.
    """
    source = load(PoseSource, out) if out.exists() else None
    if height is not None and not abs(height) <= 3.0:
        raise InputError(f"--height is in metres; got {height}")
    places = [_place(text) for text in at]
    named = {key: value for key, value in (("topic", topic), ("body", body)) if value}
    if recording:
        source, fit = _from_recording(recording, source, named, places, height, vehicle)
    else:
        source = changed(source or PoseSource(), **named)
        fit = _from_places(source, places, height)
    content = changed(source, **fit.keys).model_dump(mode="json", exclude_defaults=True)
    if out.exists():
        write_text(out.with_name(out.name + ".bak"), read_text(out))
    write_yaml(out, content, _HEADING)
    keys = fit.keys
    return [
        f"Tank in the source's frame: {_shown(keys['tank_position'], keys['tank_attitude'])}",
        f"Tracked body on the vehicle: {_shown(keys['body_position'], keys['body_attitude'])}",
        f"Good to {1e3 * fit.position_std:.0f} mm and {math.degrees(fit.angle_std):.1f}°,"
        " if the vehicle was placed to 10 mm and 1°",
        f"Wrote {out}; put 'pose_source: {out.name}' in the lab's config beside it",
    ]


def _from_recording(
    path: Path,
    source: PoseSource | None,
    named: dict[str, str],
    places: list[Place],
    height: float | None,
    vehicle: str | None,
) -> tuple[PoseSource, SourceFit]:
    if len(places) > 1:
        raise InputError("with a recording, give --at once: where the vehicle lay at its start")
    run = read_run(path)
    recorded = run.settings or FlightSettings()
    source = changed(source or recorded.pose_source or PoseSource(), **named)
    bag = run.bag
    bag.take_poses_from(source.topic, source.body)
    if topics.CAMERA_POSE not in bag.names:
        raise InputError(f"{path} has no poses on {source.topic}; record them, or give --topic")
    readings = [reading_of(bag.decode(stored)) for _, stored in bag.messages([topics.CAMERA_POSE])]
    if not readings:
        raise InputError(f"{path} has no body '{source.body}' on {source.topic}; give --body")
    readings = [reading._replace(stamp=reading.stamp - source.latency) for reading in readings]
    sensor = (load_vehicle(vehicle) if vehicle else recorded.vehicle).depth_sensor
    start = (*places[0].position[:2], places[0].attitude[2]) if places else (0.0, 0.0, 0.0)
    run = run.as_stamped
    return source, fit_recording(readings, run.attitude, run.true_depths(), sensor, start, height)


def _from_places(source: PoseSource, places: list[Place], height: float | None) -> SourceFit:
    if len(places) < 3:
        raise InputError(f"give a recording, or --at {_LEVEL} three times or more")
    if height is None and not any(any(place.attitude[:2]) for place in places):
        raise InputError("level places cannot tell how high the tracked point is; give --height")
    try:
        from aismc_bringup.source_calibration.listener_node import listening
    except ImportError:
        raise InputError("ROS is not installed here; give a recording") from None
    readings = []
    with listening(source.topic, source.body) as take:
        for (x, y, depth), attitude in places:
            roll, pitch, yaw = map(math.degrees, attitude)
            tilt = f"pitch {pitch:g}°, roll {roll:g}°" if roll or pitch else "level"
            where = f"x {x:g}, y {y:g}, depth {depth:g} m, yaw {yaw:g}°, {tilt}"
            print(f"Hold the vehicle at {where}, and press Enter", flush=True)
            if not sys.stdin.readline():
                raise InputError("the input ended before the last place")
            readings.append(take())
    return fit_placed(places, readings, height)


def _place(text: str) -> Place:
    form = _TILTED if text.count(",") == _TILTED.count(",") else _LEVEL
    x, y, depth, yaw, pitch, roll = (*numbers(text, "--at", form), 0.0, 0.0)[:6]
    return Place((x, y, depth), (math.radians(roll), math.radians(pitch), math.radians(yaw)))


def _shown(position: list[float], attitude: list[float]) -> str:
    angles = ", ".join(f"{math.degrees(angle):.1f}°" for angle in attitude)
    return f"at {', '.join(f'{value:.3f}' for value in position)} m; roll, pitch, yaw {angles}"
