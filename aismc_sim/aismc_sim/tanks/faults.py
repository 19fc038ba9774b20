"""Faults that a tank file can schedule."""

import math
from typing import Any, Literal, Self

from pydantic import model_validator

from aismc_control.files.spec import Spec, Triple, setting
from aismc_control.model.vehicle import ThrusterNumber

FaultKind = Literal[
    "thruster_dead",
    "thruster_reversed",
    "thrusters_swapped",
    "push",
    "attitude_stale",
    "attitude_nan",
    "compass_jump",
    "depth_stale",
    "hull_barometer",
    "camera_stale",
    "attitude_frozen",
    "depth_frozen",
    "pose_frozen",
    "pose_mirrored",
    "pose_turned",
    "pose_scaled",
    "pose_shifted",
    "pose_clock",
    "body_lost",
    "z_frozen",
    "z_shifted",
    "markers_swapped",
    "heading_jump",
    "depth_shifted",
    "depth_noise",
    "gyro_bias",
    "compass_thrust",
    "tether_taut",
    "leak",
    "low_battery",
    "mode_change",
    "disarm",
    "joystick",
    "reboot",
    "link_cut",
    "packet_loss",
    "jitter",
]
# The kinds that need a `value`, with its unit; and then those that may have one.
_NEEDED_VALUES = {
    "compass_jump": "rad",
    "heading_jump": "rad",
    "pose_turned": "rad",
    "compass_thrust": "rad/N",
    "gyro_bias": "rad/s",
    "depth_shifted": "m",
    "depth_noise": "m",
    "z_shifted": "m",
    "pose_clock": "s",
    "jitter": "s",
    "pose_scaled": "",
    "packet_loss": "",
}
_VALUE_UNITS = _NEEDED_VALUES | {"low_battery": "V", "tether_taut": "m"}
_NEEDS = {
    "thruster_dead": ("thruster",),
    "thruster_reversed": ("thruster",),
    "thrusters_swapped": ("thruster", "other"),
    "pose_shifted": ("shift",),
    **dict.fromkeys(_NEEDED_VALUES, ("value",)),
}


class Fault(Spec):
    kind: FaultKind
    at: float = setting(0.0, "s after the simulator starts, or after arming", 0.0)
    from_arming: bool = setting(False, "count `at` from the first arming")
    duration: float | None = setting(None, "s; for ever if left out", 0.0)
    thruster: ThrusterNumber | None = None
    other: ThrusterNumber | None = None
    value: float | None = setting(None, "its size; the unit depends on the kind")
    shift: tuple[float, float] | None = setting(None, "m along the tank's x and y")
    force: Triple = setting((0.0, 0.0, 0.0), "N of push, in body axes")
    moment: Triple = setting((0.0, 0.0, 0.0), "N m of push, in body axes")

    @classmethod
    def units_in(cls, name: str, content: dict[Any, Any]) -> tuple[str, ...]:
        return (_VALUE_UNITS.get(str(content.get("kind")), ""),) if name == "value" else ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in _NEEDS.get(self.kind, ()):
            if getattr(self, key) is None:
                raise ValueError(f"a {self.kind} fault needs '{key}'")
        return self

    def start(self, armed_at: float) -> float:
        """Times are the simulator's, s. `armed_at` is infinite until the first arming."""
        return self.at + (armed_at if self.from_arming else 0.0)

    def is_active(self, time: float, armed_at: float) -> bool:
        start = self.start(armed_at)
        return start <= time < start + (math.inf if self.duration is None else self.duration)
