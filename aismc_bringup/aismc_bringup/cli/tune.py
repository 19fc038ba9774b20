"""`aismc tune`."""

import math
import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import Progress

from aismc_bringup.cli import flags
from aismc_bringup.report.tables import Table
from aismc_bringup.report.terminal import print_table
from aismc_control.errors import InputError
from aismc_control.laws.external import refuse_external
from aismc_control.laws.gains import Gains
from aismc_control.laws.registry import law_class, load_gains, write_gains
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.pipeline.warm_up import try_own_law
from aismc_control.provenance import version_line
from aismc_control.tasks.library import load_task
from aismc_sim.plants.engines import require_engine
from aismc_sim.tanks.pairing import load_pair
from aismc_sim.tuning.objective import ACTIVITY_CAP, Score, short_tasks
from aismc_sim.tuning.search import POPULATION, Problem, Search

_SLACK = 1.05  # activity may pass the cap by this factor, as it varies between flights


def command(
    controller: Annotated[
        str, typer.Option("--controller", "--controllers", help="A law, or several with commas.")
    ] = "aismc",
    out: Annotated[Path, typer.Option(help="The new gains file.")] = Path("gains.yaml"),
    tank: flags.Tank = None,
    vehicle: flags.Vehicle = None,
    gains: Annotated[
        str | None, typer.Option(help="Start from these: a gains file, or tuned.")
    ] = None,
    tasks: Annotated[
        str | None,
        typer.Option("--tasks", "--task", help="With commas; by default 30 s of hold and of step."),
    ] = None,
    budget: Annotated[int, typer.Option(min=1, help="Candidates tried for each law.")] = 1200,
    spread: Annotated[
        float, typer.Option(min=0.0, max=2.0, help="How far the vehicles stray from the tank's.")
    ] = 1.0,
    seed: Annotated[int, typer.Option(min=0, max=10**6, help="Of the search and its flights.")] = 0,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Processes; all cores by default.")
    ] = None,
    wide: Annotated[
        bool, typer.Option("--wide", help="Draw vehicles from the whole range of real ones.")
    ] = False,
) -> None:
    """Tune gains with CMA-ES on randomised vehicles, under one cap on activity for every law."""
    _check_writable(out)
    believed, world = load_pair(vehicle, tank)
    require_engine(world)
    flown = [load_task(name.strip()) for name in tasks.split(",")] if tasks else short_tasks()
    searches: dict[str, tuple[Problem, Search]] = {}
    for law in (name.strip() for name in controller.split(",")):
        law_class(law)
        refuse_external([law])
        start = load_gains(gains, law) if gains else {}
        settings = FlightSettings(controller=law, gains=start, vehicle=believed)
        for task in flown:
            if task.controller:
                raise InputError(
                    f"the task '{task.name}' has gains of its own, so cannot be tuned on"
                )
            if warning := admit_task(task, simulated(settings, world.tank.workspace())):
                print(f"warning: {warning}")
        try_own_law(simulated(settings, world.tank.workspace()))
        problem = Problem(settings, flown, world, spread, seed, wide)
        searches[law] = problem, Search(problem)

    tuned: dict[str, Gains] = {}
    comment = [f"Made by: aismc {shlex.join(sys.argv[1:])}", f"With: {version_line()}"]
    for law, (problem, search) in searches.items():
        finished = _search(law, search, math.ceil(budget / POPULATION), jobs or -1)
        tuned[law] = search.best
        if not finished:
            write_gains(out, tuned, "\n".join([*comment, f"The search for {law} was interrupted."]))
            print(f"interrupted; the gains so far are in {out}")
            raise typer.Exit(1)
        write_gains(out, tuned, "\n".join(comment))
        _show(law, problem.check(search.start), problem.check(tuned[law]))
    print(f"gains: {out}")


def _check_writable(out: Path) -> None:
    if os.path.lexists(out):
        raise InputError(f"{out} exists already and would be overwritten; choose another --out")
    if not os.access(out.parent, os.W_OK):
        raise InputError(f"cannot write {out}: there is no such folder, or it is read-only")


def _search(law: str, search: Search, generations: int, jobs: int) -> bool:
    """False if it was interrupted."""
    with Progress(transient=True) as progress:
        bar = progress.add_task("tuning", total=generations)
        try:
            for number, median in enumerate(search.generations(generations, jobs), 1):
                state = f"error {median.error:.4f} rad, activity {median.activity:.2f}"
                progress.update(bar, advance=1, description=state)
                if not progress.console.is_terminal and number % 10 == 0:
                    print(f"{law}: generation {number} of {generations}, {state}", flush=True)
        except KeyboardInterrupt:
            return False
    return True


def _show(law: str, before: Score, after: Score) -> None:
    rows = [
        [name, f"{s.error:.4f}", f"{s.activity:.2f}", f"{s.position:.3f}", str(s.failures)]
        for name, s in (("before", before), ("tuned", after))
    ]
    print_table(Table("", [law, "error (rad)", "activity", "position (m)", "failures"], rows))
    if after.failures or after.activity > _SLACK * ACTIVITY_CAP:
        print(
            f"warning: on fresh flights these gains fail or pass the cap of {ACTIVITY_CAP} on"
            " activity; raise --budget"
        )
