"""A film of one run for a talk: the flight, and beside it the plots with a moving cursor."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from aismc_bringup import topics
from aismc_bringup.outlines import hull_edges, obstacle_faces, sides, tank_edges
from aismc_bringup.report import figures
from aismc_bringup.report.angles import needs_pitch_last
from aismc_bringup.report.curves import WORLD_NAMES, Shown
from aismc_bringup.text import one_line
from aismc_control.errors import InputError
from aismc_control.maths.rotation import rotate
from aismc_control.maths.vector import Array, Floats
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.plot_style import styled
from aismc_control.ros.convert import seconds
from aismc_vision.clips import video_writer
from aismc_vision.drawing import caption, line

_RATE = 25.0  # frames a second
_SIDE, _PLOTS = 720, 560  # pixels: the flight's square and the plots' width, 1280×720 in all
_LONGEST_GAP = 0.5  # s, after which the film's last picture is no longer shown
_AZIMUTH, _ELEVATION = -2.0, 0.33  # rad, of the drawn view; the same as in the report
# Blue, green and red.
_PAPER, _WALLS, _HULL = (249, 246, 244), (163, 148, 138), (178, 114, 0)
_WANTED, _CURSOR = (48, 36, 28), (31, 18, 193)


def write_clip(path: Path, one: Shown) -> None:
    """In real time. It shows the camera's film where the run kept one, and otherwise a drawing."""
    if not {"position", "quaternion"} <= one.curves.keys():
        raise InputError(f"{one.run.name} has no pose to make a video of")
    known = one.curves["quaternion"].time
    times = np.arange(known[0], known[-1] + 1e-6, 1 / _RATE)
    plots, columns = _plots(one, times)
    title = one_line(f"{one.label} on {one.summary['task']}" if one.run.ticks else one.label)
    world = WORLD_NAMES.get(one.summary["world"], "")
    frames = zip(times, columns, _film(one, times), _drawings(one, times), strict=True)
    with video_writer(path, _RATE, (_SIDE + _PLOTS, _SIDE)) as write:
        for time, column, filmed, drawn in frames:
            frame = np.hstack([drawn if filmed is None else filmed, plots])
            caption(frame, [", ".join(filter(None, (title, world))), f"{time:.1f} s"])
            line(frame, [(_SIDE + column, 0.06 * _SIDE), (_SIDE + column, 0.91 * _SIDE)], _CURSOR)
            write(frame)


def _plots(one: Shown, times: Array) -> tuple[Any, Array]:
    """The report's plot of the attitude as a picture, and the pixel column of each time."""
    steep = needs_pitch_last([one.curves.get("reference_quaternion", one.curves["quaternion"])[1]])
    with styled(columns=1):
        figure: Any = figures.attitude([one], steep)
        figure.set_dpi(_PLOTS / figure.get_figwidth())
        figure.set_figheight(_SIDE / figure.dpi)
        figure.subplots_adjust(bottom=0.09, right=0.96)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    picture = cv2.cvtColor(np.asarray(canvas.buffer_rgba()), cv2.COLOR_RGBA2BGR)
    columns = figure.axes[0].transData.transform(np.column_stack([times, 0 * times]))[:, 0]
    return cv2.resize(picture, (_PLOTS, _SIDE)), columns


def _film(one: Shown, times: Array) -> Iterator[Any]:
    """For each time the last picture that was exposed by then, or None."""
    bag = one.run.bag
    pictures = (bag.decode(message) for _, message in bag.messages([topics.FILM]))
    shown, upcoming = None, next(pictures, None)
    for stamp in one.origin + times:
        while upcoming and seconds(upcoming.header.stamp) <= stamp:
            shown, upcoming = upcoming, next(pictures, None)
        if shown and stamp - seconds(shown.header.stamp) < _LONGEST_GAP:
            picture = cv2.imdecode(shown.data, cv2.IMREAD_COLOR)
            yield None if picture is None else _squared(picture)
        else:
            yield None


def _squared(picture: Any) -> Any:
    zoom = _SIDE / max(picture.shape[:2])
    picture = cv2.resize(picture, None, fx=zoom, fy=zoom)
    square = np.zeros((_SIDE, _SIDE, 3), np.uint8)
    top, left = ((_SIDE - length) // 2 for length in picture.shape[:2])
    square[top : top + picture.shape[0], left : left + picture.shape[1]] = picture
    return square


def _drawings(one: Shown, times: Array) -> Iterator[Any]:
    """The tank, the hull with a line from its nose, and the reference, in parallel projection."""
    settings = one.run.settings or FlightSettings()
    tank, hull = one.run.true_tank() or settings.workspace, settings.vehicle.hull
    size = np.array([*tank.size, tank.water_depth])
    middle, level = size * (0, 0, 0.5), np.array([math.cos(_AZIMUTH), math.sin(_AZIMUTH), 0.0])
    right = np.array([-level[1], level[0], 0.0])
    down = np.cross(level * math.cos(_ELEVATION) + (0, 0, math.sin(_ELEVATION)), right)
    view = np.array([right, down]).T * _SIDE / np.linalg.norm(size)

    def draw(picture: Any, edges: Array, colour: Floats, width: int) -> None:
        if np.isfinite(pixels := (edges - middle) @ view + _SIDE / 2).all():
            cv2.polylines(
                picture, np.rint(pixels).astype(np.int32), False, colour, width, cv2.LINE_AA
            )

    empty = np.full((_SIDE, _SIDE, 3), _PAPER, np.uint8)
    if one.run.settings:
        draw(empty, np.vstack([tank_edges(tank), *map(sides, obstacle_faces(tank))]), _WALLS, 1)
    body = hull_edges(hull)
    tracks = (one.poses("reference_", times), _WANTED, 1), (one.poses("", times), _HULL, 3)
    for row in range(len(times)):
        picture = empty.copy()
        for poses, colour, width in tracks:
            turn: Any = poses.quaternion[row]
            turned = np.array(rotate(turn, body.reshape(-1, 3).T)).T.reshape(body.shape)
            draw(picture, turned + poses.position[row], colour, width)
        yield picture
