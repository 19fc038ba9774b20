"""The part of `aismc init` that sets up the camera, or another source of position."""

import os
from itertools import chain, count
from pathlib import Path

from aismc_bringup.cli import calibrate
from aismc_bringup.cli.questions import NONE, Questions, metres, unless_none
from aismc_control.errors import InputError
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.files.spec import changed, load
from aismc_control.files.yaml_file import write_yaml
from aismc_control.model.workspace import Workspace
from aismc_vision.calibration.camera_file import load_camera
from aismc_vision.typed_values import numbers

_MARKERS = "0.22,-0.2,-0.16 0.22,0.2,-0.16"  # m, the hull's front top corners


def write_pose_source(
    questions: Questions, file: Path, topic: str | None, body: str | None
) -> None:
    """A file that is there already may hold a calibration, so it is kept."""
    if os.path.lexists(file):
        kept = load(PoseSource, file)
        if topic not in (None, kept.topic) or unless_none(body or kept.body) != kept.body:
            raise InputError(f"{file} exists already, for another topic or body; move it away")
        return
    text = "The topic of its poses, such as /tf, /poses or /rigid_bodies"
    source = questions.ask("--topic", topic, text, lambda it: changed(PoseSource(), topic=it))
    text = "The vehicle's name on that topic, if the topic has named bodies"
    source = changed(source, body=questions.ask("--body", body, text, unless_none, NONE))
    keys = source.model_dump(include={"topic", "body"})
    write_yaml(file, keys, "`aismc calibrate source` adds the rest; see docs/rigs.md.")


def camera_file_for(config: Path, source: str) -> tuple[Path, bool]:
    """The file for the camera's calibration, and whether it has yet to be made."""
    if Path(source).suffix.lower() in (".yaml", ".yml"):
        load_camera(file := Path(source).expanduser())
        return file, False
    names = chain(["camera.yaml"], (f"camera-{number}.yaml" for number in count(2)))
    return next(file for name in names if not os.path.lexists(file := config.with_name(name))), True


def calibrate_camera(
    questions: Questions,
    file: Path,
    source: str,
    tank: Workspace,
    heights: tuple[str | None, str | None],
    corners: list[str] | None,
    picks: list[str] | None,
    places: list[str] | None,
) -> None:
    """The two steps of `aismc calibrate` that a first dive needs."""
    rim = questions.ask("--rim-height", heights[0], "The rim's height above the water, m", metres)
    text = "The camera's height above the water, m; or a lens file from ROS, OpenCV or Kalibr"

    def height_or_lens(answer: str) -> float | None:
        if not (lens := Path(answer).expanduser()).is_file():
            return metres(answer)
        calibrate.lens(existing=lens, config=file)
        return None

    height = questions.ask("--camera-height", heights[1], text, height_or_lens)
    size = None if tank.diameter else "{},{}".format(*tank.size)
    calibrate.pose(size, rim, source, corners, height, file, tank.diameter)
    text = "Put the vehicle in the water. Where are its markers, m forward, right and down"

    def read(answer: str) -> list[str]:
        return [",".join(map(str, numbers(one, "--at", "X,Y,Z"))) for one in answer.split()]

    given = " ".join(place.replace(" ", "") for place in places) if places else None
    calibrate.colours(source, picks, questions.ask("--at", given, text, read, _MARKERS), file)
