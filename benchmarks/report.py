"""Time and size of a report, 30 minutes against 3: `python benchmarks/report.py [SHORT LONG]`.

Flies both runs first, unless their run folders are given.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from recorder import record

REPEATS = 3


def measure(run: Path, out: Path) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and the page's MB, for the whole `aismc report` command."""
    command = [sys.executable, "-m", "aismc_bringup.cli.main", "report", run, "--out", out]
    start, used = time.monotonic(), _children_cpu()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    page = out if out.suffix else out / "report.html"
    return time.monotonic() - start, _children_cpu() - used, page.stat().st_size / 1e6


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main(scratch: Path) -> None:
    runs = [Path(path) for path in sys.argv[1:3]]
    if not runs:
        for minutes in (3, 30):
            runs.append(scratch / f"{minutes}-minutes")
            record(minutes, runs[-1])
    for what, suffix in (("page alone", ".html"), ("page and exports", "")):
        # In turns, so that a change in the machine's load falls on both.
        turns = [
            [measure(run, scratch / f"out-{turn}-{at}{suffix}") for at, run in enumerate(runs)]
            for turn in range(REPEATS)
        ]
        short, long = (
            [statistics.median(turn[at][column] for turn in turns) for column in range(3)]
            for at in range(2)
        )
        print(what)
        for name, a, b in zip(("wall (s)", "CPU (s)", "page (MB)"), short, long, strict=True):
            print(f"  {name:10} {a:7.2f} {b:7.2f}   ratio {b / a:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
