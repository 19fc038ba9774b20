"""The guards' two campaigns: `python benchmarks/guards.py [FLIGHTS] [lies|healthy]`.

A thousand flights of each take about three minutes on two cores.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median

from flights import print_header, print_row
from joblib import Parallel, delayed

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "aismc_sim" / "test"))

from guard_campaign import Case, Outcome, flown, healthy_case, lying_case  # noqa: E402

FIRST_SEED = 10_000  # the guards' levels were set on lower seeds


def campaign(draw: Callable[[int], Case], count: int) -> list[tuple[Case, Outcome]]:
    cases = [draw(FIRST_SEED + number) for number in range(count)]
    return list(zip(cases, Parallel(-1)(delayed(flown)(case) for case in cases), strict=True))


def show(case: Case, outcome: Outcome) -> None:
    print(f"- seed {case.seed}, {case.kind} at {case.onset:.1f} s, {case.label}: {outcome}")


def lies(count: int) -> None:
    flights, rows = campaign(lying_case, count), defaultdict(list)
    for case, outcome in flights:
        rows[case.kind if case.detectable else "a wrong calibration"].append((case, outcome))
    print_header(
        "lie", "flights", "stopped", "median time to stop, s", "warned", "contact", "flattered"
    )
    for name, runs in [*rows.items(), ("all", flights)]:
        times = [o.ended_at - c.onset for c, o in runs if o.reason != "completed" and o.phase]
        print_row(
            name,
            len(runs),
            sum(o.reason != "completed" for _, o in runs),
            f"{median(times):.1f}" if times else "",
            sum(o.reason == "completed" and bool(o.warnings) for _, o in runs),
            sum(o.contact > 0 for _, o in runs),
            sum(o.flattering for _, o in runs),
        )
    for case, outcome in flights:
        if outcome.contact or outcome.flattering:
            show(case, outcome)


def healthy(count: int) -> None:
    flights = campaign(healthy_case, count)
    print_header("water", "flights", "doubted by a new guard", "ends")
    for water in ("usual", "rough", "calm"):
        runs = [outcome for case, outcome in flights if case.kind == water]
        ends = Counter(outcome.reason for outcome in runs).most_common()
        listed = ", ".join(f"{number} `{reason}`" for reason, number in ends)
        print_row(water, len(runs), sum(outcome.doubted for outcome in runs), listed)
    for case, outcome in flights:
        if outcome.doubted:
            show(case, outcome)


if __name__ == "__main__":
    flights = int(sys.argv[1]) if sys.argv[1:] else 1000
    for part in (lies, healthy):
        if sys.argv[2:] in ([], [part.__name__]):
            part(flights)
