"""What the supervisor knows on one tick, and the events that follow from it.

An event says only that something is so. The table in stops.py decides whether it stops the flight.
"""

import math
from dataclasses import dataclass, field

from aismc_control.estimator.estimator import Estimator
from aismc_control.samples import StatusSample
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import Stop

_SILENT_TOO = 0.3  # s; a healthy bridge sends its status more often than this
_SAG_TIME = 2.0  # s; a shorter dip of the voltage is only a burst of thrust
_ARMING_TIME = 8.0  # s; the bridge gives up sooner, so that the autopilot's own reason is shown


@dataclass(slots=True)
class Signs:
    safety: SafetySettings
    now: float = 0.0
    # The vehicle and its streams.
    real: bool = True
    status: StatusSample = StatusSample(-math.inf, connected=False)
    battery_low_since: float = math.inf
    broken_sensor: str = ""
    attitude_age: float = 0.0  # s
    depth_age: float = 0.0
    camera_age: float = 0.0
    pose_clock: str = ""  # what is wrong with the poses' stamps
    # The motion.
    rate: float = 0.0  # rad/s
    spinning: float = 0.0  # s for which it has turned faster than asked
    saturated: float = 0.0  # s at the thrust limit, less the time off it
    swinging: bool = False
    near_edge: str = ""
    past_euler_limit: str = ""
    # The course of the flight.
    asked_at: float = math.inf  # s, when it was asked to arm
    overdue: bool = False  # it has not reached the task's start in time
    # The events that the checks of the sensors have found.
    findings: dict[Stop, str] = field(default_factory=dict)

    def note_streams(self, now: float, estimator: Estimator) -> None:
        self.now, self.broken_sensor = now, estimator.broken
        self.attitude_age = now - estimator.attitude_stamp
        self.depth_age, self.camera_age = now - estimator.depth_stamp, now - estimator.camera_stamp

    def events(self) -> dict[Stop, str]:
        """All that is wrong now, each with its message for the operator."""
        safety, status, events = self.safety, self.status, self.findings.copy()
        silence = self.now - status.stamp
        if status.leak:
            events[Stop.LEAK] = "the vehicle reports a leak"
        if not abs(silence) <= safety.status_timeout:
            events[Stop.LINK_LOST] = "nothing on vehicle/status; is the bridge running?"
        elif not status.connected:
            events[Stop.LINK_LOST] = status.blocker or "no link to the autopilot"
        elif silence > _SILENT_TOO and self.attitude_age > safety.attitude_timeout:
            events[Stop.LINK_LOST] = "nothing on imu or vehicle/status"
        if status.key and not self.real:
            events[Stop.FOREIGN_PUBLISHER] = "a bridge is on this simulation's graph"
        if self.now - self.battery_low_since > _SAG_TIME:
            events[Stop.LOW_BATTERY] = f"the battery is at {status.battery_voltage:.1f} V"
        if not status.armed:
            events[Stop.DISARMED] = "the vehicle was disarmed from elsewhere"
            if self.now - self.asked_at > _ARMING_TIME:
                events[Stop.ARMING_FAILED] = status.blocker or "the vehicle did not arm"

        if self.broken_sensor:
            events[Stop.NON_FINITE] = f"the {self.broken_sensor} is not a number"
        if self.attitude_age > safety.attitude_timeout:
            events[Stop.STALE_ATTITUDE] = "no fresh attitude on imu"
        if self.depth_age > safety.depth_timeout:
            events[Stop.STALE_DEPTH] = "no fresh depth on pressure"
        if self.pose_clock and safety.require_camera:
            events[Stop.POSE_CLOCK] = self.pose_clock
        if self.camera_age > safety.camera_timeout and safety.require_camera:
            events[Stop.CAMERA_LOST] = "no fresh position on camera/pose"

        if self.rate > safety.rate_limit or (self.spinning and self.spinning > safety.spin_time):
            events[Stop.RUNAWAY_RATE] = f"turning at {self.rate:.1f} rad/s"
        if self.saturated and self.saturated > safety.saturation_time:
            events[Stop.SATURATION] = f"at the thrust limit for {self.saturated:.0f} s"
        if self.swinging:
            events[Stop.OSCILLATION] = "swinging violently; lower the gains"
        if self.near_edge:
            events[Stop.WALL_MARGIN] = self.near_edge
        if self.past_euler_limit:
            events[Stop.EULER_LIMIT] = self.past_euler_limit
        if self.overdue:
            events[Stop.START_NOT_REACHED] = "it could not reach the task's start"
        return events
