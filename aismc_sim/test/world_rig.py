"""What the tests of the simulated world share."""

from aismc_control.files.spec import changed
from aismc_sim.tanks.spec import Tank

CALM = changed(
    Tank(),
    tank={"size": (50, 50), "water_depth": 100},
    start={"position": (0, 0, 50)},
    vehicle={"volume": 0.0135},
    turbulence={"force": 0, "moment": 0, "wake_force": 0, "wake_moment": 0},
    thrusters={"gain_spread": 0},
)
FRICTIONLESS = changed(CALM, vehicle={"linear_damping": [0] * 6, "quadratic_damping": [0] * 6})
KICK = [9.0, -3.0, 2.0, 5.0, 8.0, -6.0, 1.0, 4.0]


def truths(world, seconds, step=0.01):
    start = world.time
    for count in range(1, round(seconds / step) + 1):
        world.advance(start + count * step)
        yield world.truth()


def of_kind(kind, samples):
    return [sample for sample in samples if type(sample) is kind]
