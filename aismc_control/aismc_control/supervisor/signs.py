"""What the supervisor knows on one tick, and the conditions of the stops that follow from it.

Each condition returns a message for the operator if its stop applies, and "" if it does not.
"""

import math
from collections.abc import Callable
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
    # The stops that the checks of the sensors ask for, each with its message.
    findings: dict[Stop, str] = field(default_factory=dict)
    _limits: tuple[float, ...] = field(init=False)  # copied, as a setting is slow to read

    def __post_init__(self) -> None:
        safety = self.safety
        camera = safety.camera_timeout if safety.require_camera else math.inf
        ages = safety.attitude_timeout, safety.depth_timeout, camera
        self._limits = *ages, safety.rate_limit, safety.status_timeout

    def all_well_in_flight(self) -> bool:
        """True only if no stop applies in flight. It is quicker than testing the whole table."""
        status = self.status
        attitude_age, depth_age, camera_age, rate, silence = self._limits
        return (
            status.armed
            and status.connected
            and not (status.leak or status.fault or (status.key and not self.real))
            and not (self.findings or self.broken_sensor or self.pose_clock or self.near_edge)
            and not (self.spinning or self.saturated or self.swinging)
            and not (self.past_euler_limit or self.overdue)
            and -silence <= self.now - status.stamp <= silence
            and self.battery_low_since == math.inf
            and self.attitude_age <= attitude_age
            and self.depth_age <= depth_age
            and self.camera_age <= camera_age
            and self.rate <= rate
        )

    def note_streams(self, now: float, estimator: Estimator) -> None:
        self.now, self.broken_sensor = now, estimator.broken
        self.attitude_age = now - estimator.attitude_stamp
        self.depth_age, self.camera_age = now - estimator.depth_stamp, now - estimator.camera_stamp


Condition = Callable[[Signs], str]


def leak(signs: Signs) -> str:
    return "the vehicle reports a leak" if signs.status.leak else ""


def link_lost(signs: Signs) -> str:
    silence = signs.now - signs.status.stamp
    if not abs(silence) <= signs.safety.status_timeout:
        return "nothing on vehicle/status; is the bridge running?"
    if not signs.status.connected:
        return signs.status.blocker or "no link to the autopilot"
    if silence > _SILENT_TOO and signs.attitude_age > signs.safety.attitude_timeout:
        return "nothing on imu or vehicle/status"
    return ""


def foreign_bridge(signs: Signs) -> str:
    return "a bridge is on this simulation's graph" if signs.status.key and not signs.real else ""


def low_battery(signs: Signs) -> str:
    lasting = signs.now - signs.battery_low_since > _SAG_TIME
    return f"the battery is at {signs.status.battery_voltage:.1f} V" if lasting else ""


def non_finite(signs: Signs) -> str:
    return signs.broken_sensor and f"the {signs.broken_sensor} is not a number"


def stale_attitude(signs: Signs) -> str:
    return "no fresh attitude on imu" if signs.attitude_age > signs.safety.attitude_timeout else ""


def stale_depth(signs: Signs) -> str:
    return "no fresh depth on pressure" if signs.depth_age > signs.safety.depth_timeout else ""


def pose_clock(signs: Signs) -> str:
    return signs.pose_clock if signs.safety.require_camera else ""


def camera_lost(signs: Signs) -> str:
    lost = signs.camera_age > signs.safety.camera_timeout and signs.safety.require_camera
    return "no fresh position on camera/pose" if lost else ""


def disarmed(signs: Signs) -> str:
    return "" if signs.status.armed else "the vehicle was disarmed from elsewhere"


def arming_failed(signs: Signs) -> str:
    late = signs.now - signs.asked_at > _ARMING_TIME
    return (signs.status.blocker or "the vehicle did not arm") if late else ""


def runaway_rate(signs: Signs) -> str:
    fast = signs.rate > signs.safety.rate_limit or signs.spinning > signs.safety.spin_time
    return f"turning at {signs.rate:.1f} rad/s" if fast else ""


def saturation(signs: Signs) -> str:
    lasting = signs.saturated > signs.safety.saturation_time
    return f"at the thrust limit for {signs.saturated:.0f} s" if lasting else ""


def oscillation(signs: Signs) -> str:
    return "swinging violently; lower the gains" if signs.swinging else ""


def wall_margin(signs: Signs) -> str:
    return signs.near_edge


def euler_limit(signs: Signs) -> str:
    return signs.past_euler_limit


def start_not_reached(signs: Signs) -> str:
    return "it could not reach the task's start" if signs.overdue else ""
