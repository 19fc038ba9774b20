"""`aismc check`: the pre-dive list, its repairs, and the thruster check."""

import math
import os
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from aismc_bringup.bridge.address import FORMS
from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.bridge.core import STEP, Bridge
from aismc_bringup.bridge.depth_zero import zero_item
from aismc_bringup.bridge.link import CHECK_COMPONENT, Link
from aismc_bringup.bridge.settings import BridgeNodeSettings, BridgeSettings
from aismc_bringup.check import pose, repair
from aismc_bringup.check.camera import camera_item
from aismc_bringup.check.power import held_to, thrust_items
from aismc_bringup.check.round_trip import round_trip_item
from aismc_bringup.check.survey import Survey
from aismc_bringup.check.thrusters.diagnosis import FORCE
from aismc_bringup.check.thrusters.driver import CAP, ThrusterCheck
from aismc_bringup.cli import flags
from aismc_bringup.cli.questions import confirm
from aismc_bringup.run.config import RunConfig, load_config
from aismc_bringup.run.geometry import geometry_of
from aismc_bringup.run.processes import users_domain
from aismc_bringup.run.ros_install import require_ros
from aismc_control.errors import InputError
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.files.spec import changed, load
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import load_gains
from aismc_control.model.vehicle import Vehicle, load_vehicle
from aismc_control.ros.transport import Transport

_COLOURS = {Verdict.OK: "green", Verdict.WARN: "yellow"}
_LONGEST = 3600.0  # s
_OF_A_RECORDING = "--json, --namespace, --voltage and --motor-directions"
_GUIDE = f"""
This ARMS the vehicle and runs each thruster back and forth at {FORCE:g} N, for 1 to 5 minutes.
From the surface or the floor it drives itself about 0.4 m down or up.
  1. The vehicle is in the water, away from the walls, its tether slack.
  2. Hands, hair and loose things are out of the tank.
  3. Ctrl-C stops it at once."""


def command(
    link: Annotated[str | None, typer.Option(metavar="URL", help=FORMS)] = None,
    timeout: Annotated[
        float, typer.Option(metavar="S", help="How long to wait for the vehicle, and then listen.")
    ] = 5.0,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A lab's config, for its link, vehicle, law and poses."),
    ] = None,
    fix: Annotated[
        bool, typer.Option("--fix", help="Show the parameters to change, ask, and change them.")
    ] = False,
    backup: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where the old values go; by default a new file here."),
    ] = None,
    restore: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Put back the values that --fix saved.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Change parameters without asking.")] = False,
    thrusters: Annotated[
        bool, typer.Option("--thrusters", help="Ask, arm, and try each thruster at low power.")
    ] = False,
    vehicle: flags.Vehicle = None,
    controller: flags.Controller = None,
    gains: flags.Gains = None,
    recording: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Run the sensor guards over a recorded dive instead."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print what they find in the recording as a JSON list.")
    ] = False,
    namespace: flags.BagNamespace = None,
    voltage: flags.Voltage = None,
    motor_directions: flags.MotorDirections = None,
    open_network: flags.OpenNetwork = False,
) -> None:
    """Check a vehicle before a dive. Changes nothing unless told to."""
    if recording:
        if link or fix or backup or restore or thrusters or controller or gains:
            raise InputError(f"--recording goes only with --config, --vehicle, {_OF_A_RECORDING}")
        from aismc_bringup.cli.check_recording import check_recording

        given = load_config(config) if config else None, load_vehicle(vehicle) if vehicle else None
        check_recording(recording, *given, namespace, as_json, voltage, motor_directions)
        return
    if as_json or namespace or voltage or motor_directions:
        raise InputError(f"{_OF_A_RECORDING} go with --recording")
    if not 0.0 < timeout <= _LONGEST:
        raise InputError(f"--timeout must be above 0 and at most {_LONGEST:g} s")
    if fix and restore:
        raise InputError("give --fix or --restore, not both")
    if backup and not (fix or restore):
        raise InputError("--backup goes with --fix or --restore")
    lab = load_config(config) if config else RunConfig()
    settings = lab.bridge if link is None else changed(lab.bridge, link=link)
    believed = load_vehicle(vehicle) if vehicle else lab.vehicle
    frame, law = believed.thrusters.frame, _chosen_law(lab, controller, gains)
    saved = load(repair.Backup, restore) if restore else None
    low_battery = lab.safety.low_battery if config else 0.0

    def listed(survey: Survey) -> list[Item]:
        items = survey.items(time.monotonic())
        return _show([held_to(item, survey.autopilot, low_battery) for item in items])

    with closing(Link(settings, CHECK_COMPONENT)) as vehicle_link:
        survey = _survey(vehicle_link, settings, frame, timeout)
        items = listed(survey)
        if survey.autopilot.connected:
            _show([round_trip_item(survey.round_trips, *law)])
        if (fix or saved) and survey.autopilot.connected:
            autopilot = survey.autopilot
            changes = repair.restorations(autopilot, saved) if saved else repair.fixes(autopilot)
            _change(survey, changes, backup, yes)
            if saved:
                return  # the restored values are not expected to pass the checks
            if changes:
                survey = _survey(vehicle_link, settings, frame, timeout)
                items = listed(survey)
    vehicle_is_ready = not any(item.blocks for item in items)
    limit = min(believed.thrusters.limit, lab.safety.thrust_cap or math.inf)
    _show(thrust_items(survey.autopilot, settings.supply_voltage, limit))
    if config:
        items += _show([zero_item(settings, lab.workspace, survey.autopilot.barometers.pressure)])
    if lab.tracker:
        items += _show([camera_item(lab.tracker)])
    if lab.pose_source:
        items += _show([_look_at(lab.pose_source, lab, open_network or lab.open_network)])
    if thrusters and vehicle_is_ready:
        items += _show(_try_thrusters(settings, believed))
    elif thrusters:
        print("The thrusters were not tried, since the vehicle may not arm.")
    if failed := [item.name for item in items if item.blocks]:
        print(f"Not ready: {', '.join(failed)}.")
        raise typer.Exit(1)
    print("Ready.")


