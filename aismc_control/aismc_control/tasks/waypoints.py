"""Waypoints from a table."""

import math
from pathlib import Path

import numpy as np

from aismc_control.errors import InputError
from aismc_control.files.remarks import doubt_radians, remark, remarks_about
from aismc_control.files.table import read_table
from aismc_control.files.table_headings import Kind
from aismc_control.files.text import MAX_BYTES
from aismc_control.maths.vector import Array
from aismc_control.tasks.spec import ANGLES, MOST_WAYPOINTS, check_radians

_UNITS = {"t": "s"} | dict.fromkeys("xyz", "m") | dict.fromkeys(ANGLES, "rad")
_WAYPOINTS = Kind(_UNITS, tuple(_UNITS), is_log=False, most_bytes=MAX_BYTES)
_HALF_TURN = math.pi + 1e-3  # rad, with room for a π that was rounded up
_SURELY_WRAPPED, _ALMOST_A_TURN = math.radians(300.0), math.radians(359.99)
_DENSE = 0.5  # s between rows; no vehicle makes more than half a turn in so little


def read_waypoints(path: Path | str) -> dict[str, list[float]]:
    """The columns by name, with angles in radians."""
    with remarks_about(str(path)):
        table = read_table(Path(path), _WAYPOINTS)
        if len(table.lines) > MOST_WAYPOINTS:
            raise InputError(f"{path}: more rows than the limit of {MOST_WAYPOINTS}")
        for angle in (angle for angle in ANGLES if angle in table.columns):
            bare = table.bare[angle]
            peak = int(np.abs(bare).argmax())
            try:
                check_radians(angle, bare[peak])
            except ValueError as error:
                cure = f"or {angle}_rad if radians are meant"
                raise InputError(f"{path}: {table.place(peak)}: {error}, {cure}") from None
            doubt_radians(angle, bare.tolist())
            table.columns[angle] = unwrapped(angle, table.columns[angle], table.columns["t"])
    return {name: values.tolist() for name, values in table.columns.items()}


def unwrapped(angle: str, values: Array, times: Array) -> Array:
    """Between close rows every angle goes the short way, whatever range it was wrapped into."""
    values = _within_a_turn(angle, values)
    turns = np.diff(values, prepend=values[0])
    wraps = (np.abs(turns) > _HALF_TURN) & (np.diff(times, prepend=times[0]) <= _DENSE)
    return np.asarray(values - 2 * math.pi * np.cumsum(np.round(turns / (2 * math.pi)) * wraps))


def _within_a_turn(angle: str, values: Array) -> Array:
    """Angles that keep to one turn are taken as wrapped: 170° to −170° and 350° to 10° are 20°."""
    if np.abs(values).max() <= _HALF_TURN:
        return np.unwrap(values, discont=_HALF_TURN)
    if angle != "yaw" or np.abs(values - math.pi).max() > _HALF_TURN:
        return values
    turns = np.diff(values, prepend=values[0])
    wraps = (np.abs(turns) > _HALF_TURN) & (np.abs(turns) < _ALMOST_A_TURN)  # 0° to 360° is a lap
    for row in np.flatnonzero(wraps & (np.abs(turns) < _SURELY_WRAPPED))[:1]:
        before, after = np.degrees(values[row - 1 : row + 1])
        remark(
            f"yaw goes the short way from {before:.0f}° to {after:.0f}°; for the long way, add a"
            " row between them"
        )
    return np.asarray(values - 2 * math.pi * np.cumsum(np.sign(turns) * wraps))
