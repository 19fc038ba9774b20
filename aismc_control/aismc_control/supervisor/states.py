"""The phases of a flight, and the reasons for which one stops."""

from enum import StrEnum
from typing import NamedTuple


class Phase(StrEnum):
    IDLE = "idle"
    ARMING = "arming"
    APPROACH = "approach"  # moving gently to the task's start
    TASK = "task"
    HOLD = "hold"  # following live setpoints
    LEVEL = "level"  # levelling out before disarming
    STOPPED = "stopped"  # latched until reset


FLYING = (Phase.APPROACH, Phase.TASK, Phase.HOLD, Phase.LEVEL)


class Stop(StrEnum):
    OPERATOR = "operator"
    STALE_ATTITUDE = "stale_attitude"
    STALE_DEPTH = "stale_depth"
    CAMERA_LOST = "camera_lost"
    NON_FINITE = "non_finite"
    RUNAWAY_RATE = "runaway_rate"
    SATURATION = "saturation"
    OSCILLATION = "oscillation"
    WALL_MARGIN = "wall_margin"
    EULER_LIMIT = "euler_limit"
    START_NOT_REACHED = "start_not_reached"
    LAW_ERROR = "law_error"
    LAW_SLOW = "law_slow"
    EXTERNAL_SILENT = "external_silent"
    CONTROLLER_ERROR = "controller_error"
    LEAK = "leak"
    LOW_BATTERY = "low_battery"
    MODE_CHANGE = "mode_change"
    DISARMED = "disarmed"
    JOYSTICK = "joystick"
    REBOOT = "reboot"
    LINK_LOST = "link_lost"
    ARMING_FAILED = "arming_failed"
    CONTROLLER_SILENT = "controller_silent"
    FOREIGN_PUBLISHER = "foreign_publisher"
    CHECK_FAILED = "check_failed"
    ATTITUDE_FROZEN = "attitude_frozen"
    ATTITUDE_MISMATCH = "attitude_mismatch"
    COMPASS_MISMATCH = "compass_mismatch"
    DEPTH_FROZEN = "depth_frozen"
    DEPTH_MISMATCH = "depth_mismatch"
    POSE_FROZEN = "pose_frozen"
    POSE_JUMP = "pose_jump"
    POSE_MIRRORED = "pose_mirrored"
    POSE_CLOCK = "pose_clock"
    HEADING_MISMATCH = "heading_mismatch"
    NO_RESPONSE = "no_response"


class Trouble(NamedTuple):
    reason: str  # a Stop
    text: str


COMPLETED = "completed"
CANCELLED = "cancelled"

PROBE, PROBE_END = "probe", "probe_end"  # the kinds of the events that mark a probe
# The names of warnings: of a sensor, of `safety.guards`, and of attitude that is given up.
SENSOR_WARNING, GUARDS_WARNING, THRUST_WARNING = "sensor", "guards", "thrust"
