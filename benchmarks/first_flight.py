"""From a fresh clone and empty caches to the first report, against an earlier revision.

    python3 benchmarks/first_flight.py 13b1bf8

It measures what is committed. It needs the network, 3 GB of disk and about five minutes, and no
environment: run it from a plain shell on an idle machine.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMAND = ["./aismc", "sim", "--controller", "aismc_auto", "--out", "first"]
# Left by an earlier set-up or a sourced ROS, these would lend the clone what it should lack.
INHERITED = re.compile(r"PYTHONPATH|LD_LIBRARY_PATH|VIRTUAL_ENV|\w+_PREFIX_PATH|ROS_DISTRO")
# The line of output that ends each phase after the set-up's own steps.
MILESTONES = {
    "approach": "starting the nodes, and compiling what is left",
    "finished": "flying",
    "report:": "writing the report",
}


def first_flight(revision: str) -> tuple[float, float]:
    """Prints each phase as it ends. Returns the wall time and the CPU time, in seconds."""
    print(f"\n{revision}")
    with tempfile.TemporaryDirectory(prefix="aismc-first-") as name:
        clone = Path(name, "aismc")
        commit = subprocess.check_output(["git", "-C", ROOT, "rev-parse", revision], text=True)
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "-C", clone, "checkout", "-q", commit.strip()], check=True)
        environment = {key: text for key, text in os.environ.items() if not INHERITED.match(key)}
        for cache in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "PIP_CACHE_DIR", "MPLCONFIGDIR"):
            environment[cache] = str(Path(name, cache))
        before = os.times()
        output = fly(clone, environment)
        after = os.times()
        if not (clone / "first" / "report.html").is_file():
            sys.exit(f"{output}\n{revision} made no report")
    wall = after.elapsed - before.elapsed
    cpu = sum(after[2:4]) - sum(before[2:4])  # the children's user and system time
    print(f"{wall:7.1f} s  in all, with {cpu:.0f} s of CPU time")
    return wall, cpu


def fly(clone: Path, environment: dict[str, str]) -> str:
    output, last = "", time.monotonic()
    with subprocess.Popen(
        COMMAND,
        cwd=clone,
        env=environment | {"PYTHONUNBUFFERED": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        for line in process.stdout or ():
            output += line
            step = re.match(r"aismc: (.*): done in", line)
            if phase := step[1] if step else MILESTONES.get(line.strip().partition(" ")[0]):
                now = time.monotonic()
                print(f"{now - last:7.1f} s  {phase}", flush=True)
                last = now
    if process.returncode:
        sys.exit(f"{output}\nthe flight ended with status {process.returncode}")
    return output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("revision", help="the git revision to compare HEAD with")
    earlier = parser.parse_args().revision
    # HEAD goes first, so that any cache between here and the package index helps the other.
    wall, cpu = first_flight("HEAD")
    earlier_wall, earlier_cpu = first_flight(earlier)
    print(f"\nHEAD / {earlier}: {wall / earlier_wall:.2f} (CPU time: {cpu / earlier_cpu:.2f})")


if __name__ == "__main__":
    main()
