"""How long each fault takes to reach neutral: `python benchmarks/faults.py [REPEATS] [PART...]`.

The parts are `stops`, `sensors` and `external`. They run real processes with the default limits,
in real time: about three minutes a repeat.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from flights import print_header, print_row

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "aismc_bringup" / "test"))

from rehearsal_rig import DRILLS, LIES, Drill, Outcome, Rehearsal, lie_drill  # noqa: E402

WATCH = 1.5  # s after each fault has gone, in which nothing may start again
Outcomes = Iterator[tuple[str, Outcome]]


def stops(folder: Path) -> Outcomes:
    with closing(Rehearsal(folder, virtual_time=False)) as rehearsal:
        for drill in DRILLS:
            yield drill.name, rehearsal.drill(drill, WATCH)


def sensors(folder: Path) -> Outcomes:
    for drill in LIES:
        own = Path(tempfile.mkdtemp(dir=folder))
        outcome, touched = lie_drill(drill, own, WATCH, virtual_time=False)
        yield drill.name + ", **touched under thrust**" * touched, outcome


def external(folder: Path) -> Outcomes:
    """In a rehearsal of its own, since DDS remembers a killed node for 20 s."""
    with closing(Rehearsal(folder, virtual_time=False, controller="external")) as rehearsal:
        rehearsal.start()
        with subprocess.Popen([sys.executable, ROOT / "examples" / "external_law.py"]) as node:
            try:
                drill = Drill("external controller killed", "", lambda _: node.kill())
                yield drill.name, rehearsal.drill(drill)
            finally:
                node.kill()


def main(repeats: str = "3", *names: str) -> None:
    parts = {part.__name__: part for part in (stops, sensors, external)}
    outcomes = defaultdict(list)
    for part in [*(names or parts)] * int(repeats):
        with tempfile.TemporaryDirectory() as folder:
            for name, outcome in parts[part](Path(folder)):
                outcomes[name].append(outcome)
                print(name, outcome, file=sys.stderr)
    print_header("fault", "stop reason", "neutral after: median, s", "worst, s", "stayed disarmed")
    for name, runs in outcomes.items():
        reasons = ", ".join(sorted({f"`{run.reason}`" for run in runs}))
        times = [run.neutral_after for run in runs]
        safe = sum(run.disarmed and not run.restarted for run in runs)
        spread = f"{statistics.median(times):.2f}", f"{max(times):.2f}"
        print_row(name, reasons, *spread, f"{safe} of {len(runs)}")
    print(f"\nload average {os.getloadavg()[2]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main(*sys.argv[1:])
