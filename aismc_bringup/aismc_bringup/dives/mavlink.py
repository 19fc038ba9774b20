"""An autopilot's MAVLink messages as telemetry, whether from a .tlog or from a bag."""

import math
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from aismc_bringup.dives.telemetry import (
    OUTPUTS,
    Rows,
    Telemetry,
    in_order,
    quaternions_of,
)
from aismc_control.maths.vector import Array

_PRESSURES = ("SCALED_PRESSURE2", "SCALED_PRESSURE3")  # boards differ in which is outside
_QUATERNION, _EULER, _PULSES = "ATTITUDE_QUATERNION", "ATTITUDE", "SERVO_OUTPUT_RAW"
_KINDS = ("HEARTBEAT", "PARAM_VALUE", "SYS_STATUS", _PULSES, _QUATERNION, _EULER, *_PRESSURES)
_WANTED = {getattr(mavlink, f"MAVLINK_MSG_ID_{kind}") for kind in _KINDS}
_SERVOS = [f"servo{n + 1}_raw" for n in range(OUTPUTS)]
_MICROS_WRAP = 2**32 / 1e6  # s
_REBOOT = 1.0  # s; a larger step back in the time since boot means a reboot
_PARSER = mavlink.MAVLink(None)


def is_wanted(component: int, message_id: int) -> bool:
    return message_id in _WANTED and component == mavlink.MAV_COMP_ID_AUTOPILOT1


def decoded(frame: bytes) -> Any:
    """None if the frame is damaged."""
    try:
        return _PARSER.decode(bytearray(frame))
    except mavlink.MAVError:
        return None


class MessageCollector:
    """Collects one autopilot's messages.

    Their times are the autopilot's own, as the link's delay varies. Each boot's clock is set
    against the log's by the message that was delayed least.
    """

    def __init__(self) -> None:
        self._rows = Rows()  # each begins with the number of the boot, and s since that boot
        self._parameters: dict[str, float] = {}
        self._offsets = [math.inf]  # s from each boot's clock to the log's
        self._since_boot = 0.0

    def take(self, logged: float, message: Any) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT":
            armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            self._add("armed", self._since_boot, armed)
        elif kind == "PARAM_VALUE":
            self._parameters[message.param_id] = message.param_value
        elif kind == "SYS_STATUS":
            self._add("voltage", self._since_boot, message.voltage_battery / 1e3)
        elif kind != _PULSES:
            self._take_sensor(logged, kind, message)
        elif message.port == 0 and self._since_boot:
            lead = math.remainder(message.time_usec / 1e6 - self._since_boot, _MICROS_WRAP)
            if abs(lead) > 2.0:  # not stamped with the time since boot
                lead = logged - self._offsets[-1] - self._since_boot
            self._add(kind, self._since_boot + lead, *(getattr(message, n) for n in _SERVOS))

    def telemetry(self) -> Telemetry:
        attitude, euler = self._table(_QUATERNION, 7), self._table(_EULER, 6)
        if len(attitude) < 0.8 * len(euler):  # the quaternion is sent only once it is asked for
            turns = quaternions_of(euler[:, 1:4], self._parameters)
            attitude = np.hstack([euler[:, :1], turns, euler[:, 4:]])
        return Telemetry(
            attitude=attitude,
            outputs=self._table(_PULSES, OUTPUTS),
            armed=self._table("armed", 1),
            voltage=self._table("voltage", 1),
            pressures=[self._table(kind, 1) for kind in _PRESSURES],
            parameters=self._parameters,
        )

    def _take_sensor(self, logged: float, kind: str, message: Any) -> None:
        time = message.time_boot_ms / 1e3
        if time < self._since_boot - _REBOOT:
            self._offsets.append(math.inf)
        self._since_boot, self._offsets[-1] = time, min(self._offsets[-1], logged - time)
        if kind in _PRESSURES:
            self._add(kind, time, 100.0 * message.press_abs)
            return
        rates = message.rollspeed, message.pitchspeed, message.yawspeed
        if kind == _QUATERNION:
            self._add(kind, time, message.q1, message.q2, message.q3, message.q4, *rates)
        else:
            self._add(kind, time, message.roll, message.pitch, message.yaw, *rates)

    def _add(self, kind: str, *row: float) -> None:
        self._rows.add(kind, len(self._offsets) - 1, *row)

    def _table(self, kind: str, values: int) -> Array:
        """Rows of the time on the log's clock, and that many values."""
        table = self._rows.table(kind, 2 + values)
        table[:, 1] += np.array(self._offsets)[table[:, 0].astype(int)]
        return in_order(table[:, 1:])
