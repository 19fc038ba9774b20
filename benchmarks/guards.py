"""The guards' campaigns: `python benchmarks/guards.py [PART] [FLIGHTS] [LAW...]`.

PART is `healthy`, `faults`, `released`, `walls` or `levels`; by default the first four.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import cycle, islice, product
from pathlib import Path
from statistics import median
from unittest import mock

from flights import print_header, print_row
from joblib import Parallel, delayed

from aismc_control.laws.registry import LAWS
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.supervisor.guards import diagnosis
from aismc_control.supervisor.guards.faults import Action, fault_table
from aismc_control.tasks.library import load_task
from aismc_sim.tanks.spec import load_tank

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "aismc_sim" / "test"))

from guard_campaign import (  # noqa: E402
    RELEASED_LAWS,
    SENSOR_STOPS,
    TANKS,
    Case,
    Outcome,
    faulty_case,
    flown,
    healthy_case,
)

FIRST_SEED = 10_000  # the guards' levels were set on lower seeds
Flights = list[tuple[Case, Outcome]]


def flown_at(case: Case, factor: float) -> Outcome:
    """With the levels at which the guards ask multiplied by `factor`."""
    table = [
        fault._replace(level=factor * fault.level) if fault.action is Action.PROBE else fault
        for fault in fault_table(case.settings.estimator)
    ]
    with mock.patch.object(diagnosis, "fault_table", lambda _: table):
        return flown(case)


def campaign(draw: Callable[[int], Case], count: int, factor: float = 1.0) -> Flights:
    cases = [draw(FIRST_SEED + number) for number in range(count)]
    outcomes = Parallel(-1)(delayed(flown_at)(case, factor) for case in cases)
    return list(zip(cases, outcomes, strict=True))


def show(flights: Flights, is_notable: Callable[[Outcome], object]) -> None:
    for case, outcome in flights:
        if is_notable(outcome):
            print(f"- seed {case.seed}, {case.kind} at {case.onset:.1f} s, {case.label}: {outcome}")


def groups(flights: Flights, name_of: Callable[[Case], str]) -> list[tuple[str, Flights]]:
    named = defaultdict(list)
    for flight in flights:
        named[name_of(flight[0])].append(flight)
    return [*sorted(named.items()), ("all", flights)]


def count_alarms(flights: Flights) -> None:
    print_header("tank", "flights", "stopped for a sensor", "probed or warned", "other stops")
    for name, runs in groups(flights, lambda case: case.kind):
        ends = Counter(o.reason for _, o in runs if o.reason not in ("completed", *SENSOR_STOPS))
        stops = sum(o.reason in SENSOR_STOPS for _, o in runs)
        print_row(name, len(runs), stops, sum(o.alarmed for _, o in runs), dict(ends))
    show(flights, lambda outcome: outcome.alarmed)


def healthy(count: int = 2000, laws: Sequence[str] = tuple(LAWS)) -> None:
    count_alarms(campaign(lambda seed: healthy_case(seed, laws), count))


def faults(count: int = 1000, laws: Sequence[str] = tuple(LAWS)) -> None:
    flights = campaign(lambda seed: faulty_case(seed, laws), count)
    heads = "stopped", "median time to stop, s", "warned", "touched", "longest, s", "unwarned"
    print_header("fault", "flights", *heads)
    for name, runs in groups(flights, lambda case: f"`{case.kind}`" + ", noisy" * case.noisy):
        times = [o.ended_at - c.onset for c, o in runs if o.reason in SENSOR_STOPS]
        times = [time for time in times if time >= 0.0]  # an earlier stop was a false alarm
        print_row(
            name,
            len(runs),
            sum(o.reason != "completed" for _, o in runs),
            f"{median(times):.1f}" if times else "",
            sum(o.reason == "completed" and bool(o.warnings) for _, o in runs),
            sum(o.contact > 0 for _, o in runs),
            f"{max(o.contact for _, o in runs):g}",
            sum(o.unwarned for _, o in runs),
        )
    show(flights, lambda outcome: outcome.contact or outcome.unwarned)


def plain_case(seed: int, law: str, task: str, tank: str) -> Case:
    settings = FlightSettings(controller=law, task=load_task(task))
    return Case(seed, tank, 0.0, f"{law}, {task}", load_tank(tank), settings)


def released(count: int = 300, laws: Sequence[str] = RELEASED_LAWS) -> None:
    """The released laws, tasks and tanks, with no quirks."""
    tasks, tanks = ("hold", "step", "sine", "vertical", "loop", "excite"), ("paper", *TANKS[:4])
    kinds = [
        (law, task, tank)
        for task, tank, law in product(tasks, tanks, laws)
        if not (LAWS[law].EULER and task in ("vertical", "loop"))
    ]
    drawn = islice(cycle(kinds), count)
    count_alarms(campaign(lambda seed: plain_case(seed, *next(drawn)), count))


def walls(count: int = 30, laws: Sequence[str] = ("aismc_plus", "aismc_auto")) -> None:
    print_header("`vertical` on `stiff`", "flights", "completed", "touched", "probed or warned")
    for law in laws:
        runs = campaign(lambda seed, law=law: plain_case(seed, law, "vertical", "stiff"), count)
        completed = sum(o.reason == "completed" for _, o in runs)
        touched, alarmed = sum(o.contact > 0 for _, o in runs), sum(o.alarmed for _, o in runs)
        print_row(f"`{law}`", count, completed, touched, alarmed)


def levels(count: int = 300, laws: Sequence[str] = tuple(LAWS)) -> None:
    """The trade-off, on the faults that are found latest: readings that freeze under noise."""

    def frozen(seed: int) -> Case:
        kind = ("depth_frozen", "pose_frozen")[seed % 2]
        cases = (faulty_case(seed + tries * count, laws, kind) for tries in range(count))
        return next(case for case in cases if case.noisy)

    print_header("levels, times", "healthy flights probed, %", "noisy freezes that touch, %")
    for factor in (0.7, 1.0, 1.4):
        sound = campaign(lambda seed: healthy_case(seed, laws), count, factor)
        probed = sum(bool(outcome.probes) for _, outcome in sound)
        touched = sum(outcome.contact > 0 for _, outcome in campaign(frozen, count, factor))
        print_row(factor, f"{100 * probed / count:.1f}", f"{100 * touched / count:.1f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (healthy, faults, released, walls, levels)}
    names, sizes, laws = sys.argv[1:2] or list(parts)[:-1], sys.argv[2:3], sys.argv[3:]
    for name in names:
        parts[name](*map(int, sizes), *[laws] * bool(laws))
