"""Every law in every tank, and what moving water and harsh parts do.

Run `python benchmarks/worlds.py NAME`, where NAME is `table` (the default), `causes` or `speed`.
The table needs MuJoCo.
"""

import sys
import time
from collections import Counter
from statistics import fmean, median

from flights import Summary, print_header, print_row, summaries

from aismc_control.files.spec import changed
from aismc_control.laws.registry import load_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank

SEEDS = range(1010, 1015)  # no test or design choice has used them
LAWS = ("pid", "smc", "ismc", "aismc", "pid@tuned", "aismc_plus", "aismc_auto")
VEHICLES = ("standard", "paper", "measured", "sluggish", "nimble", "stiff")
TANKS = (*VEHICLES, "harsh", "still", "pool", "mujoco")
ROUNDS = 15  # each times every tank, one straight after the other


def holds(name: str, tank: Tank) -> list[Summary]:
    law, _, gains = name.partition("@")
    worlds = ((tank, seed) for seed in SEEDS)
    return summaries("hold", worlds, controller=law, gains=load_gains(gains or None, law))


def cell(runs: list[Summary]) -> str:
    """Total RMSE, position RMSE and activity. A stopped flight counts up to its stop."""
    parts = []
    if all(run["rmse"] and run["activity"] is not None for run in runs):
        total = fmean(run["rmse"]["total"] for run in runs)
        position, activity = (fmean(r[key] for r in runs) for key in ("position_rmse", "activity"))
        parts.append(f"{total:.4f}, {position:.3f}, {activity:.2f}")
    stops = Counter(run["end_reason"] for run in runs if run["end_reason"] != "completed")
    return "; ".join([*parts, *(f"**{count} `{reason}`**" for reason, count in stops.items())])


def table() -> None:
    warned: Counter[tuple[str, str]] = Counter()
    print_header("tank", *(f"`{law}`" for law in LAWS))
    for name in TANKS:
        flown = [holds(law, load_tank(name)) for law in LAWS]
        print_row(f"`{name}`", *map(cell, flown))
        for run in (run for runs in flown for run in runs):
            warned.update({(name, " ".join(text.split()[:5])) for text in run["warnings"]})
    print_header("tank", "warning", f"flights of {len(LAWS) * len(SEEDS)}")
    for (name, start), count in warned.items():
        if not start.startswith("Only"):  # every stop brings that one
            print_row(f"`{name}`", f"{start} ...", count)


def causes() -> None:
    print_header("`smc`", "no current", "a current of 0.15 m/s")
    pool = load_tank("pool")
    for name, current in (("pool", pool.water.current), ("standard", (0.15, 0.0, 0.0))):
        tanks = (changed(load_tank(name), water={"current": u}) for u in ((0, 0, 0), current))
        print_row(f"`{name}`", *(cell(holds("smc", tank)) for tank in tanks))
    print_header("`aismc_auto`", "total RMSE, position RMSE, activity")
    harsh = load_tank("harsh")
    print_row("`measured`", cell(holds("aismc_auto", load_tank("measured"))))
    print_row("`harsh`", cell(holds("aismc_auto", harsh)))
    level = changed(harsh, imu={"tilt_drift": 0.0})
    print_row("`harsh` with no tilt drift", cell(holds("aismc_auto", level)))
    waves = [{"height": 0.036, "period": 2.0}]  # about 3 N along x, and half of that along y
    waves += [{"height": 0.018, "period": 2.0, "direction_deg": 90.0, "phase": 1.0}]
    crossed = changed(Tank(), water={"waves": waves})
    print_row("`standard` in crossed waves", cell(holds("aismc_auto", crossed)))


def speed() -> None:
    settings = FlightSettings(task=load_task("hold"))

    def cost(name: str, seed: int) -> float:
        """CPU seconds for each simulated second."""
        tank, start = load_tank(name), time.process_time()
        seconds = float(fly(settings, tank, seed).trace.time[-1])
        return (time.process_time() - start) / seconds

    names = ("standard", "harsh", "pool")
    rounds = [[cost(name, seed) for name in names] for seed in range(ROUNDS + 1)][1:]  # 0 compiles
    print_header("`aismc` on `hold`", "CPU time, over that of `standard`")
    for index, name in enumerate(names[1:], 1):
        print_row(f"`{name}`", f"{median(costs[index] / costs[0] for costs in rounds):.2f}")


if __name__ == "__main__":
    {"table": table, "causes": causes, "speed": speed}[(*sys.argv, "table")[1]]()
