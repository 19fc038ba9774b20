"""What an autopilot recorded, whatever the file, and the dive in it."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from aismc_bringup.bridge.frames import FRAMES
from aismc_bringup.bridge.requirements import FIRST_MOTOR_FUNCTION
from aismc_control.errors import InputError
from aismc_control.maths.vector import Array
from aismc_control.model.power import VOLTAGES
from aismc_control.model.water import DENSITY, GRAVITY, SURFACE_PRESSURE
from aismc_sim.identification.dives import Dive

MOST_BYTES = 500 * 2**20  # of a .tlog or a .BIN, which is many hours of either
OUTPUTS = 16  # channels of an autopilot

_THRUSTERS_BY_FRAME = {frame.config: frame.motors for frame in FRAMES.values()}
_LOWEST_AIR = 50_000.0  # Pa; a sensor that reads less has failed
_HIGHEST_AIR = 105_000.0  # Pa; a log that never reads less than this began under water
_STRAY = 60.0  # s from the records on both sides
_NONE = np.empty((0, 2))


class Log(NamedTuple):
    """A dive from a table or from an autopilot."""

    dive: Dive
    in_pulses: bool  # if true, `dive.forces` holds pulse widths, µs, not yet newtons
    notes: list[str]
    start: float  # s, the time at which the file begins
    directions: tuple[int, ...] | None = None  # MOT_n_DIRECTION, if the log has it
    voltage: float | None = None  # V, typical while armed


class Rows:
    """Collects rows of numbers by name, at eight bytes a number."""

    def __init__(self) -> None:
        self._values: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._widths: dict[str, int] = {}

    def add(self, name: str, *row: float) -> None:
        self._values[name].extend(row)
        self._widths[name] = len(row)

    def table(self, name: str, width: int = 2) -> Array:
        """In the order of arrival. If there are no rows, it is `width` wide."""
        return np.array(self._values[name]).reshape(-1, self._widths.get(name, width))


@dataclass
class Telemetry:
    """Tables whose first column is the time, s from the start of the file. Any may be empty."""

    attitude: Array  # qw, qx, qy, qz, and p, q, r in rad/s if they were recorded
    outputs: Array  # µs, on each of the OUTPUTS
    armed: Array  # 1 or 0, from that time on
    voltage: Array  # V
    pressures: list[Array]  # Pa, from each sensor that may be the one in the water
    parameters: Mapping[str, float]
    estimated_depth: Array = field(default_factory=lambda: _NONE)  # m, by the autopilot's filter
    notes: list[str] = field(default_factory=list)


def in_order(table: Array) -> Array:
    """The rows that have all their values, one for each time."""
    table = table[np.isfinite(table).all(axis=1)]
    return table[np.unique(table[:, 0], return_index=True)[1]]


def timed(stamped: Iterable[tuple[float, Any]]) -> Iterator[tuple[float, Any]]:
    """Records with their stamps, µs, as s from the first. A stamp that strays alone is damage."""
    first, has_company = None, False
    for (stamp, record), (following, _) in pairwise(chain(stamped, [(math.inf, None)])):
        had_company, has_company = has_company, abs(following - stamp) < _STRAY * 1e6
        if had_company or has_company:
            first = stamp if first is None else first
            yield (stamp - first) / 1e6, record


def padded(pulses: Sequence[float]) -> list[float]:
    """A pulse for each of the OUTPUTS. One that was not recorded is switched off."""
    return [*pulses, *[0.0] * OUTPUTS][:OUTPUTS]


def quaternions_of(angles: Array, parameters: Mapping[str, float]) -> Array:
    """From ArduSub's roll, pitch and yaw, rad.

    ArduSub subtracts the board's trim from these angles, which is right only near level. So the
    trim is added back, and taken off again as a rotation.
    """
    trim = np.array([parameters.get(f"AHRS_TRIM_{axis}", 0.0) for axis in "XYZ"])
    if len(angles) == 0:
        return np.empty((0, 4))
    body = Rotation.from_euler("xyz", angles + trim) * Rotation.from_rotvec(-trim)
    return np.roll(body.as_quat(), 1, axis=1)


def log_of(found: Telemetry) -> Log:
    attitude, outputs = in_order(found.attitude), _while_armed(found.outputs, found.armed)
    if len(attitude) < 2:
        raise InputError("the autopilot's attitude is not in it")
    channels, notes = _motor_channels(found.parameters, outputs), list(found.notes)
    depth = _depth(found.pressures, found.parameters)
    if depth is None and len(estimated := in_order(found.estimated_depth)) > 1:
        depth = estimated
        notes.append("It lacks the water's pressure, so depth is the autopilot's own estimate.")
    elif depth is None:
        notes.append("It has neither the water's pressure nor the autopilot's estimate of depth.")
    if len(found.outputs) == 0:
        notes.append("It lacks the thrusters' pulses: RCOU, SERVO_OUTPUT_RAW or mavros's rc/out.")
    elif len(outputs) == 0:
        notes.append("The vehicle was never armed.")
    dive = Dive(
        time=attitude[:, 0],
        quaternion=attitude[:, 1:5],
        thrust_time=outputs[:, 0],
        forces=outputs[:, channels],
        rates=attitude[:, 5:] if attitude.shape[1] > 5 else None,
        sensor_depth=depth,
    )
    signs = [found.parameters.get(f"MOT_{n + 1}_DIRECTION") for n in range(len(channels))]
    directions = None if None in signs else tuple(-1 if sign == -1 else 1 for sign in signs)
    voltages = _while_armed(found.voltage, found.armed)[:, 1]
    voltage = float(np.median(voltages)) if len(voltages) else 0.0
    is_usable = VOLTAGES[0] <= voltage <= VOLTAGES[1]
    start = min(0.0, float(dive.time[0]))  # the logger's clock may have been set back
    return Log(dive, True, notes, start, directions, voltage if is_usable else None)


def _while_armed(table: Array, armed: Array) -> Array:
    """Until the log says otherwise, the vehicle counts as armed."""
    table, armed = in_order(table), in_order(armed)
    states = np.append(1.0, armed[:, 1])
    return table[states[np.searchsorted(armed[:, 0], table[:, 0], side="right")] > 0]


def _motor_channels(parameters: Mapping[str, float], outputs: Array) -> list[int]:
    """For each thruster, the number of the output that drives it, counted from 1."""
    frame = parameters.get("FRAME_CONFIG")
    if frame is not None and frame not in _THRUSTERS_BY_FRAME:
        raise InputError(f"its FRAME_CONFIG is {frame:g}, which is no BlueROV2's (1 or 2)")
    if frame is None:
        # On the six-thruster frame, outputs 7 and 8 are unused, or drive the lights and the camera.
        changes = np.count_nonzero(np.diff(outputs[:, 5:9], axis=0), axis=0)
        unused = len(outputs) and not outputs[:, 7:9].any(axis=0).all()
        frame = 1 if unused or changes[2:].min() < 0.1 * changes[:2].min() else 2
    count = _THRUSTERS_BY_FRAME[int(frame)]
    by_function = {parameters.get(f"SERVO{n}_FUNCTION"): n for n in range(OUTPUTS, 0, -1)}
    return [by_function.get(FIRST_MOTOR_FUNCTION + motor, motor + 1) for motor in range(count)]


def _depth(pressures: list[Array], parameters: Mapping[str, float]) -> Array | None:
    """Rows of time and the sensor's depth. The sensor in the water is the one that varies most."""
    tables = [in_order(table[table[:, 1] > _LOWEST_AIR]) for table in pressures]
    if not (tables := [table for table in tables if len(table) > 1]):
        return None
    time, pressure = max(tables, key=lambda table: np.ptp(np.percentile(table[:, 1], (1, 99)))).T
    lowest = float(np.percentile(pressure, 1.0))
    zeroed = parameters.get("BARO2_GND_PRESS") or parameters.get("GND_ABS_PRESS2") or 0.0
    if zeroed > _LOWEST_AIR:  # it holds the sensor's own offset, which may be 200 hPa
        surface = min(lowest, zeroed)
    else:
        surface = lowest if lowest < _HIGHEST_AIR else SURFACE_PRESSURE
    # The sensor repeats its reading when it is asked for more often than it changes.
    new = np.diff(pressure, prepend=0.0) != 0.0
    return np.column_stack([time, (pressure - surface) / (DENSITY * GRAVITY)])[new]
