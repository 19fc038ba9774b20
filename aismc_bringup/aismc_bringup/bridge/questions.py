"""Keeps asking the autopilot for its version, its parameters and the message rates we need."""

import math

from aismc_bringup.bridge.autopilot import Autopilot
from aismc_bringup.bridge.barometers import PRIMARY
from aismc_bringup.bridge.link import mavlink
from aismc_bringup.bridge.requirements import LEAK_PINS, requirements

FIRST_WITH_QUATERNION = (4, 1, 0)

_PARAMETER_PERIOD = 0.05  # s
_BATCH = 8  # requests in each period; the firmware can queue twenty
_ANSWER_TIME = 0.5  # s before a question is asked again
_RATE_PERIOD = 1.0  # s
_ENOUGH = 0.7  # share of a rate below which it is asked for again
# Hz. The heartbeat shows a disarm or a change of mode, and RC_CHANNELS shows a joystick.
_RATES = {
    "HEARTBEAT": 10.0,
    "SYS_STATUS": 5.0,
    "RC_CHANNELS": 20.0,
    "SERVO_OUTPUT_RAW": 10.0,
}
_PRESSURE_RATE = 20.0  # Hz


class ParameterReader:
    """Reads parameters by name, a few at a time.

    Downloading them all would hold up the attitude messages for a second.
    """

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot = autopilot
        self._asked_at: dict[str, float] = {}
        self._batch_at = self._version_at = -math.inf

    def step(self, now: float) -> None:
        autopilot, link = self._autopilot, self._autopilot.link
        if autopilot.version is None and now - self._version_at >= _ANSWER_TIME:
            self._version_at = now
            link.request(mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
            link.command(mavlink.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES, 1)
        if not autopilot.connected or now - self._batch_at < _PARAMETER_PERIOD:
            return
        self._batch_at = now
        needs = requirements(autopilot.version, link.identity[0], autopilot.frame)
        names = [*PRIMARY, *(need.name for need in needs), *LEAK_PINS]
        missing = [
            name
            for name in names
            if name not in autopilot.parameters
            and now - self._asked_at.get(name, -math.inf) >= _ANSWER_TIME
        ]
        # Also read one known parameter again, in case somebody changed it and we missed that.
        due = self._longest_ago(missing, _BATCH - 1) + self._longest_ago(names, 1)
        for name in dict.fromkeys(due):  # a set's order would differ from one process to the next
            self._asked_at[name] = now
            link.mav.param_request_read_send(*link.autopilot, name.encode(), -1)

    def _longest_ago(self, names: list[str], count: int) -> list[str]:
        return sorted(names, key=lambda name: self._asked_at.get(name, -math.inf))[:count]


class RateKeeper:
    """Asks for our message rates again whenever they drop.

    They drop after a reboot, and when a ground station connects.
    """

    def __init__(self, autopilot: Autopilot, attitude_rate: float) -> None:
        self._autopilot = autopilot
        self._attitude_rate = attitude_rate
        self._checked_at = -math.inf
        self._asked: set[str] = set()

    def step(self, now: float) -> None:
        autopilot = self._autopilot
        if not autopilot.connected or now - self._checked_at < _RATE_PERIOD:
            return
        self._checked_at = now
        rates = {**_RATES, "ATTITUDE": self._attitude_rate}
        rates[autopilot.barometers.outside] = _PRESSURE_RATE
        if autopilot.version is None or autopilot.version >= FIRST_WITH_QUATERNION:
            rates["ATTITUDE_QUATERNION"] = self._attitude_rate
        for kind, rate in rates.items():
            # Ask at least once, because an earlier run may have left a rate higher than ours.
            if kind not in self._asked or autopilot.rate(now, kind, _RATE_PERIOD) < _ENOUGH * rate:
                self._asked.add(kind)
                message_id = getattr(mavlink, f"MAVLINK_MSG_ID_{kind}")
                autopilot.link.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate)
