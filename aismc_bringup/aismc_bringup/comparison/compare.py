"""A study in one call, for scripts and notebooks."""

import os
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from aismc_bringup.comparison import flights
from aismc_bringup.comparison.comparison import Comparison
from aismc_bringup.comparison.plan import MOST_SEEDS, metric_key, new_plan
from aismc_bringup.comparison.terminal import remarks
from aismc_bringup.run.folder import new_folder
from aismc_control.errors import InputError
from aismc_sim.scripting.simulate import whole_number
from aismc_sim.studies.sweep import parse_sweeps


def compare(
    controllers: Any = "pid,smc,aismc,aismc_plus",
    tasks: Any = "hold,step,sine",
    seeds: int | range = 10,
    *,
    first_seed: int = 0,
    tank: Any = None,
    vehicle: Any = None,
    gains: Any = None,
    plant: Any = None,
    sweep: Mapping[str, Any] | str | list[str] | None = None,
    same_water: bool = False,
    metric: str | None = None,
    safety: Any = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: str | os.PathLike[str] | None = None,
) -> Comparison:
    """Fly every controller on every task and seed, as `aismc compare` does. Needs no ROS.

    `controllers` is a list of names, classes and (law, gains) pairs, or a dict of those by the
    label to show. `sweep` is like `{"tank.turbulence.moment": [0.05, 0.1]}`, with one key or two.
    The rest take what their flags take, or what `simulate` takes.

    Nothing is written unless `out` names a new folder. `resume` is such a folder: what is missing
    from it is flown, and only `jobs`, `scheduler` and `metric` are read. That `metric` is of the
    result alone, and the folder keeps its own. Ctrl-C keeps the runs so far.
    """
    workers = flights.Workers(jobs and whole_number("jobs", jobs, 1), scheduler)
    workers.check()
    metric = metric_key(metric)
    runs: list[dict[str, Any]] = []
    if resume:
        flown = flights.resume(Path(resume).expanduser().absolute(), workers, runs.append)
    else:
        if isinstance(sweep, str | list):
            sweep = parse_sweeps([sweep] if isinstance(sweep, str) else sweep)
        flown_seeds = _seeds(seeds, first_seed)
        options = sweep or {}, plant, same_water, metric, safety
        plan = new_plan(controllers, tasks, flown_seeds, tank, vehicle, gains, *options)
        for warning in plan.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        make_folder = partial(new_folder, Path(out), "") if out else None
        flown = flights.fly_plan(plan, workers, make_folder, runs.append)
    if flown.cut_short:
        print(
            f"{flown.cut_short}; kept {len(runs)} of {len(flown.plan.study)} runs", file=sys.stderr
        )
    judged = flown.judged_by(metric)
    for line in remarks(judged):
        print(line, file=sys.stderr)
    comparison = Comparison(judged, runs)
    if flown.folder and runs and flown.needs_report():
        from aismc_bringup.comparison.page import write_report  # loads matplotlib

        write_report(flown.folder, flown)
    return comparison


def _seeds(seeds: int | range, first: int) -> range:
    if not isinstance(seeds, range):
        first = whole_number("first_seed", first)
        seeds = range(first, first + whole_number("seeds", seeds, 1))
    if seeds.step != 1 or not 0 <= seeds.start < seeds.stop <= seeds.start + MOST_SEEDS:
        raise InputError(f"seeds is a count up to {MOST_SEEDS}, or a range such as range(10, 20)")
    return seeds
