"""`aismc init`: ask about the lab, measure what can be measured, and write its config."""

import os
import shlex
import time
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

from aismc_bringup.bridge.address import FORMS
from aismc_bringup.bridge.core import STEP
from aismc_bringup.bridge.depth_zero import hectopascals
from aismc_bringup.bridge.frames import FRAMES
from aismc_bringup.bridge.link import CHECK_COMPONENT, Link
from aismc_bringup.bridge.settings import BridgeSettings
from aismc_bringup.check.survey import Survey
from aismc_bringup.cli.init_position import calibrate_camera, camera_file_for, write_pose_source
from aismc_bringup.cli.questions import NONE, Questions, metres, unless_none
from aismc_bringup.run.config import load_config
from aismc_bringup.run.lab_file import lab_text, set_pressure
from aismc_control.errors import InputError
from aismc_control.files.spec import changed, validate
from aismc_control.files.text import write_text
from aismc_control.model.workspace import Workspace
from aismc_vision.calibration.camera_file import load_camera, save_camera
from aismc_vision.readiness import missing_step
from aismc_vision.settings import TrackerSettings

_MOCAP = "mocap"
_SOURCE_FILE = "pose_source.yaml"
_PATIENCE, _LISTENING = 5.0, 2.0  # s to wait for the vehicle, and then to measure
_SHOWN = ("link", "firmware", "depth sensor", "battery")  # of the checklist
_WEATHER = 15.0  # hPa; the air's pressure seldom changes more from one tank day to the next
_AIR = (500.0, 1085.0)  # hPa, from a high mountain to the highest on record


def _option(value: str, text: str) -> Any:
    return typer.Option(metavar=value, help=text, show_default=False)


def command(
    config: Annotated[Path, _option("FILE", "To write; lab.yaml by default.")] = Path("lab.yaml"),
    size: Annotated[str | None, _option("X,Y", "Inside the tank, m; or a diameter.")] = None,
    water_depth: Annotated[str | None, _option("M", "From the surface to the floor.")] = None,
    link: Annotated[str | None, _option("URL|none", f"To contact: {FORMS}.")] = None,
    sensor_depth: Annotated[
        str | None, _option("M|none", "How deep the pressure sensor is now; 0 in air.")
    ] = None,
    camera: Annotated[
        str | None, _option("SOURCE|mocap|none", "A device, URL, pipeline, topic or its file.")
    ] = None,
    rim_height: Annotated[str | None, _option("M", "Of the rim above the water.")] = None,
    camera_height: Annotated[
        str | None, _option("M|FILE", "Of the camera above the water; or its lens file.")
    ] = None,
    at: Annotated[
        list[str] | None, _option("X,Y,Z", "Each marker, m forward, right, down.")
    ] = None,
    corner: Annotated[list[str] | None, _option("U,V", "In place of clicks on the rim.")] = None,
    pick: Annotated[list[str] | None, _option("U,V", "In place of clicks on the markers.")] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Ask nothing. No default contacts anything.")
    ] = False,
    zero: Annotated[
        bool, typer.Option("--zero", help="Only measure today's air pressure, into the config.")
    ] = False,
    topic: Annotated[str | None, _option("NAME", "With mocap: the topic of its poses.")] = None,
    body: Annotated[str | None, _option("NAME|none", "With mocap: the vehicle's name.")] = None,
) -> None:
    """Ask about the lab, measure what can be measured, and write its config.

    It changes nothing on the vehicle, and contacts only an address that you give.
    """
    questions, config = Questions(yes), config.expanduser()
    if zero:
        about_camera = camera, rim_height, camera_height, at, corner, pick, topic, body
        if any((size, water_depth, link, *about_camera)):
            raise InputError("--zero takes only --config and --sensor-depth")
        _zero_again(config, questions, sensor_depth)
        return
    if os.path.lexists(config):
        raise InputError(f"{config} exists already; choose another --config, or give --zero")
    text = "The tank's inside length and width, m, as 1.2,1.0; or a round tank's diameter"
    tank = questions.ask("--size", size, text, _tank_of)
    text = "The depth of its water, m"
    tank = questions.ask(
        "--water-depth", water_depth, text, lambda it: changed(tank, water_depth=it)
    )
    text = "The vehicle's address, which will be contacted; often udpin:192.168.2.1:14551"
    bridge = questions.ask("--link", link, text, _bridge_of, NONE)
    address = bridge.link if bridge else None
    depth = _sensor_depth(questions, sensor_depth, tank) if bridge else None
    frame, pressure = _measure(bridge, depth, tank) if bridge else ("heavy", None)
    text = (
        "The overhead camera: a device such as /dev/video0, a URL, topic, or its camera.yaml;"
        " or mocap, for motion capture or any odometry"
    )
    source = questions.ask("--camera", camera or (topic and _MOCAP), text, unless_none, NONE)
    camera_file, is_new, source_file = None, False, None
    if source.lower() == _MOCAP:
        source_file = _SOURCE_FILE
        write_pose_source(questions, config.with_name(source_file), topic, body)
    elif topic or body:
        raise InputError("--topic and --body go with --camera mocap")
    elif source:
        camera_file, is_new = camera_file_for(config, source)
    named = os.path.relpath(camera_file, config.parent) if camera_file else None
    write_text(config, lab_text(tank, frame, address, pressure, named, source_file))
    print(f"Wrote {config}")
    if camera_file and is_new:
        heights = rim_height, camera_height
        try:
            calibrate_camera(questions, camera_file, source, tank, heights, corner, pick, at)
        except InputError as error:
            print(f"The camera is not set up: {error}")
        finally:
            if not camera_file.exists():  # the config names it
                save_camera(camera_file, TrackerSettings(source=source))
    to_do = missing_step(load_camera(camera_file)) if camera_file else ""
    _say_what_is_next(config, bool(bridge), bool(pressure), camera_file, to_do, bool(source_file))
    if (depth is not None and not pressure) or to_do:
        raise typer.Exit(1)


