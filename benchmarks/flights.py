"""What the benchmarks of the laws share: many flights in process, and Markdown tables."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from statistics import fmean
from typing import Any

from joblib import Parallel, delayed

from aismc_control.laws.registry import load_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.same_water import with_same_water
from aismc_sim.tanks.spec import Tank, load_tank

Summary = dict[str, Any]
Context = Callable[[], AbstractContextManager[object]]

SEEDS = range(5000, 5010)  # for reported figures only: no test or design choice has used them
DIGITS = {"position_rmse": 3, "activity": 2, "energy": 0}
USUAL = ("total", "position_rmse", "activity")


def settings_of(law: str, task: str, gains: dict | None = None, **more: Any) -> FlightSettings:
    """`law` may name its gains, as in `pid@tuned`."""
    name, _, source = law.partition("@")
    chosen = load_gains(source or None, name) | (gains or {})
    return FlightSettings(controller=name, gains=chosen, task=load_task(task), **more)


def summaries(
    settings: FlightSettings, worlds: Iterable[tuple[Tank, int]], context: Context = nullcontext
) -> list[Summary]:
    """One flight for each tank and seed, each inside `context`. Every law meets the same water."""
    return list(Parallel(-1)(delayed(_summary)(settings, *world, context) for world in worlds))


def flown(law: str, tank: Tank | str, task: str = "hold", **more: Any) -> list[Summary]:
    chosen = load_tank(tank) if isinstance(tank, str) else tank
    return summaries(settings_of(law, task, **more), ((chosen, seed) for seed in SEEDS))


def mean(runs: Sequence[Summary], score: str) -> float:
    """`score` may be one of `rmse`."""
    return fmean(run[score] if score in run else run["rmse"][score] for run in runs)


def stops(runs: Sequence[Summary]) -> str:
    """How many flights were stopped, for each reason; empty if none was."""
    ends = Counter(run["end_reason"] for run in runs if run["end_reason"] != "completed")
    return ", ".join(f"**{count} `{reason}`**" for reason, count in ends.items())


def touched(runs: Sequence[Summary]) -> int:
    return sum(bool(run["wall_contacts"] or run["contacts_outside_task"]) for run in runs)


def cell(runs: Sequence[Summary], *scores: str) -> str:
    """The means of the scores. One that would leave out a stopped flight is not given."""
    text = stops(runs) or ", ".join(
        f"{mean(runs, score):.{DIGITS.get(score, 4)}f}" for score in scores or USUAL
    )
    return text + f", **{touched(runs)} touched**" * bool(touched(runs))


def quoted(names: Iterable[str]) -> list[str]:
    return [f"`{name}`" for name in names]


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print("|---|" + "--:|" * (len(names) - 1))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def run_parts(*parts: Callable[[], None]) -> None:
    """Runs those that the command line names, or else all."""
    named = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(named):
        sys.exit(f"no part {', '.join(sorted(unknown))}: choose from {', '.join(named)}")
    for name in sys.argv[1:] or named:
        named[name]()


def _summary(settings: FlightSettings, tank: Tank, seed: int, context: Context) -> Summary:
    with context():
        return fly(settings, with_same_water(tank, settings), seed).summary
