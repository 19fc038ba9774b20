"""Fitted values as a vehicle file."""

from typing import Any

import numpy as np

from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import DENSITY, GRAVITY
from aismc_sim.identification.thruster_height import positions_at
from aismc_sim.identification.unknowns import Values


def vehicle_with(values: Values, start: Vehicle) -> Vehicle:
    """The starting vehicle with the fitted values put in.

    Only the sum of dry and added mass shows in flight, so the dry part is kept where possible.
    """
    inertia = np.minimum(start.inertia, values["mass"][3:])
    displaced = start.mass + float(values["net_buoyancy"][0]) / GRAVITY
    thrusters = start.thrusters
    # A fitted delay and lag already hold the average effect of any wait at a start.
    timed = (values["delay"][0], values["lag"][0]) != (thrusters.command_delay, thrusters.lag)
    return changed(
        start,
        volume=round(displaced / DENSITY, 7),
        inertia=rounded(inertia),
        added_mass=rounded(np.maximum(values["mass"] - [*[start.mass] * 3, *inertia], 0.0)),
        linear_damping=rounded(values["linear"]),
        quadratic_damping=rounded(values["quadratic"]),
        buoyancy_centre=rounded(values["centre"]),
        thrusters={
            "command_delay": rounded(values["delay"][0]),
            "lag": rounded(values["lag"][0]),
            "start_delay": 0.0 if timed else thrusters.start_delay,
            "dead_band": rounded(values["dead_band"][0]),
            "positions": rounded(positions_at(thrusters, values["height"][0])),
        },
    )


def rounded(values: Any) -> Any:
    """Rounded to four significant figures, which is finer than any fit."""
    if np.ndim(values):
        return [rounded(value) for value in values]
    return round(float(f"{values:.4g}"), 6) + 0.0
