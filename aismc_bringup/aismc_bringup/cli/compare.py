"""`aismc compare`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from aismc_bringup.cli import flags
from aismc_bringup.comparison import tables
from aismc_bringup.comparison.collect import collect
from aismc_bringup.comparison.files import RESULTS, STUDY, ResultFiles, study_content
from aismc_bringup.comparison.tally import Tally
from aismc_bringup.recording.folder import REPORT
from aismc_bringup.report.escaping import one_line
from aismc_bringup.report.terminal import print_table
from aismc_bringup.run.folder import new_folder
from aismc_control.errors import InputError
from aismc_control.files.yaml_file import write_yaml
from aismc_control.tasks.library import load_task
from aismc_sim.studies.cluster import connect, fly_on_cluster
from aismc_sim.studies.local import fly_locally
from aismc_sim.studies.plan import Study, admit, entrants_of
from aismc_sim.tanks._pairing import load_pair

_MOST_SEEDS = 1_000_000


def command(
    controllers: Annotated[
        str,
        typer.Option(
            metavar="A,B",
            help="Laws, each with gains of its own if you like: pid@tuned, pid@my.yaml,"
            " aismc@default, my_module:MyLaw. The first is the baseline.",
        ),
    ] = "pid,smc,aismc,aismc_plus",
    tasks: Annotated[
        str, typer.Option(metavar="A,B", help="Names of tasks, or task files.")
    ] = "hold,step,sine",
    seeds: Annotated[
        int, typer.Option(metavar="COUNT", min=1, max=_MOST_SEEDS, help="Runs of each on each.")
    ] = 10,
    first_seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**62, help="The others follow it.")
    ] = 0,
    tank: flags.Tank = None,
    vehicle: flags.Vehicle = None,
    gains: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A gains file, or tuned, for the laws without an @."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=1024, help="Processes; one for each core by default."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Fly on the Dask cluster at tcp://HOST:PORT."),
    ] = None,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave out the page, the figures and the tables.")
    ] = False,
    out: flags.Out = None,
) -> None:
    """Fly every controller on every task and seed, in process, and compare them seed by seed.

    Ctrl-C keeps the runs that have finished. A failed run is a result, and the exit status is 0.
    """
    if jobs and scheduler:
        raise InputError("give --jobs or --scheduler, not both: a cluster has its own workers")
    entrants, warnings = entrants_of(_names(controllers), gains)
    believed, world = load_pair(vehicle, tank)
    study = Study(
        entrants,
        [load_task(name) for name in _names(tasks)],
        range(first_seed, first_seed + seeds),
        world,
        believed,
    )
    warnings += admit(study)
    for warning in warnings:
        print(f"warning: {one_line(warning)}", file=sys.stderr)
    outcomes = fly_on_cluster(study, connect(scheduler)) if scheduler else fly_locally(study, jobs)
    folder = new_folder(out, "compare")
    write_yaml(folder / STUDY, study_content(study), "What `aismc compare` flew.")
    tally = Tally(study)
    cut_short = collect(outcomes, ResultFiles(folder, len(study), warnings), tally)
    if cut_short:
        print(f"{cut_short}; kept {tally.count} of {len(study)} runs", file=sys.stderr)
    if tally.count:
        _print_tables(tally)
    for warning in tally.warnings(warnings):
        print(f"warning: {one_line(warning)}")
    print(f"results: {folder / RESULTS}")
    if tally.count and not no_report:
        _write_report(folder, tally, tank or "standard", warnings)
    if cut_short:
        raise typer.Exit(1)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _print_tables(tally: Tally) -> None:
    means = tables.brief_table(tally)
    print_table(means)
    print(means.caption)
    if pairs := tables.pairs_of(tally):
        print_table(tables.brief_paired_table(pairs, tally.study.entrants[0].label))
    for task, label, cell in tally.cells():
        for reason, (seed, detail) in cell.first_failures.items():
            count = f"{cell.failures[reason]} × {reason}"
            print(one_line(f"failed: {label} on {task}, {count}; seed {seed}: {detail}"))


def _write_report(folder: Path, tally: Tally, tank: str, warnings: list[str]) -> None:
    from aismc_bringup.comparison.page import comparison_page  # loads matplotlib

    page = comparison_page(tally, tank, warnings, (folder / STUDY).read_text(encoding="utf-8"))
    page.write(folder / REPORT)
    page.export(folder)
    print(f"report: {folder / REPORT}")
