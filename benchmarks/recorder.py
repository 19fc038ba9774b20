"""The recorder's memory over a long run: `python benchmarks/recorder.py [MINUTES] [FOLDER]`.

Flies a slow pitch sine in lock-step as fast as the machine can, 30 minutes of it by default. The
run folder is kept if one is named.
"""

import math
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from aismc_bringup.recording.reader import INPUTS, read_run
from aismc_bringup.run.file_names import BAG
from aismc_bringup.run.folder import start_run_folder
from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.resolve import resolve
from aismc_control.ros.settings import RECORDER


class Reading(NamedTuple):
    wall_time: float  # s
    written: int  # bytes of bag
    resident: float  # MB


def record(minutes: float, folder: Path) -> list[Reading]:
    """Fly and record, and look at the recorder twice a second while its bag grows."""
    sine = {"kind": "sine", "pitch_deg": 30, "period": 60, "duration": 60 * minutes}
    config, _ = resolve("sim", task={"name": "long", "segments": [sine]})
    start_run_folder(folder, config)
    readings = []
    with private_domain() as domain, Processes(graph(config, folder), domain) as nodes:
        while not nodes.wait(0.5):
            written = sum(file.stat().st_size for file in (folder / BAG).glob("*.mcap"))
            status = Path(f"/proc/{nodes.pid(RECORDER)}/status").read_text()
            resident = int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024
            if written > 20_000:
                readings.append(Reading(time.monotonic(), written, resident))
    return readings


def main(minutes: float, folder: Path) -> None:
    readings = record(minutes, folder)
    size = readings[-1].written
    print("minute  resident (MB)")
    marks = [
        min(readings, key=lambda reading: abs(reading.written - size * tenth / 10))
        for tenth in range(1, 11)
    ]
    for reading in marks:
        print(f"{minutes * reading.written / size:6.1f}  {reading.resident:8.1f}")
    print(f"last over first: {marks[-1].resident / marks[0].resident:.3f}")

    run = read_run(folder)
    recorded = [{sample.stamp for sample in run.samples(topic)} for topic in INPUTS]
    lost = run.ticks[-1].tick + 1 - len(run.ticks)
    lost += sum(math.isnan(tick.thrust.forces[0]) for tick in run.ticks)
    lost += sum(len(set(used[at]) - recorded[at]) for used in run.used for at in range(len(INPUTS)))
    speed = 60 * minutes / (readings[-1].wall_time - readings[0].wall_time)
    print(f"{len(run.ticks)} ticks at {speed:.0f} times real time; {size / 1e6:.1f} MB of bag")
    print(f"ticks, commands and input samples lost: {lost}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(
            float(sys.argv[1]) if len(sys.argv) > 1 else 30.0,
            Path(sys.argv[2] if len(sys.argv) > 2 else scratch).absolute(),
        )
