"""Compiles one half of a flight's kernels. ./aismc runs both halves while it installs the rest.

So this may import only KERNEL_LIBRARIES of workspace.sh, and no ROS.
"""

import sys

from aismc_control.estimator.estimator import Estimate
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.pipeline.warm_up import warm_up_acting, warm_up_sensing
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.world import compile_world


def compile_half(half: str) -> None:
    tank = Tank()
    settings = simulated(FlightSettings(), tank.tank.workspace())
    if half == "sensing":
        warm_up_sensing(settings)
    else:
        warm_up_acting(settings, Estimate(position=settings.workspace.home()))
        compile_world(tank)


if __name__ == "__main__":
    compile_half(sys.argv[1])
