"""How long each fault takes to reach neutral: `python benchmarks/faults.py [REPEATS] [lies]`.

Real processes with the default limits, in real time: about two minutes a repeat. A last
argument `virtual` runs them on virtual time.
"""

import os
import statistics
import sys
import tempfile
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "aismc_bringup" / "test"))

from rehearsal_rig import DRILLS, LIES, Outcome, Rehearsal, lie_drill  # noqa: E402

WATCH = 1.5  # s after each fault has gone, in which nothing may start again
VIRTUAL = "virtual" in sys.argv


def main() -> None:
    repeats = int(sys.argv[1]) if sys.argv[1:] else 5
    others = () if "lies" in sys.argv else DRILLS
    drills = (*others, *LIES)
    outcomes: dict[str, list[Outcome]] = {drill.name: [] for drill in drills}
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Rehearsal(Path(folder), VIRTUAL)) as rehearsal,
    ):
        for drill in others * repeats:
            outcomes[drill.name].append(rehearsal.drill(drill, WATCH))
            print(drill.name, outcomes[drill.name][-1], file=sys.stderr)
    for drill in LIES * repeats:
        with tempfile.TemporaryDirectory() as folder:
            outcome, touched = lie_drill(drill, Path(folder), WATCH, virtual_time=VIRTUAL)
        outcomes[drill.name].append(outcome)
        print(drill.name, outcome, "TOUCHED under thrust" * touched, file=sys.stderr)
    print("| fault | stop reason | neutral after: median, s | worst, s | disarmed, and stayed so |")
    print("|---|---|--:|--:|--:|")
    for name, runs in outcomes.items():
        reasons = ", ".join(sorted({f"`{run.reason}`" for run in runs}))
        times = [run.neutral_after for run in runs]
        safe = sum(run.disarmed and not run.restarted for run in runs)
        cells = f"{statistics.median(times):.2f} | {max(times):.2f} | {safe} of {len(runs)}"
        print(f"| {name} | {reasons} | {cells} |")
    print(f"\nload average {os.getloadavg()[2]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
