"""`aismc replay`."""

from pathlib import Path
from typing import Annotated

import typer

from aismc_bringup.cli import flags
from aismc_bringup.recording.reader import read_run
from aismc_bringup.replay.folder import write_replay
from aismc_bringup.replay.rerun import TOLERANCE, recorded_settings, rerun
from aismc_bringup.replay.shadow import other_settings
from aismc_bringup.report.terminal import print_summary
from aismc_bringup.run.file_names import REPORT
from aismc_bringup.run.folder import new_folder
from aismc_control.signals import Signals


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="a run folder, or a rosbag2")],
    out: flags.Out = None,
    controller: Annotated[
        str | None, typer.Option(metavar="NAME", help="another law, in open loop")
    ] = None,
    gains: Annotated[
        str | None, typer.Option(metavar="FILE", help="other gains, in open loop")
    ] = None,
    vehicle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="another vehicle file, in open loop")
    ] = None,
    namespace: flags.BagNamespace = None,
) -> None:
    """Feed a recorded run's inputs to the controller again, and write a new run folder.

    Unchanged, it must reproduce the recorded thrust, or the exit status is 1.
    """
    source = read_run(run, namespace)
    settings, other = recorded_settings(source), None
    if controller or gains or vehicle:
        other = other_settings(settings, controller, gains, vehicle)
    signals: list[Signals] = []
    result = rerun(source, other, signals)
    folder = new_folder(out, f"replay-{source.name}")
    print_summary(write_replay(folder, source, other or settings, result, signals))
    reproduced = result.difference <= TOLERANCE
    verdict = "open loop" if other else "reproduced" if reproduced else "NOT reproduced"
    print(
        f"{verdict}: over {len(result.ticks)} ticks, the thrust differs from the recorded"
        f" thrust by at most {result.difference:.3g} N"
    )
    if not (other or reproduced or result.gaps):
        print("the controller's code or libraries are not those that made the recording")
    print(f"report: {folder / REPORT}")
    if not (other or reproduced):
        raise typer.Exit(1)
