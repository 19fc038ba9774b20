"""The `bridge` section of a run's config, and the node's parameters that come from elsewhere."""

import math

from pydantic import Field, field_validator, model_validator

from aismc_bringup.bridge.address import FORMS, parse_address
from aismc_control.files.spec import Spec, setting
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import THRUST_LIMIT, ThrusterNumber
from aismc_control.model.water import DENSITY
from aismc_control.ros.virtual_clock import clock_setting

REHEARSAL_LINK = "udpout:127.0.0.1:"  # followed by the simulator's port
# hPa that a depth sensor may read in air. A Bar30 can be 200 hPa off, and one real log reads 1776.
IN_AIR = (300.0, 3000.0)

_DROOP = 1.5  # V below its setting, at which a supply counts as failing


class BridgeSettings(Spec):
    link: str = setting("udpin:127.0.0.1:14551", FORMS)
    vehicle_id: int = setting(1, "the autopilot's MAVLink system id", 1, 254)
    ground_station_id: int = setting(255, "our system id; the vehicle obeys only one", 1, 255)
    attitude_rate: float = setting(20.0, "Hz, which is also the controller's rate", 4.0, 200.0)
    surface_pressure: float | None = setting(
        None, "hPa, the depth sensor's reading in air, from `aismc init`", *IN_AIR
    )
    start_depth: float = setting(
        0.0,
        "m, if above 0: the sensor's depth at the start, for want of surface_pressure",
        0.0,
        100,
    )
    supply_voltage: float | None = setting(
        None, "V of a bench supply, or of a battery that the autopilot does not measure", 10.0, 20.0
    )
    strong_in_reverse: tuple[ThrusterNumber, ...] = setting(
        (), "thrusters that are mounted so that a negative force is their stronger one"
    )
    watchdog: float = setting(0.2, "s without a fresh command before a stop", 0.11, 1.0)
    link_timeout: float = setting(0.3, "s without a word from the vehicle before a stop", 0.1, 0.6)

    @field_validator("link")
    @classmethod
    def _readable(cls, link: str) -> str:
        parse_address(link)
        return link

    def least_voltage(self, of_a_battery: float) -> float:
        """A limit, V, that was meant for a battery, lowered to suit a supply of less."""
        return min(of_a_battery, (self.supply_voltage or math.inf) - _DROOP)


class BridgeNodeSettings(BridgeSettings):
    thrusters: Geometry = Field(default_factory=Geometry)
    thrust_limit: float = setting(THRUST_LIMIT, "N, the most that a thruster gives", 0.5, 40.0)
    thrust_cap: float | None = setting(
        None, "N, a lower limit that also binds thrusters that are marked dead", 0.1
    )
    density: float = setting(DENSITY, "kg/m³ of the water, for start_depth", 950.0, 1300.0)
    folder: str = setting("", "where the .tlog goes; empty for none")
    secret: str = setting("", "in a rehearsal, what the simulator signs its heartbeats with")
    virtual_clock: str = clock_setting()

    @model_validator(mode="after")
    def _only_a_rehearsal_leaves_real_time(self) -> "BridgeNodeSettings":
        if self.virtual_clock and not (self.secret and self.link.startswith(REHEARSAL_LINK)):
            raise ValueError(
                "a real dive runs on real time; virtual_clock needs a rehearsal's secret and link"
            )
        return self