def _tank_of(answer: str) -> Workspace:
    sides = answer.lower().replace("×", ",").replace("x", ",").split(",")
    content = {"size": sides} if len(sides) > 1 else {"diameter": answer}
    return validate(Workspace, content, "")


def _bridge_of(answer: str) -> BridgeSettings | None:
    return None if answer.lower() == NONE else validate(BridgeSettings, {"link": answer}, "")


def _sensor_depth(questions: Questions, given: str | None, tank: Workspace) -> float | None:
    """It has no default, since a wrong answer would send the vehicle to the floor."""
    text = "How deep is the pressure sensor now, m? 0 if the vehicle is in air, which is best"
    return questions.ask(
        "--sensor-depth",
        given,
        text,
        lambda answer: None if answer.lower() == NONE else metres(answer, tank.water_depth),
    )


def _measure(bridge: BridgeSettings, depth: float | None, tank: Workspace) -> tuple[str, Any]:
    """The vehicle's frame, and the air's pressure in hPa if it could be measured."""
    print(f"Listening on {bridge.link}", flush=True)
    with closing(Link(bridge, CHECK_COMPONENT)) as link:
        survey, readings = Survey(link, bridge), list[float]()
        autopilot, end = survey.autopilot, time.monotonic() + _PATIENCE
        while (now := time.monotonic()) < end:
            survey.step(now)
            if autopilot.connected and autopilot.knows_its_depth_sensor and autopilot.depth_healthy:
                end = end if readings else now + _LISTENING
                readings += filter(None, [autopilot.barometers.pressure])
            time.sleep(STEP)
        for item in survey.items(time.monotonic()):
            if item.name in _SHOWN:
                print(f"  {item}")
    told = autopilot.parameters.get("FRAME_CONFIG")
    frame = next((name for name, one in FRAMES.items() if one.config == told), "heavy")
    if depth is None or not readings:
        return frame, None
    pressure = round(median(readings) - hectopascals(depth, tank.density), 1)
    changed(bridge, surface_pressure=pressure)  # refuses one that no sensor's offset explains
    print(f"  frame: {FRAMES[frame].title}\n  air pressure: {pressure} hPa")
    if not _AIR[0] <= pressure <= _AIR[1]:
        print("warning: no weather gives that. If the sensor was where you said, it has an offset,")
        print("  which does no harm: depth is measured from this reading.")
    return frame, pressure


def _zero_again(config: Path, questions: Questions, sensor_depth: str | None) -> None:
    lab = load_config(config)
    print(f"This contacts the vehicle on {lab.bridge.link}.")
    depth = _sensor_depth(questions, sensor_depth, lab.workspace)
    if not (pressure := _measure(lab.bridge, depth, lab.workspace)[1]):
        print(f"The air's pressure was not measured, and {config} is unchanged.")
        raise typer.Exit(1)
    set_pressure(config, pressure)
    print(f"Wrote {config}")
    if abs(change := pressure - (lab.bridge.surface_pressure or pressure)) > _WEATHER:
        print(f"warning: that is {change:+.0f} hPa from the last. Was the sensor where you said?")


def _say_what_is_next(
    config: Path,
    has_link: bool,
    has_zero: bool,
    camera: Path | None,
    to_do: str,
    has_source: bool,
) -> None:
    lab = f"--config {shlex.quote(str(config))}"
    if not (has_link and has_zero and camera) or to_do:
        print("Before a real dive:")
    if not has_link:
        print(f"  delete {config}, and run aismc init again where the vehicle is")
    elif not has_zero:
        print(f"  with the vehicle in air: aismc init --zero {lab}")
    if to_do:
        print(f"  with --config {camera} (see docs/camera.md): {to_do}")
    elif has_source:
        out = shlex.quote(str(config.with_name(_SOURCE_FILE)))
        print(
            f"  find the tank in its frame (see docs/rigs.md): aismc calibrate source --out {out}"
        )
    elif not camera:
        print("  set up the camera (docs/camera.md) or motion capture (docs/rigs.md)")
    print(f"Next:\n  aismc rehearse {lab}\n  aismc check {lab}\n  aismc tank {lab}")
