"""A long real-time rehearsal: stops, memory and jitter. `python benchmarks/soak.py [MINUTES]`."""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from flights import print_header, print_row

from aismc_bringup.recording.reader import read_run
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.resolve import resolve

SETTLED = 0.1  # of the run, after which memory should be flat


def main(minutes: float, scratch: Path) -> None:
    task = scratch / "soak.yaml"
    task.write_text(
        f"segments: [{{kind: sine, pitch_deg: 30, period: 120, duration: {60 * minutes}}}]"
    )
    config, _ = resolve("rehearse", task=task, controller="aismc_plus")
    folder = start_run_folder(scratch / "run", config)
    specs, samples, start = graph(config, folder), [], time.monotonic()
    with private_domain() as environment, Processes(specs, environment, folder / "log") as nodes:
        processes = [psutil.Process(nodes.pid(spec.name)) for spec in specs]
        while not nodes.wait(5.0):
            samples.append(
                [(p.memory_info().rss / 2**20, sum(p.cpu_times()[:2])) for p in processes]
            )
        wall = time.monotonic() - start
    summary = json.loads((folder / "summary.json").read_text())
    print(f"{summary['end_reason']} after {summary['scored_time']:.0f} s of task;", end=" ")
    print(f"angle_rmse {summary['angle_rmse']:.4f} rad; load {psutil.getloadavg()[2]:.1f}")
    gaps = 1e3 * np.diff(read_run(folder).trace.first_task().time)
    low, middle, high, most = np.percentile(gaps, [1, 50, 99, 100])
    print(f"ms between ticks: median {middle:.1f}, 1st to 99th percentile", end=" ")
    print(f"{low:.1f} to {high:.1f}, longest {most:.0f}")
    print_header("node", f"MB at {SETTLED:.0%}", "MB at the end", "share of a core")
    # Not the very last, in which a node may have ended already.
    early, late = samples[int(SETTLED * len(samples))], samples[-2]
    for spec, (first, _), (last, cpu) in zip(specs, early, late, strict=True):
        print_row(spec.name, f"{first:.1f}", f"{last:.1f}", f"{cpu / wall:.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(float(sys.argv[1]) if sys.argv[1:] else 30.0, Path(name))
