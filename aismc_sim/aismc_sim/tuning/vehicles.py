"""Tanks that differ from a given one as a real vehicle differs from its model."""

import math

import numpy as np

from aismc_control.files.spec import changed
from aismc_control.model.water import DENSITY, GRAVITY
from aismc_sim.tanks.spec import Tank

_SCALED = ("added_mass", "linear_damping", "quadratic_damping")


def varied(tank: Tank, seed: int, spread: float = 1.0) -> Tank:
    """A random variant of the tank. `spread` scales every difference, so 0 changes nothing."""
    random = np.random.default_rng([seed, 99])  # 99 keeps it apart from the world's own noise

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


# Low and high, for surge, sway, heave, roll, pitch and yaw. They span the shipped tanks.
_TOTAL_MASS = np.array([[15, 15, 25, 0.2, 0.12, 0.18], [85, 85, 95, 2.1, 2.1, 2.1]])  # kg, kg m²
_LINEAR_DAMPING = np.array([[0, 0, 10, 0, 0, 0], [30, 30, 45, 3.5, 3.5, 2.5]])
_QUADRATIC_DAMPING = np.array([[70, 90, 110, 0, 0, 0.5], [190, 280, 250, 6.5, 3.5, 5.5]])


def widely_varied(tank: Tank, seed: int, spread: float = 1.0) -> Tank:
    """A random vehicle between `nimble` and `sluggish`, in the given tank's water.

    It starts from `varied`. `spread` acts only on those of its values that are not replaced here.
    """
    random = np.random.default_rng([seed, 98])
    tank = varied(tank, seed, spread)
    body, thrusters = tank.vehicle, tank.thrusters
    # A vehicle that is heavy on one axis tends to be heavy on all.
    size = np.clip(random.uniform() + random.uniform(-0.25, 0.25, 6), 0.0, 1.0)
    total = _TOTAL_MASS[0] * (_TOTAL_MASS[1] / _TOTAL_MASS[0]) ** size
    rigid = np.minimum([body.mass] * 3 + list(body.inertia), total)
    height = random.uniform(0.0, 0.09)  # m of the horizontal thrusters below the centre of gravity
    positions = [(x, y, height) for x, y, _ in thrusters.positions[:4]]
    return changed(
        tank,
        vehicle={
            "inertia": rigid[3:].tolist(),
            "added_mass": (total - rigid).tolist(),
            "linear_damping": random.uniform(*_LINEAR_DAMPING).tolist(),
            "quadratic_damping": random.uniform(*_QUADRATIC_DAMPING).tolist(),
            "buoyancy_centre": (*body.buoyancy_centre[:2], -random.uniform(0.01, 0.045)),
        },
        thrusters={
            "positions": [*positions, *thrusters.positions[4:]],
            "command_delay": random.uniform(0.015, 0.085),
            "lag": random.uniform(0.015, 0.1),
            "start_delay": random.uniform(0.0, 0.11),
        },
    )
