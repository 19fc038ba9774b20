"""How the autopilot handles the messages that it receives."""

import math
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from aismc_sim.ardusub.firmware import Firmware
from aismc_sim.ardusub.motors import STOPPED
from aismc_sim.ardusub.telemetry import Telemetry

SYSTEM, COMPONENT = 1, 1

_DOWNLOAD_STALL = 0.9  # s
_PARAMETER_QUEUE = 20  # requests that can wait at once; the rest are dropped
_JOYSTICK_GAIN = 0.5


class Requests:
    def __init__(self, mav: Any, firmware: Firmware, telemetry: Telemetry) -> None:
        self._mav, self._firmware, self._telemetry = mav, firmware, telemetry
        self._wanted: list[str] = []

    def take(self, now: float, message: Any) -> None:
        firmware, system = self._firmware, message.get_srcSystem()
        if getattr(message, "target_system", 0) not in (0, SYSTEM):
            return
        match message.get_type():
            case "HEARTBEAT":
                firmware.hear(now, system)
            case "RC_CHANNELS_OVERRIDE":
                firmware.steer(now, system, [getattr(message, f"chan{n}_raw") for n in range(1, 9)])
            case "MANUAL_CONTROL" if message.target == SYSTEM:
                sticks = (0, 0, 2 * (message.z - 500), message.r, message.x, message.y)
                pulses = [STOPPED + int(0.4 * _JOYSTICK_GAIN * stick) for stick in sticks]
                firmware.steer(now, system, [min(max(pulse, 1100), 1900) for pulse in pulses])
            case "SET_MODE":
                firmware.set_mode(message.custom_mode)
            case "COMMAND_LONG":
                result = self._command(now, message)
                self._mav.command_ack_send(
                    message.command, result, 0, 0, system, message.get_srcComponent()
                )
            case "REQUEST_DATA_STREAM":
                rate = message.req_message_rate * message.start_stop
                self._telemetry.set_stream(message.req_stream_id, rate)
            case "PARAM_REQUEST_READ" if len(self._wanted) < _PARAMETER_QUEUE:
                self._wanted.append(message.param_id)
            case "PARAM_REQUEST_LIST":
                self._telemetry.stalled_until = now + _DOWNLOAD_STALL
                for name in firmware.parameters:
                    self._send_parameter(name)
            case "PARAM_SET" if message.param_id in firmware.parameters:
                if math.isfinite(message.param_value):
                    firmware.parameters[message.param_id] = message.param_value
                    self._send_parameter(message.param_id)

    def answer_parameters(self) -> None:
        """An unknown name gets no answer."""
        while self._wanted:
            if (name := self._wanted.pop(0)) in self._firmware.parameters:
                self._send_parameter(name)

    def _send_parameter(self, name: str) -> None:
        values = self._firmware.parameters
        kind, index = mavlink.MAV_PARAM_TYPE_REAL32, list(values).index(name)
        self._mav.param_value_send(name.encode(), values[name], kind, len(values), index)

    def _command(self, now: float, message: Any) -> int:
        first, second = message.param1, message.param2
        if not math.isfinite(first + second):
            return int(mavlink.MAV_RESULT_DENIED)
        match message.command:  # commands are accepted from any system id, unlike stick input
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if first == 1:
                done = self._firmware.arm(now)
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if first == 0:
                self._firmware.disarm()
                self._firmware.drive(now)
                done = True
            case mavlink.MAV_CMD_DO_SET_MODE:
                done = self._firmware.set_mode(int(second))
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                if not (done := self._telemetry.set_interval(int(first), second)):
                    return int(mavlink.MAV_RESULT_DENIED)
            case mavlink.MAV_CMD_REQUEST_MESSAGE:
                done = self._telemetry.send(int(first), now)
            case mavlink.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES:
                done = self._telemetry.send(mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION, now)
            case _:
                return int(mavlink.MAV_RESULT_UNSUPPORTED)
        return int(mavlink.MAV_RESULT_ACCEPTED if done else mavlink.MAV_RESULT_FAILED)
