"""`aismc identify`."""

import shlex
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from aismc_bringup.cli import flags
from aismc_bringup.dives.wiring import wiring_of
from aismc_bringup.identification.files import paths_beside, write_models
from aismc_bringup.identification.forecasts import axes_table
from aismc_bringup.identification.inputs import read_inputs
from aismc_bringup.identification.page import identification_page
from aismc_bringup.identification.tables import brief_table, is_telling, shortfalls
from aismc_bringup.report.terminal import print_table
from aismc_bringup.run.folder import new_folder
from aismc_bringup.text import one_line
from aismc_control.errors import InputError
from aismc_control.model.vehicle import load_vehicle
from aismc_control.provenance import write_provenance
from aismc_sim.identification.adoption import tank_of, vehicle_of
from aismc_sim.identification.identify import identify

_QUIET = 5.0  # s between two lines of progress


def command(
    run: Annotated[
        Path,
        typer.Argument(metavar="DIVE", help="A run folder, a bag, a table, a .tlog or a .BIN."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The new vehicle file, such as lab.yaml. lab-tank.yaml and lab-report.html go"
            " beside it. By default, a new folder under runs/.",
        ),
    ] = None,
    vehicle: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A vehicle file to start from, in place of the run's or the nominal one.",
        ),
    ] = None,
    namespace: flags.BagNamespace = None,
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="[DIVE]...", help="More by the same vehicle.")
    ] = None,
    voltage: flags.Voltage = None,
    motor_directions: flags.MotorDirections = None,
    strong_in_reverse: flags.StrongInReverse = None,
) -> None:
    """Fit a vehicle file and a tank file to one or more dives, such as a run of --task excite.

    Only the sensors and the thrust commands are used.
    """
    if out:
        paths_beside(out.expanduser())  # refuse an existing file now, before the long fit
    wiring = wiring_of(voltage, motor_directions, strong_in_reverse)
    start = load_vehicle(vehicle) if vehicle else None
    given, progress = [run, *(more or ())], _Progress()
    inputs = read_inputs(given, start, namespace, wiring, progress)
    print(f"fitting {sum(dive.used for dive in inputs.dives):.0f} s of flight", file=sys.stderr)
    try:
        found = identify(inputs.dives, inputs.start, progress)
        water = inputs.workspace
        models = vehicle_of(found, water), tank_of(found, water, inputs.latencies)
    except InputError as error:
        raise InputError(f"cannot fit {', '.join(map(str, given))}: {error}") from None

    paths = paths_beside(out.expanduser() if out else new_folder(None, "identify") / "vehicle.yaml")
    origin, warnings = f"From {', '.join(inputs.origins)}.", [*inputs.warnings, *found.warnings]
    write_models(paths, found, *models, [origin, *warnings])
    texts = {path.name: path.read_text(encoding="utf-8") for path in (paths.vehicle, paths.tank)}
    page = identification_page(found, origin, warnings, texts)
    page.write(paths.page)
    page.export(paths.exports)
    write_provenance(paths.exports)

    print_table(brief_table(found))
    print_table(axes_table(found))
    for dive in inputs.dives:
        if dive.left_out:
            print(one_line(f"Left out of {dive.name}: {dive.left_out}."))
    for sentence in (*found.notes, *shortfalls(found)):
        print(sentence)
    for warning in warnings:
        print(f"warning: {one_line(warning)}", file=sys.stderr)
    print(f"vehicle: {paths.vehicle}\ntank: {paths.tank}\nreport: {paths.page}")
    if not is_telling(found):
        print("Nothing was determined, so the files hold the starting vehicle.", file=sys.stderr)
        print("next: record a dive that moves on every axis, as aismc tank --task excite does")
        raise typer.Exit(1)
    files = shlex.join(["--vehicle", str(paths.vehicle), "--tank", str(paths.tank)])
    print(f"next: aismc tune --controller aismc_plus {files}")


class _Progress:
    """Prints what is being done, at most once every few seconds."""

    def __init__(self) -> None:
        self._begun = self._told = time.monotonic()

    def __call__(self, doing: str) -> None:
        if (now := time.monotonic()) - self._told >= _QUIET:
            self._told = now
            print(one_line(f"  {now - self._begun:.0f} s: {doing}"), file=sys.stderr, flush=True)
