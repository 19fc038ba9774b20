"""The laws on vehicles that they are not told about, a dead thruster, and a vibrating gyro.

python benchmarks/robustness.py [vehicles] [vibration]
"""

import sys
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
from flights import (
    SEEDS,
    Summary,
    cell,
    flown,
    print_header,
    print_row,
    quoted,
    run_parts,
    settings_of,
    summaries,
)

from aismc_control.files.spec import changed
from aismc_control.laws.auto.estimates import INERTIA
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_sim.loop import fly
from aismc_sim.tanks.same_water import with_same_water
from aismc_sim.tanks.spec import Tank, load_tank

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "aismc_sim" / "test"))
from shaken_gyro import shaken_gyro

VEHICLES = range(1000, 1500)


def random_tank(seed: int) -> Tank:
    """Factors are drawn evenly in their logarithm, so light vehicles are as common as heavy."""
    random, nominal = np.random.default_rng([seed, 500]), Vehicle()

    def factors(low: float, high: float, count: int) -> np.ndarray:
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    total = nominal.total_mass() * np.concatenate([factors(0.7, 4, 3), factors(0.35, 5, 3)])
    inertia, damping = np.minimum(nominal.inertia, total[3:]), factors(0.3, 3, 6)
    side, off_axis = random.uniform(0, 2 * np.pi), random.uniform(0, 0.005)
    positions = np.array(nominal.thrusters.positions)
    positions[:4, 2] = random.uniform(-0.03, 0.1)
    centre = off_axis * np.cos(side), off_axis * np.sin(side), -random.uniform(0.005, 0.05)
    vehicle = {
        "inertia": inertia.tolist(),
        "added_mass": (total - [*[nominal.mass] * 3, *inertia]).tolist(),
        "linear_damping": (damping * nominal.linear_damping).tolist(),
        "quadratic_damping": (damping * nominal.quadratic_damping).tolist(),
        "buoyancy_centre": np.array(centre).tolist(),
    }
    thrusters = {
        "positions": positions.tolist(),
        "command_delay": random.uniform(0.01, 0.1),
        "lag": random.uniform(0.02, 0.12),
        "start_delay": random.uniform(0.0, 0.11),
    }
    return changed(Tank(), vehicle=vehicle, thrusters=thrusters)


def on_random_vehicles(law: str) -> list[Summary]:
    return summaries(settings_of(law, "step"), ((random_tank(seed), seed) for seed in VEHICLES))


def with_each_thruster_dead(law: str) -> list[Summary]:
    runs = []
    for number in range(1, THRUSTER_COUNT + 1):
        tank = changed(Tank(), faults=[{"kind": "thruster_dead", "thruster": number}])
        runs += flown(law, tank, "step", vehicle=changed(Vehicle(), thrusters={"dead": [number]}))
    return runs


def vehicles() -> None:
    scores = {"settled_angle_rmse": 4, "activity": 2}
    print_header("`step`", "completed", "`settled_angle_rmse`: median, worst", "activity")
    for name, campaign in (("random", on_random_vehicles), ("dead", with_each_thruster_dead)):
        for law in ("aismc_plus", "aismc_auto2"):
            runs = campaign(law)
            done = [run for run in runs if run["end_reason"] == "completed"]
            spreads = (
                ", ".join(f"{of([run[score] for run in done]):.{n}f}" for of in (np.median, max))
                for score, n in scores.items()
            )
            print_row(f"`{law}`, {name}", f"{len(done)}/{len(runs)}", *spreads)


def inertia_error(tank: Tank, seed: int) -> float:
    """The largest relative error of an inertia that aismc_auto2 has learned by the end."""
    settings = settings_of("aismc_auto2", "hold")
    rows = fly(settings, with_same_water(tank, settings), seed).trace.signals[INERTIA]
    learned = rows[np.isfinite(rows[:, 0])][-1]
    return float(np.abs(learned / tank.vehicle.total_mass()[3:] - 1).max())


def vibration() -> None:
    """A tone or noise on the gyro's rates. The last two columns are of aismc_auto2."""
    laws, measured = ("pid@tuned", "aismc_auto2"), load_tank("measured")
    print_header("rad/s", *quoted(laws), "inertia's error", "warned")
    for name, (tank, shaken) in {
        "0.015 at 3.1 Hz": (measured, partial(shaken_gyro, 0.015, 3.1)),
        "0.03 at 7.3 Hz": (measured, partial(shaken_gyro, 0.03, 7.3)),
        "0.05, white": (changed(Tank(), imu={"rate_noise": 0.05}), nullcontext),
    }.items():
        worlds = [(tank, seed) for seed in SEEDS]
        each = [summaries(settings_of(law, "hold"), worlds, shaken) for law in laws]
        warned = sum(any("vibrates" in text for text in run["warnings"]) for run in each[-1])
        with shaken():
            worst = max(inertia_error(*world) for world in worlds)
        print_row(name, *map(cell, each), f"{worst:.0%}", warned)


if __name__ == "__main__":
    run_parts(vehicles, vibration)
