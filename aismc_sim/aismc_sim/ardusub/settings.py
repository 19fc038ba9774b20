"""The simulated vehicle's settings."""

from typing import Literal

from pydantic import Field

from aismc_control.files.spec import Spec, setting
from aismc_control.model.vehicle import ThrusterNumber
from aismc_control.ros.virtual_clock import clock_setting
from aismc_sim.tanks.spec import Tank


class ArduSubSettings(Spec):
    tank: Tank = Field(default_factory=Tank)
    seed: int = setting(0, "of the world's randomness", 0)
    camera: Literal["pose", "image"] = setting("pose", "publish poses, or pictures for a tracker")
    port: int = setting(14552, "UDP port on 127.0.0.1 to listen on; 0 for any", 0, 65535)
    secret: str = setting("", "what heartbeats are signed with, so that a bridge may arm by itself")
    firmware: Literal["4.0.3", "4.1.2", "4.5.0", "4.7.0"] = setting("4.5.0", "which ArduSub")
    parameters: dict[str, float] = setting({}, "ArduSub parameters that differ from the factory's")
    battery_voltage: float = setting(15.8, "V without load", 0.0, 25.0)
    air_pressure: float = setting(1004.6, "hPa; the weather, so not the standard value", 300, 3000)
    depth_sensor: bool = setting(True, "whether one is fitted")
    strong_in_reverse: tuple[ThrusterNumber, ...] = setting(
        (), "thrusters that are mounted so that a negative force is their stronger one"
    )
    routes_joystick: bool = setting(True, "whether a joystick's messages reach other clients too")


class ArduSubNodeSettings(ArduSubSettings):
    virtual_clock: str = clock_setting()
    on_the_clock: tuple[str, ...] = setting((), "the other nodes on virtual time, in their order")
    speed: float | None = setting(None, "the most times real time, on virtual time", 0.01, 1e4)
    wait_for_recorder: bool = setting(False, "virtual time waits until the recorder listens")
