"""The laws on a path and through an opening.

python benchmarks/paths.py helix|passage
"""

import sys

from flights import SEEDS, mean, print_header, print_row, summaries

from aismc_control.laws.registry import load_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.tanks.same_water import with_same_water
from aismc_sim.tanks.spec import load_tank

PASSAGE_SEEDS = range(4000, 4030)
SCORES = {"position_rmse": 4, "cross_track_rmse": 4, "angle_rmse": 4, "energy": 0}


def helix() -> None:
    print_header("law", *(f"`{score}`" for score in SCORES))
    for name in ("aismc", "pid@tuned", "aismc_plus", "aismc_auto2"):
        law, _, gains = name.partition("@")
        chosen = {"controller": law, "gains": load_gains(gains or None, law)}
        tank = with_same_water(load_tank("pool"), FlightSettings(task=load_task("helix"), **chosen))
        runs = summaries("helix", [(tank, seed) for seed in SEEDS], **chosen)
        print_row(f"`{name}`", *(mean(runs, score, digits) for score, digits in SCORES.items()))


def passage() -> None:
    print_header("law", "completed", "touched", "`clearance`: least", "mean")
    worlds = [(load_tank("passage"), seed) for seed in PASSAGE_SEEDS]
    for law in ("aismc_plus", "aismc_auto2"):
        runs = summaries("passage", worlds, controller=law)
        done = sum(run["end_reason"] == "completed" for run in runs)
        touched = sum(run["wall_contacts"] + run["contacts_outside_task"] > 0 for run in runs)
        gaps = [run["clearance"] for run in runs]
        least, usual = f"{min(gaps):.3f}", f"{sum(gaps) / len(gaps):.3f}"
        print_row(f"`{law}`", f"{done} of {len(runs)}", touched, least, usual)


if __name__ == "__main__":
    {"helix": helix, "passage": passage}[sys.argv[1]]()
