"""Why `aismc_auto` does as it does in MuJoCo: its error on `hold` as each part is taken away.

python benchmarks/engines.py
"""

from flights import SEEDS, mean, print_header, print_row, summaries

from aismc_control.files.spec import changed
from aismc_sim.tanks.spec import Tank, load_tank

MUJOCO, MEASURED, STANDARD = load_tank("mujoco"), load_tank("measured"), Tank()
TANKS = {
    "`measured`": MEASURED,
    "`measured`, with `engine: mujoco`": changed(MEASURED, engine="mujoco"),
    "`mujoco`": MUJOCO,
    "`mujoco` with no payload or cable": changed(MUJOCO, mujoco={"payload": None, "cable": None}),
    "`mujoco` with no propellers": changed(MUJOCO, propellers=STANDARD.propellers.model_dump()),
    "`mujoco` with no start delay": changed(MUJOCO, thrusters={"start_delay": 0.0}),
    "`mujoco` with the body of `measured`": changed(MUJOCO, vehicle=MEASURED.vehicle.model_dump()),
}

if __name__ == "__main__":
    print_header("tank", "total RMSE", "position, m", "activity")
    for name, tank in TANKS.items():
        runs = summaries("hold", [(tank, seed) for seed in SEEDS], controller="aismc_auto")
        print_row(
            name, mean(runs, "total"), mean(runs, "position_rmse", 3), mean(runs, "activity", 2)
        )
