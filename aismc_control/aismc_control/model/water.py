"""Fresh water, and the pressure that the `pressure` topic carries.

A depth sample is a pressure, in metres of fresh water. The controller corrects it for density.
"""

GRAVITY = 9.81  # m/s²
DENSITY = 1000.0  # kg/m³
REFRACTIVE_INDEX = 1.333
SURFACE_PRESSURE = 101325.0  # Pa; the bridge shifts its readings so that this is depth zero


def pressure_at(depth: float, density: float = DENSITY) -> float:
    return SURFACE_PRESSURE + density * GRAVITY * depth


def depth_at(pressure: float, density: float = DENSITY) -> float:
    return (pressure - SURFACE_PRESSURE) / (density * GRAVITY)


def specific_gravity(density: float) -> float:
    """This water's density over that of fresh water."""
    return density / DENSITY
