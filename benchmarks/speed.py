"""Our whole closed loop beside auv-sim-bench's bare dynamics, on one core in one run.

Run `pip install --no-deps auv-sim-bench`, then `python benchmarks/speed.py`.
"""

import time
from itertools import product
from statistics import median

import numpy as np
from auv_sim_bench.dynamics import AUVDynamics
from flights import print_header, print_row

from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.pipeline.warm_up import warm_up
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World

ROUNDS = 7  # each times both, one straight after the other


def their_speed() -> float:
    """Simulated seconds for each CPU second."""
    dynamics, force, torque = AUVDynamics(), np.array([1.0, 0, 0]), np.array([0, 0.01, 0])
    start = time.process_time()
    for _ in range(2000):
        dynamics.step(0.005, force, torque)
    return 2000 * 0.005 / (time.process_time() - start)


def our_speed(settings: FlightSettings, seed: int) -> float:
    """Likewise, with plant, sensors, controller, set-up and scoring all counted."""
    start = time.process_time()
    flight = fly(settings, Tank(), seed)
    return float(flight.trace.time[-1]) / (time.process_time() - start)


def tick_times(settings: FlightSettings) -> list[float]:
    """s of CPU time for each tick of one flight."""
    controller = Controller(simulated(settings, settings.workspace))
    vehicle, times = SimulatedVehicle(World(Tank(), 0)), []
    while not controller.has_flown:
        now = vehicle.world.next_attitude
        samples = vehicle.advance(now)
        start = time.thread_time()
        tick = controller.tick(now, samples)
        times.append(time.thread_time() - start)
        vehicle.obey(tick.thrust)
    return times


def main() -> None:
    warm_up(simulated(FlightSettings(), Tank().tank.workspace()))
    print_header("law, task", "ours, s/s", "theirs, s/s", "ratio", "tick, ms", "99th percentile")
    for law, task in (
        ("aismc", "step"),
        *product(("aismc_plus", "aismc_auto", "aismc_auto2"), ("step", "sine")),
    ):
        settings = FlightSettings(controller=law, task=load_task(task))
        our_speed(settings, 0)
        ours, theirs = zip(
            *((our_speed(settings, n), their_speed()) for n in range(ROUNDS)), strict=True
        )
        ratio = median(a / b for a, b in zip(ours, theirs, strict=True))
        ticks = (f"{1e3 * t:.3f}" for t in np.percentile(tick_times(settings), [50, 99]))
        print_row(
            f"`{law}`, `{task}`", round(median(ours)), round(median(theirs)), f"{ratio:.1f}", *ticks
        )


if __name__ == "__main__":
    main()
