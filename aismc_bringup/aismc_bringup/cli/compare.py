"""`aismc compare`."""

import inspect
import shlex
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from aismc_bringup.cli import flags
from aismc_bringup.comparison import flights
from aismc_bringup.comparison.files import RESULTS, STUDY
from aismc_bringup.comparison.plan import MOST_SEEDS, metric_key, new_plan
from aismc_bringup.comparison.terminal import print_study
from aismc_bringup.run.file_names import REPORT
from aismc_bringup.run.folder import new_folder
from aismc_bringup.text import one_line
from aismc_control.errors import InputError
from aismc_control.files.yaml_file import parse_yaml
from aismc_control.results.metrics import METRICS
from aismc_sim.studies.sweep import parse_sweeps

_FOR_RESUMING = ("resume", "jobs", "scheduler", "no_report")
_FOR_FOLDERS = ("runs", "out", "no_report", "metric")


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
        int, typer.Option(metavar="COUNT", min=1, max=MOST_SEEDS, help="Runs of each on each.")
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
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="Fly it all at each value of a key that starts with tank., vehicle., safety. or"
            " gains., as in tank.turbulence.moment=0.05,0.1,0.2. Give it twice for a map.",
        ),
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Fly what is missing from a study's folder.")
    ] = None,
    same_water: Annotated[
        bool,
        typer.Option("--same-water", help="Give every law the same water from the task's start."),
    ] = False,
    plant: Annotated[
        str | None,
        typer.Option(metavar="FILE:CLASS", help="Physics of your own, as in my_plant.py:MyPlant."),
    ] = None,
    runs: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[RUN...]", help="Run folders, experiments, or one study; nothing is flown."
        ),
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"The score that decides; by default the attitude's RMSE. {', '.join(METRICS)}.",
        ),
    ] = None,
    safety: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="A key of a config's safety section, as in guards=warn. Give it for each key.",
        ),
    ] = None,
) -> None:
    """Fly every controller on every task and seed, in process, and compare them seed by seed.

    Ctrl-C keeps the runs that have finished. A failed run is a result, and the exit status is 0.
    Given run folders, real or simulated, it compares those instead.
    """
    if runs:
        _refuse_other_flags(locals(), _FOR_FOLDERS, "runs that are flown already are only read")
        if any((run.expanduser() / STUDY).is_file() for run in runs):
            _judge_again(runs, out, metric_key(metric), report=not no_report)
        else:
            _compare_folders(runs, out, metric_key(metric), report=not no_report)
        return
    if resume and metric:
        again = f"aismc compare {shlex.quote(str(resume))} --metric {shlex.quote(metric)}"
        raise InputError(f"--resume keeps the study's own metric; for another, run: {again}")
    if resume:
        _refuse_other_flags(
            locals(), _FOR_RESUMING, "--resume flies the study as its folder has it"
        )
    workers = flights.Workers(jobs, scheduler)
    workers.check()
    if resume:
        flown = flights.resume(resume.expanduser().absolute(), workers)
        if flown.earlier == len(flown.plan.study):
            print(f"resuming: kept all {flown.earlier} runs; none is left to fly", file=sys.stderr)
        _warn(flown.plan.warnings)
    else:
        flown_seeds, values = range(first_seed, first_seed + seeds), parse_sweeps(sweep or [])
        options = values, plant, same_water, metric, _safety(safety or [])
        plan = new_plan(controllers, tasks, flown_seeds, tank or None, vehicle, gains, *options)
        _warn(plan.warnings)
        flown = flights.fly_plan(plan, workers, partial(new_folder, out, "compare"))
    _conclude(flown, report=not no_report)


def _safety(texts: list[str]) -> dict[str, Any]:
    settings = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.removeprefix("safety.").partition("="))
        if not (key and value) or key in settings:
            raise InputError(f"give --safety once for each key, as in guards=warn; got '{text}'")
        settings[key] = parse_yaml(value, f"--safety {key}")
    return settings


def _judge_again(runs: list[Path], out: Path | None, metric: str | None, report: bool) -> None:
    """Shows a study by another score, in a new folder."""
    if len(runs) > 1:
        raise InputError("a study's folder is read alone; it cannot be compared with other folders")
    flown = flights.read(runs[0].expanduser().absolute()).judged_by(metric)
    if not flown.tally.count:
        raise InputError(f"{runs[0]} holds no run yet; fly it with --resume")
    _warn(flown.plan.warnings)
    print_study(flown)
    if report:
        from aismc_bringup.comparison.page import write_report  # loads matplotlib

        print(f"report: {write_report(new_folder(out, 'compare'), flown)}")


def _compare_folders(runs: list[Path], out: Path | None, metric: str | None, report: bool) -> None:
    from aismc_bringup.comparison.recorded import read_all
    from aismc_bringup.comparison.recorded_results import RecordedResults

    results = RecordedResults(*read_all(runs), metric)
    folder = new_folder(out, "compare")
    results.write_files(folder)
    results.print()
    print(f"results: {folder / RESULTS}")
    if report:
        print(f"report: {results.write_report(folder)}")


def _refuse_other_flags(given: dict[str, Any], allowed: tuple[str, ...], why: str) -> None:
    for name, parameter in inspect.signature(command).parameters.items():
        if name not in allowed and given[name] not in (parameter.default, []):
            flag = name.replace("_", "-")
            raise InputError(f"{why}; leave out --{flag}")


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"warning: {one_line(warning)}", file=sys.stderr)


def _conclude(flown: flights.Flown, report: bool) -> None:
    folder, count = flown.folder or Path(), flown.tally.count
    if flown.cut_short:
        print(f"{flown.cut_short}; kept {count} of {len(flown.plan.study)} runs", file=sys.stderr)
    if count:
        print_study(flown)
    print(f"results: {folder / RESULTS}")
    if count and report:
        from aismc_bringup.comparison.page import write_report  # loads matplotlib

        print(f"report: {write_report(folder, flown) if flown.needs_report() else folder / REPORT}")
    if flown.cut_short:
        print(f"to fly the rest: aismc compare --resume {shlex.quote(str(folder))}")
        raise typer.Exit(1)
