"""How `aismc compare` scales with the number of runs: `python benchmarks/compare.py [SEEDS]`.

It flies two laws on a short task, so that the book-keeping is not hidden behind the flying.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

TASK = "segments: [{kind: hold, duration: 1}, {kind: step, duration: 4, pitch_deg: 20}]\n"


def measure(folder: Path, seeds: int, jobs: int) -> tuple[float, float, float]:
    """Seconds on the clock, CPU seconds and peak MB, of the command and its workers together."""
    command = [sys.executable, "-m", "aismc_bringup.cli.main", "compare", "--tasks", "nod.yaml"]
    command += ["--controllers", "aismc,aismc_plus", "--seeds", str(seeds), "--jobs", str(jobs)]
    quiet, start = subprocess.DEVNULL, time.perf_counter()
    child = psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    cpu: dict[int, float] = {}
    peak: dict[int, int] = {}
    while child.poll() is None:
        try:
            for process in (child, *child.children(recursive=True)):
                cpu[process.pid] = sum(process.cpu_times()[:2])
                peak[process.pid] = max(peak.get(process.pid, 0), process.memory_info().rss)
        except psutil.NoSuchProcess:
            pass
        time.sleep(0.1)
    if child.returncode:
        sys.exit(f"{' '.join(command)} ended with status {child.returncode}")
    return time.perf_counter() - start, sum(cpu.values()), sum(peak.values()) / 1e6


def main(seeds: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "nod.yaml").write_text(TASK)
        measure(folder, 1, 1)  # compiles
        print("| runs | clock (s) | CPU (s) | CPU for each further run (ms) | peak memory (MB) |")
        print("|---|---|---|---|---|")
        last: tuple[int, float] | None = None
        for count in (seeds // 16, seeds // 4, seeds):
            clock, cpu, memory = measure(folder, count, 2)
            each = f"{(cpu - last[1]) / (2 * count - last[0]) * 1e3:.1f}" if last else ""
            print(f"| {2 * count} | {clock:.1f} | {cpu:.1f} | {each} | {memory:.0f} |", flush=True)
            last = 2 * count, cpu


if __name__ == "__main__":
    main(max(16, int(sys.argv[1])) if sys.argv[1:] else 1600)
