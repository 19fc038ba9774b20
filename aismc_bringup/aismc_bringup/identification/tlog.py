"""Reads a dive from a ground station's .tlog: MAVLink frames, each after a stamp in µs."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from aismc_control.errors import InputError
from aismc_control.maths.rotation import from_euler
from aismc_control.maths.vector import Array
from aismc_control.model.water import SURFACE_PRESSURE, depth_at
from aismc_sim.identification.dives import Dive
from aismc_sim.identification.measurements import NoDiveError

_PRESSURES = ("SCALED_PRESSURE2", "SCALED_PRESSURE3")  # boards differ in which is outside
_ATTITUDES = ("ATTITUDE_QUATERNION", "ATTITUDE")
_KINDS = ("HEARTBEAT", "PARAM_VALUE", "SYS_STATUS", "SERVO_OUTPUT_RAW", *_ATTITUDES, *_PRESSURES)
_WANTED = {getattr(mavlink, f"MAVLINK_MSG_ID_{kind}") for kind in _KINDS}
_FRAME_START = re.compile(b"[\xfd\xfe]")
_STAMP = 8  # bytes
_FIRST_MOTOR = 33  # as a SERVOn_FUNCTION
_THRUSTERS_BY_FRAME = {1: 6, 2: 8}  # by FRAME_CONFIG
_MICROS_WRAP = 2**32 / 1e6  # s
_REBOOT = 1.0  # s; a larger step back in the time since boot means a reboot
_HIGHEST_AIR = 105_000.0  # Pa; a log that never reads less than this began under water


class Tlog(NamedTuple):
    dive: Dive  # `forces` holds pulse widths, µs; times are s from the start of the log
    directions: tuple[int, ...] | None  # MOT_n_DIRECTION, if the parameters were logged
    voltage: float | None  # V, typical while armed
    notes: list[str]


class _Streams:
    """One autopilot's messages as rows: the number of the boot, s since that boot, and values."""

    def __init__(self) -> None:
        self.rows: dict[str, list[tuple[float, ...]]] = defaultdict(list)
        self.parameters: dict[str, float] = {}
        self.voltages: list[float] = []
        # s from each boot to the log's clock, from the least delayed message.
        self._offsets = [math.inf]
        self._since_boot = 0.0
        self._armed: bool | None = None

    def take(self, logged: float, message: Any) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT":
            self._armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        elif kind == "PARAM_VALUE":
            self.parameters[message.param_id] = message.param_value
        elif kind == "SYS_STATUS":
            self.voltages += [message.voltage_battery / 1e3] * (self._armed is not False)
        elif kind == "SERVO_OUTPUT_RAW":
            if message.port == 0 and self._armed is not False and self._since_boot:
                lead = math.remainder(message.time_usec / 1e6 - self._since_boot, _MICROS_WRAP)
                if abs(lead) > 2.0:  # not stamped with the time since boot
                    lead = logged - self._offsets[-1] - self._since_boot
                pulses = (getattr(message, f"servo{n}_raw") for n in range(1, 17))
                self._add(kind, self._since_boot + lead, *pulses)
        else:
            self._take_sensor(logged, kind, message)

    def table(self, kind: str) -> Array:
        """Rows of time on the log's clock and values, in order of time."""
        table = np.array(self.rows[kind])
        table[:, 1] += np.array(self._offsets)[table[:, 0].astype(int)]
        return table[np.unique(table[:, 1], return_index=True)[1], 1:]

    def _take_sensor(self, logged: float, kind: str, message: Any) -> None:
        time = message.time_boot_ms / 1e3
        if time < self._since_boot - _REBOOT:
            self._offsets.append(math.inf)
        self._since_boot, self._offsets[-1] = time, min(self._offsets[-1], logged - time)
        if kind in _PRESSURES:
            self._add(kind, time, 100.0 * message.press_abs)
            return
        rates = message.rollspeed, message.pitchspeed, message.yawspeed
        if kind == "ATTITUDE_QUATERNION":
            self._add(kind, time, message.q1, message.q2, message.q3, message.q4, *rates)
        elif math.isfinite(message.roll + message.pitch + message.yaw):
            self._add(kind, time, *from_euler(message.roll, message.pitch, message.yaw), *rates)

    def _add(self, kind: str, *row: float) -> None:
        self.rows[kind].append((len(self._offsets) - 1, *row))


