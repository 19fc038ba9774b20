"""An identification as a vehicle file for the controller, and a tank file for the simulator."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Body, Vehicle
from aismc_control.model.water import specific_gravity
from aismc_control.model.workspace import Workspace
from aismc_sim.identification.identify import Identification
from aismc_sim.identification.measurements import DEPTH, ROLL_RATE, X
from aismc_sim.identification.vehicle_file import rounded, vehicle_with
from aismc_sim.tanks.spec import Tank

# A tank file's section: its channel, its place among the noises, and the key of its noise.
_SENSORS = {
    "camera": (X, 0, "position_noise"),
    "depth": (DEPTH, 1, "noise"),
    "imu": (ROLL_RATE, 2, "rate_noise"),
}
_RATES = (4.0, 200.0)  # Hz that every simulated sensor can run at


def vehicle_of(found: Identification, workspace: Workspace | None = None) -> Vehicle:
    """The fitted vehicle. The fit finds buoyancy as a force, so denser water means less volume."""
    vehicle = vehicle_with(found.values, found.start)
    heavier = specific_gravity(workspace.density) if workspace else 1.0
    return changed(vehicle, volume=round(vehicle.volume / heavier, 7))


def tank_of(
    found: Identification, workspace: Workspace | None, latencies: Mapping[str, float]
) -> Tank:
    """A tank that behaves as the fitted dive did. `latencies` are in s, by the sensor's section.

    Whatever was neither measured nor given is as in the standard tank.
    """
    values, vehicle = found.values, vehicle_of(found, workspace)
    basin = workspace.model_dump() if workspace else {}
    if math.isfinite(found.data.heading_offset):
        basin["heading"] = rounded(found.data.heading_offset)
    sensors = {name: _sensor(found, name, latencies) for name in _SENSORS}
    sensors["depth"]["position"] = vehicle.depth_sensor
    thrusters = vehicle.thrusters.model_dump(exclude={"dead"})
    if gains := [finding.value for finding in found.findings if finding.topic == "gains"]:
        # The simulator draws each gain uniformly within 1 ± gain_spread.
        thrusters["gain_spread"] = round(min(math.sqrt(3) * float(np.std(gains)), 0.5), 2)
    turbulence = ("force", "moment", "wake_force", "wake_moment", "correlation_time")
    water = rounded([*values["calm"], *values["wake"], *values["correlation_time"]])
    return changed(
        Tank(),
        tank=basin,
        vehicle=vehicle.model_dump(include=set(Body.model_fields)),
        tether={
            "force": rounded([*values["pull"], 0.0]),
            "attachment": rounded(values["attachment"]),
        },
        thrusters=thrusters,
        turbulence=dict(zip(turbulence, water, strict=True)),
        faults=[
            {"at": 0.0, "kind": "thruster_dead", "thruster": number}
            for number in vehicle.thrusters.dead
        ],
        **sensors,
    )


def _sensor(found: Identification, name: str, latencies: Mapping[str, float]) -> dict[str, Any]:
    channel, place, noise = _SENSORS[name]
    if channel not in found.data.rates:
        return {}
    rate = float(np.clip(found.data.rates[channel], *_RATES))
    section = {"rate": round(rate, 1), noise: rounded(found.values["noise"][place])}
    if name in latencies:
        section["latency"] = round(min(max(latencies[name], 0.0), 1.0), 3)
    return section
