"""The messages that the autopilot sends without being asked, and their rates."""

import math
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from aismc_control.maths.rotation import to_euler
from aismc_control.samples import AttitudeSample
from aismc_sim.ardusub.firmware import Firmware

_FIRST_WITH_QUATERNION = (4, 1)
_FIRST_WITH_THIRD_BAROMETER = (4, 7)  # earlier versions use that message for a temperature probe
_ATTITUDES = (mavlink.MAVLINK_MSG_ID_ATTITUDE, mavlink.MAVLINK_MSG_ID_ATTITUDE_QUATERNION)
# For each message, its data stream, and its default period in s.
_STREAMS = {
    mavlink.MAVLINK_MSG_ID_ATTITUDE: (mavlink.MAV_DATA_STREAM_EXTRA1, 0.1),
    mavlink.MAVLINK_MSG_ID_SCALED_PRESSURE: (mavlink.MAV_DATA_STREAM_RAW_SENSORS, 0.5),
    mavlink.MAVLINK_MSG_ID_SCALED_PRESSURE2: (mavlink.MAV_DATA_STREAM_RAW_SENSORS, 0.5),
    mavlink.MAVLINK_MSG_ID_SCALED_PRESSURE3: (mavlink.MAV_DATA_STREAM_RAW_SENSORS, 0.5),
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: (mavlink.MAV_DATA_STREAM_EXTENDED_STATUS, 0.5),
    mavlink.MAVLINK_MSG_ID_RC_CHANNELS: (mavlink.MAV_DATA_STREAM_RC_CHANNELS, 0.5),
    mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW: (mavlink.MAV_DATA_STREAM_RC_CHANNELS, 0.5),
}
_INSIDE_PRESSURE = 985.0  # hPa
_TEMPERATURE = 2000  # hundredths of °C
_EARLY = 0.1  # share of a period by which an attitude may come early and still be sent


@dataclass
class Readings:
    """The sensors' latest readings."""

    voltage: float
    attitude: AttitudeSample | None = None
    pressure: float | None = None  # hPa outside the hull; a failed sensor keeps its last value
    depth_healthy: bool = False
    second_inside: float | None = None  # hPa in the hull, if the board has a second barometer


