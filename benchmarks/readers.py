"""How each reader's cost grows with its file: `python benchmarks/readers.py [MINUTES]`.

It writes one dive of MINUTES in each format, and one ten times as long. Each is read in a new
process, as far as the measurements that a fit is given. Memory is the rise of that process's peak.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from flights import print_header, print_row

from aismc_bringup.dives.wiring import Wiring
from aismc_bringup.identification.inputs import read_inputs

TESTS = Path(__file__).resolve().parents[1] / "aismc_bringup/test"  # they write such files too
NAMES = ("dive.csv", "dive.tlog", "dive.BIN", "ros1.bag", "sqlite.db3", "mcap")
DIVE = 45.1  # s, which is repeated


def write(path: Path, repeats: int) -> None:
    sys.path.append(str(TESTS))
    import autopilot_logs as logs
    from plain_fossen import write_table

    if path.suffix == ".csv":
        rows = np.tile(logs.table(), (repeats, 1))
        rows[:, 0] = np.arange(len(rows)) / 10
        write_table(path, rows)
    elif path.suffix == ".tlog":
        logs.write_tlog(path, repeats=repeats)
    elif path.suffix == ".BIN":
        logs.write_dataflash(path, repeats=repeats)
    else:
        logs.write_bag(path, logs.mavros_messages(path.suffix == ".bag", repeats=repeats))


def peak() -> float:
    """MB. Unlike getrusage's figure, this one is not inherited from the parent."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def measure(path: Path, warm_up: Path) -> None:
    read_inputs([warm_up], None, None, Wiring(), lambda _: None)
    before, begun = peak(), time.process_time()
    read_inputs([path], None, None, Wiring(), lambda _: None)
    print(time.process_time() - begun, peak() - before)


def main(minutes: float) -> None:
    repeats = round(60 * minutes / DIVE)
    print_header("file", "MB", "CPU s", "memory, MB", "ten times: MB", "CPU s", "memory, MB")
    for name in NAMES:
        with tempfile.TemporaryDirectory() as folder:
            small, *paths = (Path(folder, f"{n}-{name}") for n in ("small", "usual", "large"))
            write(small, 1)
            cells = []
            for path, count in zip(paths, (repeats, 10 * repeats), strict=True):
                write(path, count)
                size = sum(file.stat().st_size for file in (path, *path.glob("*"))) / 2**20
                output = subprocess.check_output([sys.executable, __file__, path, small])
                cells += [size, *map(float, output.split())]
            print_row(name, *(f"{cell:.3g}" for cell in cells))


if __name__ == "__main__":
    if len(sys.argv) == 3:
        measure(*map(Path, sys.argv[1:]))
    else:
        main(float(sys.argv[1]) if sys.argv[1:] else 10.0)