def _chosen_law(lab: RunConfig, controller: str | None, gains: str | None) -> tuple[str, Gains]:
    if lab.task and lab.task.controller and not controller:
        return lab.task.controller, lab.task.gains
    law = controller or lab.controller
    if gains or law != lab.controller:
        return law, load_gains(gains, law)
    return law, lab.gains


def _look_at(source: PoseSource, lab: RunConfig, open_network: bool) -> Item:
    """It listens as a dive would, so that it hears no more than a dive does."""
    try:
        require_ros("check")
        from aismc_bringup.source_calibration.listener_node import listening
        from aismc_control.ros.node import choose_transport

        with users_domain(open_network) as environment:
            os.environ.update(environment)
        choose_transport(Transport.UDP)
        with listening(source.topic, source.body) as take:
            return pose.pose_item(take(), time.time(), source, lab.workspace, lab.safety)
    except InputError as error:
        cure = "" if open_network else "if its driver is on another computer, set open_network"
        return Item(pose.NAME, Verdict.FAIL, str(error), cure)


def _spin(step: Callable[[float], object], done: Callable[[], bool]) -> None:
    while not done():
        step(time.monotonic())
        time.sleep(STEP)


def _survey(link: Link, settings: BridgeSettings, frame: str, timeout: float) -> Survey:
    survey = Survey(link, settings, frame)
    start = time.monotonic()
    _spin(survey.step, lambda: survey.autopilot.connected or time.monotonic() > start + timeout)
    end = time.monotonic() + timeout * survey.autopilot.connected
    _spin(survey.step, lambda: time.monotonic() > end)
    return survey


def _show(items: list[Item]) -> list[Item]:
    console = Console(highlight=False, soft_wrap=True)
    for item in items:
        verdict = (f"{item.verdict:8}", _COLOURS.get(item.verdict, "bold red"))
        cure = f" -> {item.cure}" if item.cure else ""
        console.print(Text.assemble(verdict, f"{item.name:18} {item.finding}{cure}"))
    return items


def _change(survey: Survey, changes: list[repair.Change], backup: Path | None, yes: bool) -> None:
    autopilot = survey.autopilot
    if not changes:
        print("\nThere is no parameter to change.")
        return
    if autopilot.armed:
        print("\nNo parameter is changed while the vehicle is armed.")
        raise typer.Exit(1)
    print("\nThese changes are permanent, and hold for joystick dives too:")
    for change in changes:
        print(f"  {change.name:18} {change.old:g} -> {change.new:g}")
    if warning := repair.lifted_limit(autopilot, changes):
        print(warning)
    if not yes:
        confirm("Make them?")
    backup = backup or repair.new_backup_path()
    repair.save_backup(backup, autopilot, changes)
    print(f"The old values are in {backup}; --restore puts them back.")
    writer = repair.Writer(autopilot, changes)
    _spin(writer.step, lambda: writer.done)
    if writer.waiting:
        print(f"The vehicle did not confirm {', '.join(change.name for change in writer.waiting)}.")
        raise typer.Exit(1)
    print("Changed.\n")


def _try_thrusters(settings: BridgeSettings, vehicle: Vehicle) -> list[Item]:
    print(_GUIDE)
    confirm("Arm now?")
    given = settings.model_dump()
    bridge = Bridge(BridgeNodeSettings(**given, thrust_cap=CAP, thrusters=geometry_of(vehicle)))
    check = ThrusterCheck(bridge, vehicle, lambda name: print(f"  {name}", flush=True))
    with closing(bridge.link):
        try:
            _spin(check.step, lambda: check.done)
        except KeyboardInterrupt:
            print()
        finally:
            check.abort(time.monotonic(), "you stopped it", Verdict.UNKNOWN)
            _spin(bridge.step, lambda: bridge.flight is None)
    return check.items