def read_tlog(path: Path) -> Tlog:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from None
    vehicles: dict[int, _Streams] = defaultdict(_Streams)
    first = None
    for stamp, message in _messages(raw):
        first = stamp if first is None else first
        vehicles[message.get_srcSystem()].take((stamp - first) / 1e6, message)
    moving = [one for one in vehicles.values() if any(one.rows[kind] for kind in _ATTITUDES)]
    if not moving:
        raise InputError(f"{path}: it is not a telemetry log with an autopilot's attitude in it")
    streams = max(moving, key=lambda one: len(one.rows["SERVO_OUTPUT_RAW"]))
    notes = ["It holds several vehicles; the one armed for longest is used."] * (len(moving) > 1)
    if not streams.rows["SERVO_OUTPUT_RAW"]:
        raise NoDiveError("there is no dive in it: it has no SERVO_OUTPUT_RAW while armed")

    # Prefer the quaternion, as ArduSub's Euler angles are wrong at steep angles if AHRS_TRIM is
    # set. But the log may have it for only part of the dive.
    quaternions, eulers = (len(streams.rows[kind]) for kind in _ATTITUDES)
    attitude = streams.table(_ATTITUDES[quaternions < 0.8 * eulers])
    outputs, parameters = streams.table("SERVO_OUTPUT_RAW"), streams.parameters
    channels = _motor_channels(path, parameters, outputs)
    dive = Dive(
        time=attitude[:, 0],
        quaternion=attitude[:, 1:5],
        thrust_time=outputs[:, 0],
        forces=outputs[:, channels],
        rates=attitude[:, 5:],
        sensor_depth=_depth(streams),
    )
    signs = [parameters.get(f"MOT_{n + 1}_DIRECTION") for n in range(len(channels))]
    directions = None if None in signs else tuple(-1 if sign == -1 else 1 for sign in signs)
    voltage = float(np.median(streams.voltages or 0.0))
    return Tlog(dive, directions, voltage if 10.0 <= voltage <= 20.0 else None, notes)


def _messages(raw: bytes) -> Iterator[tuple[int, Any]]:
    """The messages that we use, from any autopilot, with their stamps. Damage is skipped."""
    parser, at = mavlink.MAVLink(None), _STAMP
    while (found := _FRAME_START.search(raw, at)) and found.start() + 10 <= len(raw):
        start = found.start()
        head = raw[start : start + 10]
        if head[0] == mavlink.PROTOCOL_MARKER_V2:
            length = head[1] + 12 + 13 * (head[2] & mavlink.MAVLINK_IFLAG_SIGNED)
            component, kind = head[6], int.from_bytes(head[7:], "little")
        else:
            length, component, kind = head[1] + 8, head[4], head[5]
        at = start + length + _STAMP
        if kind in _WANTED and component == mavlink.MAV_COMP_ID_AUTOPILOT1:
            try:
                message = parser.decode(bytearray(raw[start : start + length]))
            except mavlink.MAVError:
                at = start + 1
                continue
            yield int.from_bytes(raw[start - _STAMP : start]), message
        elif not _FRAME_START.match(raw, at):
            at = start + 1


def _motor_channels(path: Path, parameters: dict[str, float], outputs: Array) -> list[int]:
    """For each thruster, the number of the output that drives it, counted from 1."""
    frame = parameters.get("FRAME_CONFIG")
    if frame is not None and frame not in _THRUSTERS_BY_FRAME:
        raise InputError(f"{path}: its FRAME_CONFIG is {frame:g}, which is no BlueROV2's (1 or 2)")
    if frame is None:
        # On the six-thruster frame, outputs 7 and 8 are the lights and camera, which seldom change.
        changes = np.count_nonzero(np.diff(outputs[:, 5:9], axis=0), axis=0)
        frame = 1 if changes[2:].min() < 0.1 * changes[:2].min() else 2
    count = _THRUSTERS_BY_FRAME[int(frame)]
    outputs_by_function = {parameters.get(f"SERVO{n}_FUNCTION"): n for n in range(16, 0, -1)}
    return [outputs_by_function.get(_FIRST_MOTOR + motor, motor + 1) for motor in range(count)]


def _depth(streams: _Streams) -> Array | None:
    """Rows of time and the sensor's depth."""
    tables = [streams.table(kind) for kind in _PRESSURES if streams.rows[kind]]
    tables = [kept for table in tables if len(kept := table[table[:, 1] > 5e4]) > 1]
    if not tables:
        return None
    time, pressure = max(tables, key=lambda table: np.median(table[:, 1])).T
    lowest = float(np.percentile(pressure, 1.0))
    zeroed = streams.parameters.get("BARO2_GND_PRESS") or streams.parameters.get("GND_ABS_PRESS2")
    surface = min(lowest, zeroed if zeroed and zeroed > 5e4 else math.inf)
    if surface > _HIGHEST_AIR:
        surface = SURFACE_PRESSURE
    # The sensor repeats its reading when it is asked for more often than it changes.
    new = np.diff(pressure, prepend=0.0) != 0.0
    depth = np.vectorize(depth_at)(pressure - surface + SURFACE_PRESSURE)
    return np.column_stack([time, depth])[new]