class Telemetry:
    def __init__(self, mav: Any, firmware: Firmware, readings: Readings) -> None:
        self.stalled_until = -math.inf  # streams pause while all parameters are being sent
        self._mav, self._firmware, self._readings = mav, firmware, readings
        self._defaults = {kind: period for kind, (_, period) in _STREAMS.items()}
        self._defaults[mavlink.MAVLINK_MSG_ID_HEARTBEAT] = 1.0
        self._defaults[mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION] = math.inf
        if firmware.version >= _FIRST_WITH_QUATERNION:
            self._defaults[mavlink.MAVLINK_MSG_ID_ATTITUDE_QUATERNION] = math.inf
        self._periods = dict(self._defaults)
        self._sent_at = dict.fromkeys(self._defaults, -math.inf)

    def set_interval(self, kind: int, microseconds: float) -> bool:
        if kind in self._periods:
            period = microseconds / 1e6 or self._defaults[kind]
            self._periods[kind] = period if period > 0 else math.inf
        return kind in self._periods

    def set_stream(self, stream: int, rate: float) -> None:
        """Set a stream's rate, as a ground station does. ATTITUDE_QUATERNION is in no stream."""
        for kind, (its_stream, _) in _STREAMS.items():
            if stream in (its_stream, mavlink.MAV_DATA_STREAM_ALL):
                self._periods[kind] = 1.0 / rate if rate else math.inf

    def step(self, now: float) -> None:
        for kind in self._periods:
            streamed = kind in _STREAMS and now < self.stalled_until
            if kind not in _ATTITUDES and not streamed and self._is_due(kind, now, 0.0):
                self.send(kind, now)
        while self._firmware.texts:
            severity, text = self._firmware.texts.pop(0)
            self._mav.statustext_send(severity, text.encode())

    def new_attitude(self, now: float, sample: AttitudeSample) -> None:
        """Send an attitude as soon as the simulation gives it, as a real one's is always fresh."""
        self._readings.attitude = sample
        for kind in _ATTITUDES:
            available = kind in self._periods and now >= self.stalled_until
            if available and self._is_due(kind, sample.stamp, _EARLY):
                self.send(kind, now)

    def send(self, kind: int, now: float) -> bool:
        """Send one message now. Returns False if this firmware does not have it."""
        if kind not in self._periods:
            return False
        mav, firmware, readings = self._mav, self._firmware, self._readings
        boot = self._milliseconds(now)
        if kind in _ATTITUDES:
            self._send_attitude(kind)
        elif kind == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            self._send_heartbeat()
        elif kind == mavlink.MAVLINK_MSG_ID_SYS_STATUS:
            self._send_status()
        elif kind == mavlink.MAVLINK_MSG_ID_SCALED_PRESSURE:
            mav.scaled_pressure_send(boot, _INSIDE_PRESSURE, 0.0, _TEMPERATURE)
        elif kind == mavlink.MAVLINK_MSG_ID_SCALED_PRESSURE2:
            if (second := readings.second_inside or readings.pressure) is not None:
                mav.scaled_pressure2_send(boot, second, 0.0, _TEMPERATURE)
        elif kind == mavlink.MAVLINK_MSG_ID_SCALED_PRESSURE3:
            is_third = readings.second_inside and readings.pressure is not None
            if is_third and firmware.version >= _FIRST_WITH_THIRD_BAROMETER:
                mav.scaled_pressure3_send(boot, readings.pressure, 0.0, _TEMPERATURE)
        elif kind == mavlink.MAVLINK_MSG_ID_RC_CHANNELS:
            mav.rc_channels_send(boot, 0, *firmware.rc, *[0] * 10, 0)
        elif kind == mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW:
            mav.servo_output_raw_send(boot * 1000 % 2**32, 0, *firmware.outputs)
        elif kind == mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION:
            version = int.from_bytes([*firmware.version, mavlink.FIRMWARE_VERSION_TYPE_OFFICIAL])
            mav.autopilot_version_send(0, version, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
        return True

    def _is_due(self, kind: int, now: float, early: float) -> bool:
        period, waited = self._periods[kind], now - self._sent_at[kind]
        if period == math.inf or waited < period * (1.0 - early):
            return False
        self._sent_at[kind] = self._sent_at[kind] + period if waited < 2.0 * period else now
        return True

    def _milliseconds(self, time: float) -> int:
        return max(0, round((time - self._firmware.booted_at) * 1000.0))

    def _send_attitude(self, kind: int) -> None:
        if (sample := self._readings.attitude) is None:
            return
        boot = self._milliseconds(sample.stamp)
        if kind == mavlink.MAVLINK_MSG_ID_ATTITUDE:
            self._mav.attitude_send(boot, *to_euler(sample.quaternion), *sample.rates)
        else:
            self._mav.attitude_quaternion_send(boot, *sample.quaternion, *sample.rates)

    def _send_heartbeat(self) -> None:
        firmware, mav = self._firmware, self._mav
        flags = (
            mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            | mavlink.MAV_MODE_FLAG_STABILIZE_ENABLED
            | mavlink.MAV_MODE_FLAG_MANUAL_INPUT_ENABLED
            | mavlink.MAV_MODE_FLAG_SAFETY_ARMED * firmware.armed
        )
        state = mavlink.MAV_STATE_ACTIVE if firmware.armed else mavlink.MAV_STATE_STANDBY
        mav.signing.sign_outgoing = mav.signing.secret_key is not None
        mav.heartbeat_send(
            mavlink.MAV_TYPE_SUBMARINE,
            mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
            flags,
            firmware.mode,
            mavlink.MAV_STATE_CRITICAL if firmware.input_lost else state,
        )
        mav.signing.sign_outgoing = False

    def _send_status(self) -> None:
        depth = mavlink.MAV_SYS_STATUS_SENSOR_ABSOLUTE_PRESSURE
        others = mavlink.MAV_SYS_STATUS_SENSOR_3D_GYRO | mavlink.MAV_SYS_STATUS_SENSOR_3D_ACCEL
        present = others | depth * (self._readings.pressure is not None)
        healthy = others | depth * self._readings.depth_healthy
        millivolts = min(max(round(self._readings.voltage * 1000.0), 0), 65534)
        self._mav.sys_status_send(present, present, healthy, 200, millivolts, -1, -1, *[0] * 6)
