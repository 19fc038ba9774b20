"""The true depth of a hold at 4 m in sea water, with the density given and without it.

python benchmarks/sea_water.py [LAW ...]
"""

import sys

import numpy as np

from aismc_control.files.spec import changed, validate
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.supervisor.states import Phase
from aismc_control.tasks.spec import Task
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World

SEA = changed(
    Tank(), tank={"size": (6, 4), "water_depth": 5, "density": 1025}, start={"position": (0, 0, 4)}
)
HOLD = validate(Task, {"start": {"z": 4}, "segments": [{"kind": "hold", "duration": 30}]}, "")
SEEDS = range(1000, 1010)


def mean_depth(law: str, told: float, seed: int) -> float:
    """m, over the task; NaN if the flight was stopped."""
    workspace = changed(SEA.tank.workspace(), density=told)
    controller = Controller(simulated(FlightSettings(controller=law, task=HOLD), workspace))
    vehicle, depths = SimulatedVehicle(World(SEA, seed)), []
    while not controller.has_flown:
        now = vehicle.world.next_attitude
        tick = controller.tick(now, vehicle.advance(now))
        vehicle.obey(tick.thrust)
        if tick.phase == Phase.TASK:
            depths.append(vehicle.world.pose()[2])
    return np.nan if controller.supervisor.phase == Phase.STOPPED else float(np.mean(depths))


if __name__ == "__main__":
    for law in sys.argv[1:] or ["aismc_plus", "aismc", "pid"]:
        for told in (1025.0, 1000.0):
            depths = [mean_depth(law, told, seed) for seed in SEEDS]
            print(f"{law}, told {told:g} kg/m³: {np.min(depths):.4f} to {np.max(depths):.4f} m")
