"""Tanks that differ from a given one as a real vehicle differs from its model."""

import math

import numpy as np

from aismc_control.files.spec import changed
from aismc_control.model.water import DENSITY, GRAVITY
from aismc_sim.tanks.spec import Tank

_SCALED = ("added_mass", "linear_damping", "quadratic_damping")


def varied(tank: Tank, seed: int, spread: float = 1.0) -> Tank:
    """`spread` scales every difference; 0 gives the tank itself."""
    random = np.random.default_rng([seed, 99])  # apart from the streams of the world itself

    def draw(low: float, high: float) -> float:
        return spread * float(random.uniform(low, high))

    body, water = tank.vehicle, tank.turbulence
    x, y, z = body.buoyancy_centre
    vehicle = {
        name: [v * math.exp(draw(-0.9, 0.3)) for v in getattr(body, name)] for name in _SCALED
    }
    pull = random.standard_normal(3)
    pull *= draw(0.0, 1.0) / np.linalg.norm(pull)
    roughness = math.exp(draw(-0.5, 0.4))
    return changed(
        tank,
        vehicle=vehicle
        | {
            "buoyancy_centre": (x, y, z - draw(-0.01, 0.03)),
            "volume": body.volume + draw(-2.0, 4.0) / (DENSITY * GRAVITY),
        },
        tether={"force": (pull + tank.tether.force).tolist()},
        thrusters={"command_delay": max(tank.thrusters.command_delay + draw(-0.02, 0.03), 0.0)},
        turbulence={"force": water.force * roughness, "moment": water.moment * roughness},
    )
