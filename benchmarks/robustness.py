"""aismc_plus on vehicles that it is not told about, and with a dead thruster.

Run `python benchmarks/robustness.py`.
"""

import numpy as np
from flights import SEEDS, mean, print_header, print_row, summaries

from aismc_control.files.spec import changed
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle
from aismc_control.model.water import DENSITY, GRAVITY
from aismc_sim.tanks.spec import Tank

# The first 200 vehicles were looked at while the law was designed, so they would flatter it.
VEHICLES = range(200, 400)


def random_tank(seed: int) -> Tank:
    random, nominal = np.random.default_rng([seed, 200]), Vehicle()
    vehicle = {
        name: (random.uniform(0.3, 1.5, 6) * getattr(nominal, name)).tolist()
        for name in ("added_mass", "linear_damping", "quadratic_damping")
    }
    vehicle["buoyancy_centre"] = [0.0, 0.0, -random.uniform(0.005, 0.06)]
    vehicle["volume"] = (nominal.mass + random.uniform(-3, 3) / GRAVITY) / DENSITY
    pull = random.standard_normal(3)
    tether = {"force": (pull / np.linalg.norm(pull) * random.random()).tolist()}
    delay = {"command_delay": random.uniform(0.01, 0.06)}
    return changed(Tank(), vehicle=vehicle, tether=tether, thrusters=delay)


def random_vehicles() -> None:
    worlds = ((random_tank(seed), seed) for seed in VEHICLES)
    runs = summaries("step", worlds, controller="aismc_plus")
    done = [run for run in runs if run["end_reason"] == "completed"]
    settled = np.array([run["settled_angle_rmse"] for run in done])
    activity = np.array([run["activity"] for run in done])
    print(f"{len(done)} of {len(VEHICLES)} completed,", end=" ")
    print(f"{np.sum((settled <= 0.03) & (activity <= 0.8))} within 0.03 rad and activity 0.8")
    print_header("of those completed", "median", "95th percentile", "worst")
    for name, values in (("settled_angle_rmse", settled), ("activity", activity)):
        print_row(name, *(f"{value:.3f}" for value in np.percentile(values, [50, 95, 100])))


def dead_thrusters() -> None:
    print_header("dead thruster", "settled_angle_rmse", "position_rmse")
    for number in range(1, THRUSTER_COUNT + 1):
        tank = changed(Tank(), faults=[{"kind": "thruster_dead", "thruster": number}])
        told = changed(Vehicle(), thrusters={"dead": [number]})
        worlds = ((tank, seed) for seed in SEEDS)
        runs = summaries("step", worlds, controller="aismc_plus", vehicle=told)
        print_row(number, mean(runs, "settled_angle_rmse"), mean(runs, "position_rmse", 3))


if __name__ == "__main__":
    random_vehicles()
    dead_thrusters()
