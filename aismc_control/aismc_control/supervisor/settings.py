"""The limits beyond which a flight stops."""

from typing import Any, Literal, get_args

from pydantic import field_validator

from aismc_control.errors import unknown_name
from aismc_control.files.spec import Spec, plain_key, setting

Mode = Literal["stop", "warn", "off"]
Sensor = Literal["attitude", "depth", "pose"]
SENSORS: tuple[Sensor, ...] = get_args(Sensor)

_OTHER_NAMES = {"imu": "attitude", "pressure": "depth", "camera": "pose"}


class SafetySettings(Spec):
    thrust_cap: float | None = setting(None, "N for each thruster, for first runs", 0.5, 40.0)
    wall_margin: float = setting(0.03, "m from the hull to a wall, floor or surface", 0.0, 1.0)
    attitude_timeout: float = setting(0.4, "s without attitude", 0.05, 1.0)
    depth_timeout: float = setting(1.0, "s without depth", 0.1, 5.0)
    status_timeout: float = setting(1.0, "s without the vehicle's status", 0.2, 5.0)
    require_camera: bool = setting(True, "false flies without x and y, and may touch walls")
    camera_gap: float = setting(0.6, "s without the camera before x and y are let go", 0.1, 5.0)
    camera_timeout: float = setting(3.0, "s without the camera", 0.1, 60.0)
    rate_limit: float = setting(6.0, "rad/s, at any moment", 0.5, 20.0)
    spin_rate: float = setting(1.5, "rad/s beyond the reference's, for spin_time", 0.1, 20.0)
    spin_time: float = setting(2.5, "s", 0.1, 30.0)
    saturation_time: float = setting(3.0, "s at the thrust limit, less the time off it", 0.2, 60.0)
    swing_rate: float = setting(1.0, "rad/s each way, six times in 4 s, is oscillation", 0.1, 20.0)
    low_battery: float = setting(13.2, "V, for two seconds", 0.0, 30.0)
    proving_move: bool = setting(False, "after arming, move 5 cm and back to try the sensors")
    guards: Mode | dict[Sensor, Mode] = setting(
        "stop", "or warn or off; for one of attitude, depth and pose, write `{depth: warn}`"
    )
    speed: float = setting(0.1, "m/s, towards a task's start or a setpoint", 0.01, 1.0)
    turn_rate: float = setting(0.5, "rad/s, likewise", 0.05, 3.0)
    law_overrun: float = setting(
        0.1, "s by which a user's law may fall behind the ticks", 0.01, 2.0
    )
    external_timeout: float = setting(0.25, "s without an external controller's wrench", 0.05, 2.0)

    @field_validator("guards", mode="before")
    @classmethod
    def _modes(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return _mode(given)
        modes = {_sensor(name): _mode(mode) for name, mode in given.items()}
        if len(modes) < len(given):
            raise ValueError("a sensor appears twice")
        return modes or "stop"

    def guard_of(self, sensor: Sensor) -> Mode:
        return self.guards if isinstance(self.guards, str) else self.guards.get(sensor, "stop")

    def lowered_guards(self) -> str:
        """Such as "warn" or "depth off". Empty if every guard stops the flight."""
        modes = {sensor: self.guard_of(sensor) for sensor in SENSORS}
        if len(set(modes.values())) == 1:
            return "" if modes["pose"] == "stop" else modes["pose"]
        return ", ".join(f"{sensor} {mode}" for sensor, mode in modes.items() if mode != "stop")


def _mode(given: Any) -> str:
    name = "off" if given is False else plain_key(given)  # YAML reads a bare `off` as false
    if name not in get_args(Mode):
        raise unknown_name("choice", name, get_args(Mode))
    return name


def _sensor(given: Any) -> str:
    name = _OTHER_NAMES.get(plain_key(given), plain_key(given))
    if name not in SENSORS:
        raise unknown_name("sensor", given, SENSORS)
    return name
