"""The longest round trip of the link that each law takes: `python benchmarks/round_trip.py`.

`aismc check` has the same figures, in its table TOLERATED.
"""

import numpy as np
from flights import mean, print_header, print_row, quoted, settings_of, stops, summaries

from aismc_control.files.spec import changed
from aismc_sim.tanks.spec import Tank

TUNABLE = ("pid", "smc", "ismc", "aismc", "aismc_plus")
LAWS = (*TUNABLE, "aismc_auto", "aismc_auto2")
ROUND_TRIPS = (10, 20, 30, 40, 60, 80, 100, 140, 200, 300)  # ms
SEEDS = range(3)
WORSE = 1.5  # times the error on an instant link
LOOP = 0.01  # s that the autopilot's input loop adds to the command delay, as in a rehearsal


def errors(law: str, round_trip: int) -> np.ndarray:
    """rad, the RMSE of each angle in `hold`; infinite if a run was stopped."""
    delay = Tank().thrusters.command_delay + LOOP
    tank = changed(Tank(), link={"latency": round_trip / 2e3}, thrusters={"command_delay": delay})
    runs = summaries(settings_of(law, "hold"), ((tank, seed) for seed in SEEDS))
    axes = ("roll", "pitch", "yaw")
    return np.array([np.inf if stops(runs) else mean(runs, axis) for axis in axes])


def tolerated(law: str) -> int:
    allowed, longest = WORSE * errors(law, 0), 0
    for round_trip in ROUND_TRIPS:
        if (errors(law, round_trip) > allowed).any():
            break
        longest = round_trip
    return longest


if __name__ == "__main__":
    print_header("gains", *quoted(LAWS))
    print_row("default", *map(tolerated, LAWS))
    print_row("`tuned`", *(tolerated(f"{law}@tuned") if law in TUNABLE else "" for law in LAWS))
