"""The longest round trip of the link that each law takes: the table in `aismc check`.

python benchmarks/round_trip.py [LAW[@tuned] ...]
"""

import sys

import numpy as np

from aismc_control.files.spec import changed
from aismc_control.laws.registry import load_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

LAWS = ("pid", "smc", "ismc", "aismc")
LEARNERS = ("aismc_auto", "aismc_auto2")
ROUND_TRIPS = (10, 20, 30, 40, 60, 80, 100, 140, 200, 300)  # ms
SEEDS = range(3)
WORSE = 1.5  # times the error on an instant link
LOOP = 0.01  # s that the autopilot's input loop adds to the command delay, as in a rehearsal


def errors(settings: FlightSettings, round_trip: int) -> list[float]:
    """rad, the RMSE of each angle in `hold`; infinite if a run was stopped."""
    delay = Tank().thrusters.command_delay + LOOP
    tank = changed(Tank(), link={"latency": round_trip / 2e3}, thrusters={"command_delay": delay})
    summaries = [fly(settings, tank, seed).summary for seed in SEEDS]
    if any(summary["end_reason"] != "completed" for summary in summaries):
        return [np.inf] * 3
    return [np.mean([s["rmse"][axis] for s in summaries]) for axis in ("roll", "pitch", "yaw")]


def main(names: list[str]) -> None:
    for name in names or [*LAWS, *(f"{law}@tuned" for law in LAWS), "aismc_plus", *LEARNERS]:
        law, _, gains = name.partition("@")
        settings = FlightSettings(
            controller=law, gains=load_gains(gains, law) if gains else {}, task=load_task("hold")
        )
        allowed, longest = WORSE * np.array(errors(settings, 0)), 0
        for round_trip in ROUND_TRIPS:
            if (errors(settings, round_trip) > allowed).any():
                break
            longest = round_trip
        print(f"| `{name}` | {longest} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
