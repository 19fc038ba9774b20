"""What the benchmarks of the controllers share: many flights in process, and Markdown tables."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from joblib import Parallel, delayed

from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

Summary = dict[str, Any]

SEEDS = range(1000, 1010)  # for reported figures only: no test or design choice has used them


def summaries(task: str, worlds: Iterable[tuple[Tank, int]], **settings: Any) -> list[Summary]:
    """One flight for each tank and seed."""
    chosen = FlightSettings(task=load_task(task), **settings)
    return list(Parallel(-1)(delayed(_summary)(chosen, tank, seed) for tank, seed in worlds))


def mean(runs: Sequence[Summary], key: str, digits: int = 4) -> str:
    """`key` may be one of `rmse`. A mean that would leave out a failure is not given."""
    if failed := sum(run["end_reason"] != "completed" for run in runs):
        return f"{failed} of {len(runs)} stopped"
    return f"{fmean(run[key] if key in run else run['rmse'][key] for run in runs):.{digits}f}"


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print("|---|" + "--:|" * (len(names) - 1))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _summary(settings: FlightSettings, tank: Tank, seed: int) -> Summary:
    return fly(settings, tank, seed).summary
