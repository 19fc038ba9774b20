"""`aismc identify`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from aismc_bringup.cli.report import BagNamespace
from aismc_bringup.identification.files import paths_beside, write_models
from aismc_bringup.identification.page import identification_page
from aismc_bringup.identification.tables import brief_table, shortfalls
from aismc_bringup.recording import topics
from aismc_bringup.recording.reader import INPUTS, Run, read_run
from aismc_bringup.report.terminal import print_table
from aismc_bringup.run.folder import new_folder
from aismc_control.errors import InputError
from aismc_control.model.vehicle import Vehicle, load_vehicle
from aismc_sim.identification.adoption import tank_of, vehicle_of
from aismc_sim.identification.identify import Identification, identify
from aismc_sim.identification.measurements import Recording, measurements_of

# A tank file's section: its topic, and the percentile of the time until a tick used a sample. The
# controller ticks on each attitude sample, while most of the others wait for that.
_SENSORS = {
    "imu": (topics.IMU, 50),
    "depth": (topics.PRESSURE, 10),
    "camera": (topics.CAMERA_POSE, 10),
}
_WORLDS = {"sim": "a simulation", "rehearse": "a rehearsal", "tank": "a flight in a tank"}


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, or a rosbag2.")],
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
        typer.Option(metavar="FILE", help="A vehicle file to start from, in place of the run's."),
    ] = None,
    namespace: BagNamespace = None,
) -> None:
    """Fit a vehicle file and a tank file to a recorded run, best one of --task excite.

    Only the sensors and the thrust commands are used.
    """
    if out:
        paths_beside(out.expanduser())  # before the wait as well as after it
    start = load_vehicle(vehicle) if vehicle else None
    recorded = read_run(run, namespace)
    try:
        found = _identified(recorded, start)
        workspace = recorded.settings.workspace if recorded.settings else None
        models = vehicle_of(found), tank_of(found, workspace, _latencies(recorded))
    except InputError as error:
        raise InputError(f"cannot fit {run}: {error}") from None

    paths = paths_beside(out.expanduser() if out else new_folder(None, "identify") / "vehicle.yaml")
    origin = f"From the run {recorded.name}, {_WORLDS.get(recorded.world or '', 'a recording')}."
    warnings = [*recorded.warnings, *found.warnings]
    write_models(paths, found, *models, [origin, *warnings])
    texts = {path.name: path.read_text(encoding="utf-8") for path in (paths.vehicle, paths.tank)}
    page = identification_page(found, origin, warnings, texts)
    page.write(paths.page)
    page.export(paths.exports)

    print_table(brief_table(found))
    for sentence in shortfalls(found):
        print(sentence)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(f"vehicle: {paths.vehicle}\ntank: {paths.tank}\nreport: {paths.page}")
    files = shlex.join(["--vehicle", str(paths.vehicle), "--tank", str(paths.tank)])
    print(f"next: aismc tune --controller aismc_plus {files}")


def _identified(run: Run, start: Vehicle | None) -> Identification:
    """From what the controller was told and what it saw, never from the run's tank or truth."""
    if run.open_loop:
        raise InputError("it is an open-loop replay, whose motion does not answer to its thrust")
    told = run.settings
    start = start or (told.vehicle if told else Vehicle())
    data = measurements_of(
        Recording(run.attitude, run.depth, run.camera, run.thrust),
        start,
        told.workspace if told else None,
        told.estimator.heading_offset if told else None,
    )
    print(f"fitting {data.duration:.0f} s of flight", file=sys.stderr)
    return identify(data, start)


def _latencies(run: Run) -> dict[str, float]:
    """For the tank file only: the fit goes by stamps."""
    latencies = {}
    for section, (topic, percentile) in _SENSORS.items():
        ticks, at = zip(run.ticks, run.used, strict=True), list(INPUTS).index(topic)
        if ages := [tick.now - stamp for tick, used in ticks for stamp in used[at]]:
            latencies[section] = float(np.percentile(ages, percentile))
    return latencies
