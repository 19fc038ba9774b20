"""Whether a rehearsal starts smoothly: `python benchmarks/start.py [COUNT] [FLAG...]`.

Each is the whole command in real time, with the default limits, and arms as soon as it is ready.
The flags go to `aismc rehearse`. It takes about 15 s a rehearsal.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from aismc_bringup.recording.reader import read_run

COMMAND = [sys.executable, "-m", "aismc_bringup.cli.main", "rehearse"]
TASK = "segments: [{kind: hold, duration: 1}]"
LAWS = ("aismc", "aismc_plus", "pid")


def rehearse(seed: int, flags: list[str]) -> tuple[str, float]:
    """The end reason, and the longest gap between two ticks, s."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "task.yaml").write_text(TASK)
        own = ["--task", "task.yaml", "--out", "run", "--seed", str(seed)]
        law = ["--controller", LAWS[seed % len(LAWS)]]
        subprocess.run([*COMMAND, *own, *law, *flags], cwd=folder, capture_output=True)
        reason = json.loads(Path(folder, "run", "summary.json").read_text())["end_reason"]
        time = read_run(Path(folder, "run")).trace.time
    gaps = np.diff(time)
    when = time[gaps.argmax()] - time[0]
    print(f"seed {seed}: {reason}, longest gap {gaps.max():.3f} s at {when:.1f} s", flush=True)
    return reason, float(gaps.max())


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 50
    reasons, gaps = zip(*(rehearse(seed, sys.argv[2:]) for seed in range(count)), strict=True)
    print(f"{dict(Counter(reasons))}; longest gap {max(gaps):.3f} s")
