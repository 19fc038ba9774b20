"""`aismc tune`."""

import math
import os
import re
import shlex
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from aismc_bringup.cli import flags
from aismc_bringup.ctrl_c import Interruption
from aismc_bringup.tuning.progress import GainsFile, tune_law
from aismc_control.errors import InputError
from aismc_control.files.text import refuse_existing
from aismc_control.files.units import converted, is_number, split_quantity
from aismc_control.laws.external import refuse_external
from aismc_control.laws.registry import law_class, load_gains
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.pipeline.warm_up import try_own_law
from aismc_control.provenance import version_line
from aismc_control.results.metrics import metric_named
from aismc_control.tasks.library import load_task
from aismc_sim.plants.engines import require_engine
from aismc_sim.studies.workers import WorkersLost
from aismc_sim.tanks.pairing import load_pair
from aismc_sim.tuning.objective import ANGLE, CAPS, Objective, short_tasks
from aismc_sim.tuning.search import POPULATION, Problem, Search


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
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="The score to improve, as in aismc compare.")
    ] = ANGLE.key,
    cap: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="A limit on a score's mean, or none, as in position_rmse=5cm. Give it for each.",
        ),
    ] = None,
    time_budget: Annotated[
        str | None,
        typer.Option(
            "--time", "--time-budget", metavar="TIME", help="The most for all laws, as in 10min."
        ),
    ] = None,
) -> None:
    """Tune gains with CMA-ES on randomised vehicles, under the same caps for every law.

    The gains so far are saved after each generation, so Ctrl-C loses little.
    """
    seconds = math.inf
    if time_budget is not None:  # here, 10m can only mean minutes
        seconds = _positive("--time", re.sub(r"(?<=[\d ])m$", "min", time_budget), "s")
    deadline, objective = time.monotonic() + seconds, _objective(metric, cap or [])
    _check_writable(out)
    believed, world = load_pair(vehicle, tank)
    require_engine(world)
    flown = [load_task(name.strip()) for name in tasks.split(",")] if tasks else short_tasks()
    problems: dict[str, Problem] = {}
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
        problems[law] = Problem(settings, flown, world, spread, seed, wide, objective)
        Search(problems[law])  # refuses a law with nothing to tune

    made = [f"Made by: aismc {shlex.join(sys.argv[1:])}", f"With: {version_line()}"]
    file, generations = GainsFile(out, made), math.ceil(budget / POPULATION)
    with Interruption() as interruption:
        try:
            for done, problem in enumerate(problems.values()):
                share = (deadline - time.monotonic()) / (len(problems) - done)
                tune_law(problem, generations, share, jobs or -1, file, interruption)
        except (KeyboardInterrupt, WorkersLost) as error:
            why = "interrupted" if interruption.asked else str(error)
            kept = f"the gains so far are in {out}" if out.exists() else "nothing was tuned yet"
            print(f"{why}; {kept}")
            raise typer.Exit(1) from None
    print(f"gains: {out}")


def _objective(name: str, texts: list[str]) -> Objective:
    metric = metric_named(name)
    caps = {key: cap for key, cap in CAPS.items() if key != metric.key}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not value:
            raise InputError(f"give --cap as NAME=VALUE, like activity=0.5; got '{text}'")
        if (capped := metric_named(key)).higher_is_better:
            raise InputError(f"{capped.key} cannot have a cap, since more of it is better")
        lifted = value.lower() == "none"
        caps[capped.key] = math.inf if lifted else _positive(capped.key, value, capped.unit)
    return Objective(metric, caps)


def _positive(name: str, text: str, unit: str) -> float:
    """A number in `unit`, or with a unit of its own."""
    value, given = split_quantity(text) or (float(text) if is_number(text) else 0.0, unit)
    if not 0.0 < value < math.inf:
        raise InputError(f"{name} takes a number above zero, with or without a unit; got '{text}'")
    try:
        return value if given == unit else converted(name, value, given, unit)
    except ValueError as error:
        raise InputError(str(error)) from None


def _check_writable(out: Path) -> None:
    refuse_existing(out)
    if not os.access(out.parent, os.W_OK):
        raise InputError(f"cannot write {out}: there is no such folder, or it is read-only")
