"""Virtual time against real time: `python benchmarks/virtual_time.py [SEEDS]`.

Each seed rehearses the default step with `--camera pose`: twice at `--speed max`, and once in real
time, which takes 75 s.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

COMMAND = [sys.executable, "-m", "aismc_bringup.cli.main", "rehearse", "--camera", "pose"]
FIRST_SEED = 1000


class Flight(NamedTuple):
    summary: dict[str, Any]
    whole: float  # s of wall time for the command, from its start to its report
    task: float  # s of wall time for the task alone


def rehearse(seed: int, speed: str) -> Flight:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--seed", str(seed), "--speed", speed, "--out", "run"]
        start = time.monotonic()
        subprocess.run([*COMMAND, *flags], cwd=folder, capture_output=True, check=True)
        whole = time.monotonic() - start
        log = Path(folder, "run/log/controller.log").read_text().splitlines()
        at = {line.rpartition("]: ")[2]: float(line.split()[1].strip("[]")) for line in log}
        summary = json.loads(Path(folder, "run/summary.json").read_text())
    return Flight(summary, whole, at["level"] - at["task"])


def main() -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + int(sys.argv[1] if sys.argv[1:] else 2))
    virtual, again, real = ([rehearse(n, speed) for n in seeds] for speed in ("max", "max", "1"))
    same = [one.summary == other.summary for one, other in zip(virtual, again, strict=True)]
    print(f"the same summary twice: {sum(same)} of {len(same)} seeds")
    for part in ("task", "whole"):
        quick, slow = (mean(getattr(f, part) for f in some) for some in (virtual + again, real))
        print(f"{part}: {quick:.1f} s against {slow:.1f} s, so {slow / quick:.1f} times real time")
    for score in ("angle_rmse", "settled_angle_rmse", "position_rmse"):
        ours, theirs = (mean(f.summary[score] for f in some) for some in (virtual, real))
        print(f"{score}: {ours:.4f} against {theirs:.4f} in real time, {ours / theirs - 1:+.1%}")


if __name__ == "__main__":
    main()
