"""Whether the vehicle and its sensors are fit to fly: before arming, and on every tick after."""

import math
from typing import NamedTuple

from aismc_control.estimator.estimator import Estimator
from aismc_control.samples import StatusSample
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import Stop

_NO_BATTERY = 1.0  # V; a board without one reads about 0.4
_SILENT_TOO = 0.3  # s; a status comes more often than this
_SAG_TIME = 2.0  # s; thrust pulls the voltage down for a moment


class Trouble(NamedTuple):
    reason: str  # a Stop
    text: str


class Health:
    def __init__(self, safety: SafetySettings, real: bool) -> None:
        self._safety, self._real = safety, real
        self.status = StatusSample(-math.inf, connected=False)
        self._low_since = math.inf

    def note(self, status: StatusSample) -> None:
        self.status = status
        low = _NO_BATTERY < status.battery_voltage < self._safety.low_battery
        self._low_since = min(self._low_since, status.stamp) if low else math.inf

    def trouble(self, now: float, estimator: Estimator) -> Trouble | None:
        safety, status = self._safety, self.status
        if status.leak:
            return Trouble(Stop.LEAK, "the vehicle reports a leak")
        if status.fault:
            return Trouble(status.fault, status.fault_detail or status.fault)
        if not abs(now - status.stamp) <= safety.status_timeout:
            return Trouble(Stop.LINK_LOST, "nothing on vehicle/status; is the bridge running?")
        if not status.connected:
            return Trouble(Stop.LINK_LOST, status.blocker or "no link to the autopilot")
        if not self._real and status.key:
            return Trouble(Stop.FOREIGN_PUBLISHER, "a bridge is on this simulation's graph")
        if now - self._low_since > _SAG_TIME:
            return Trouble(Stop.LOW_BATTERY, f"the battery is at {status.battery_voltage:.1f} V")
        if estimator.broken:
            return Trouble(Stop.NON_FINITE, f"the {estimator.broken} is not a number")
        if now - estimator.attitude_stamp > safety.attitude_timeout:
            if now - status.stamp > _SILENT_TOO:
                return Trouble(Stop.LINK_LOST, "nothing on imu or vehicle/status")
            return Trouble(Stop.STALE_ATTITUDE, "no fresh attitude on imu")
        if now - estimator.depth_stamp > safety.depth_timeout:
            return Trouble(Stop.STALE_DEPTH, "no fresh depth on pressure")
        if safety.require_camera and now - estimator.camera_stamp > safety.camera_timeout:
            return Trouble(Stop.CAMERA_LOST, "no fresh position on camera/pose")
        return None

    def blocker(self, now: float, estimator: Estimator) -> str:
        """Why it must not arm now; empty if it may."""
        trouble = self.trouble(now, estimator)
        if self.status.blocker or trouble:
            return self.status.blocker or (trouble.text if trouble else "")
        if self._low_since < math.inf:
            return f"the battery is at {self.status.battery_voltage:.1f} V"
        if self.status.armed:
            return "the vehicle is already armed; disarm it first"
        if self._safety.require_camera and self.is_blind(now, estimator):
            return "the camera does not see the vehicle"
        if math.isnan(estimator.heading_offset):
            return (
                "the compass is not aligned with the tank: the camera must give a heading"
                " (two markers), or set estimator.heading_offset"
            )
        return ""

    def is_blind(self, now: float, estimator: Estimator) -> bool:
        return now - estimator.camera_stamp > self._safety.camera_gap
