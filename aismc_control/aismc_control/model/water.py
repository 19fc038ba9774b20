"""Fresh water, and the pressure that the `pressure` topic carries."""

GRAVITY = 9.81  # m/s²
DENSITY = 1000.0  # kg/m³
REFRACTIVE_INDEX = 1.333
SURFACE_PRESSURE = 101325.0  # Pa; the bridge shifts its readings so that this is depth zero


def pressure_at(depth: float) -> float:
    return SURFACE_PRESSURE + DENSITY * GRAVITY * depth


def depth_at(pressure: float) -> float:
    return (pressure - SURFACE_PRESSURE) / (DENSITY * GRAVITY)
